package brute

import (
	"github.com/supercut-ml/supercut/internal/grid"
)

// Objective returns the training objective on raw features. After the channels'
// weights and the bias come one Potts weight, or the paper's three.
func Objective(examples []*grid.Example, loss string, c float64, w []float64) float64 {
	total := 0.0
	for _, weight := range w {
		total += weight * weight / 2
	}
	for _, ex := range examples {
		shape, channels := ex.Image.Shape, len(ex.Image.Channels)
		byLabels := w[channels+1:]
		if len(byLabels) == 1 {
			byLabels = []float64{0, -byLabels[0], 0}
		}
		unary, pairs := make([]float64, shape.Len()), Pairs(shape, false)
		for i := range unary {
			unary[i] = w[channels]
			for k, channel := range ex.Image.Channels {
				unary[i] += w[k] * float64(channel[i])
			}
		}
		score := func(y []uint8) (sum float64) {
			for i, gain := range unary {
				sum += gain * float64(y[i])
			}
			for _, pair := range pairs {
				sum += byLabels[y[pair[0]]+y[pair[1]]]
			}
			return sum
		}
		delta := Loss(loss, shape, ex.Truth)
		best := Max(shape.Len(), ex.Strokes, func(y []uint8) float64 { return score(y) + delta(y) })
		total += c * (best - score(grid.FillUnknown(shape, ex.Truth)))
	}
	return total
}
