package planes

// Run is a range of pixels, to be added (Sign +1) or taken away (−1).
type Run struct {
	From, To int
	Sign     float64
}

// Sum writes each feature's signed sum over the runs.
func (s *Set) Sum(runs []Run, out []float64) {
	for k, p := range s.planes {
		total := 0.0
		for _, run := range runs {
			if p.exact != nil {
				total += run.Sign * sumExact(p.exact[run.From:run.To])
			} else {
				total += run.Sign * float64(sumSteps(p.steps[run.From:run.To]))
			}
		}
		out[k] = p.scale * total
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

func sumStepsPortable(v []int16) (sum int64) {
	for _, x := range v {
		sum += int64(x)
	}
	return sum
}
