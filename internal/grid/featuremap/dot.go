package featuremap

// block is how many sums stay in the first-level cache while the channels stream by.
const block = 2048

// Dot writes bias + Σₖ weights[k]·featureₖ for each pixel. Every path adds the
// same rounded products in the same order, so all give the same bits.
func (s *Set) Dot(weights []float64, bias float64, out []float64) {
	s.dotPortable(weights, bias, out, s.dotVector(weights, bias, out))
}

// dotPortable does the pixels from first on.
func (s *Set) dotPortable(weights []float64, bias float64, out []float64, first int) {
	for from := first; from < len(out); from += block {
		to := min(from+block, len(out))
		sums := out[from:to]
		for i := range sums {
			sums[i] = bias
		}
		for k, p := range s.channels {
			if p.exact != nil {
				addProducts(sums, p.exact[from:to], weights[k])
			} else {
				addProducts(sums, p.steps[from:to], weights[k]*p.scale)
			}
		}
	}
}

func addProducts[T int16 | float32](sums []float64, values []T, weight float64) {
	sums = sums[:len(values)]
	for i, v := range values {
		sums[i] += float64(weight * float64(v)) // the conversion forbids a fused multiply-add
	}
}
