package inference

import (
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// typicalCost is what one wrong pixel costs in a fair segmentation: one with a
// quarter of the foreground's size wrong, in the class where that costs more.
func typicalCost(loss losses.Instance, truth []uint8) float64 {
	size := losses.Truth{Labels: truth}.Size()
	wrong := max(size.Foreground/4, 1)
	cost := 0.0
	for class, pixels := range []int{size.Known - size.Foreground, size.Foreground} {
		if n := min(wrong, pixels); n > 0 {
			cost = max(cost, costOfErrors(loss, truth, uint8(class), n)/float64(n))
		}
	}
	if !(cost > 0) {
		return 1
	}
	return cost
}

// costOfErrors is the loss with the first n pixels of a class wrong.
func costOfErrors(loss losses.Instance, truth []uint8, class uint8, n int) float64 {
	if counts, ok := loss.(CountLoss); ok {
		return counts.OfCounts(n*int(class), n*int(1-class))
	}
	y := make([]uint8, len(truth))
	for i, label := range truth {
		y[i] = label & grid.Foreground
		if label == class && n > 0 {
			y[i], n = label^1, n-1
		}
	}
	return loss.Value(y)
}

// PixelCost is the loss's scale, by which C is set. The weights have to outbid the
// errors of a fair segmentation, of a guess and of the worst that the strokes allow, so it
// is the highest of their costs for a wrong pixel. The worst counts for a tenth: with
// more, the one hardest image would decide the weights of a steep loss like biconvex.
// Strokes make the worst far cheaper, but the weights no easier to learn, so the fair
// cost is raised to its geometric mean with that of a segmentation that is all wrong.
func PixelCost(loss losses.Instance, truth, strokes []uint8) float64 {
	worst, fair := Complement(truth), typicalCost(loss, truth)
	allWrong := loss.Value(worst) / float64(max(losses.Truth{Labels: truth}.Size().Known, 1))
	grid.EachStroke(strokes, func(i int, label uint8) { worst[i] = label })
	misses, falseAlarms := losses.Truth{Labels: truth}.Errors(worst)
	cost := max(math.Sqrt(fair*max(allWrong, fair)), loss.Value(worst)/10/float64(max(misses+falseAlarms, 1)))
	if counts, ok := loss.(CountLoss); ok {
		cost = max(cost, counts.OfCounts(misses/2, falseAlarms/2)/float64(max(misses/2+falseAlarms/2, 1)))
	}
	return cost
}
