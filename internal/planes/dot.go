package planes

// block is how many sums stay in the first-level cache while the planes stream by.
const block = 2048

// Dot writes bias + Σₖ weights[k]·featureₖ for each pixel. Every path adds the
// same rounded products in the same order, so all give the same bits.
func (s *Set) Dot(weights []float64, bias float64, out []float64) {
	for from := 0; from < len(out); from += block {
		to := min(from+block, len(out))
		sums := out[from:to]
		for i := range sums {
			sums[i] = bias
		}
		for k, p := range s.planes {
			if p.exact != nil {
				addExact(sums, p.exact[from:to], weights[k])
			} else {
				addSteps(sums, p.steps[from:to], weights[k]*p.scale)
			}
		}
	}
}

func addPortable[T int16 | float32](sums []float64, values []T, weight float64) {
	sums = sums[:len(values)]
	for i, v := range values {
		sums[i] += float64(weight * float64(v)) // the conversion forbids a fused multiply-add
	}
}

// Run is a range of pixels, to be added (Sign +1) or taken away (−1).
type Run struct {
	From, To int
	Sign     float64
}

// Sum writes each feature's signed sum over the runs.
func (s *Set) Sum(runs []Run, out []float64) {
	for k, p := range s.planes {
		if p.exact != nil {
			out[k] = sumRuns(p.exact, runs)
		} else {
			out[k] = p.scale * sumRuns(p.steps, runs)
		}
	}
}

func sumRuns[T int16 | float32](values []T, runs []Run) float64 {
	total := 0.0
	for _, run := range runs {
		var a, b, c, d float64
		v := values[run.From:run.To]
		for ; len(v) >= 4; v = v[4:] {
			a, b, c, d = a+float64(v[0]), b+float64(v[1]), c+float64(v[2]), d+float64(v[3])
		}
		for _, x := range v {
			a += float64(x)
		}
		total += run.Sign * ((a + b) + (c + d))
	}
	return total
}
