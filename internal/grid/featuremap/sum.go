package featuremap

// Run is a range of pixels, to be added (Sign +1) or taken away (−1).
type Run struct {
	From, To int
	Sign     float64
}

// Sum writes each feature's signed sum over the runs, which are in order.
func (s *Set) Sum(runs []Run, out []float64) {
	clear(out)
	vectorised := s.sumVector(runs, out)
	for k, p := range s.channels {
		for _, run := range runs {
			if p.exact != nil {
				out[k] += run.Sign * sumExact(p.exact[run.From:run.To])
			} else if run.To > vectorised {
				out[k] += run.Sign * sumSteps(p.steps[max(run.From, vectorised):run.To])
			}
		}
		out[k] *= p.scale
	}
}

func sumExact(v []float32) float64 {
	var a, b, c, d float64
	for ; len(v) >= 4; v = v[4:] {
		a, b, c, d = a+float64(v[0]), b+float64(v[1]), c+float64(v[2]), d+float64(v[3])
	}
	for _, x := range v {
		a += float64(x)
	}
	return (a + b) + (c + d)
}

func sumSteps(v []int16) float64 {
	sum := 0
	for _, x := range v {
		sum += int(x)
	}
	return float64(sum)
}
