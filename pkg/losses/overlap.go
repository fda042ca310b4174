package losses

import (
	"math"
	"sort"
)

// DiceLoss is 1 − Dice: e/(2m − e₋ + e₊). It is neither sub- nor supermodular.
func DiceLoss() Loss {
	return overlapLoss("dice", func(misses, falseAlarms int, size Size) float64 {
		return float64(misses+falseAlarms) / divisor(2*size.Foreground-misses+falseAlarms)
	})
}

// IoULoss is 1 − IoU, the Jaccard loss: e/(m + e₊). It is submodular.
func IoULoss() Loss {
	return overlapLoss("iou", func(misses, falseAlarms int, size Size) float64 {
		return float64(misses+falseAlarms) / divisor(size.Foreground+falseAlarms)
	})
}

func overlapLoss(name string, l func(misses, falseAlarms int, size Size) float64) Loss {
	return &named{name, func(t Truth) Instance { return &convexConcave{increasing{counts{truth: t, size: t.Size(), of: l}}} }}
}

// convexConcave is an increasing loss that is convex in e₋ and concave in e₊.
type convexConcave struct{ increasing }

// Step takes O(p log² p). By convexity the best j ends a group of equal gains.
// For each such j the total is concave in k, so bisection finds its best k.
func (c *convexConcave) Step(gain []float64, y []uint8) {
	fore, back := c.rank(gain)
	least, most := back.span()
	best := choice{j: fore.prefixes[0].pixels, k: least, value: math.Inf(-1)}
	for _, missed := range fore.prefixes {
		j := missed.pixels
		k := least + sort.Search(most-least, func(n int) bool {
			k := least + n
			return c.OfCounts(j, k+1)-c.OfCounts(j, k)+back.prefixes[back.indexOf(k+1)].last <= 0
		})
		if value := c.OfCounts(j, k) + missed.sum + back.sum(k); value > best.value {
			best = choice{j, k, value}
		}
	}
	c.makeWrong(best.j, best.k, gain, y)
}

// Majorant replaces the loss by its tangent in e₊, at the middle of the box.
func (c *convexConcave) Majorant(low, high, corner [2]int) float64 {
	j, k, middle := corner[0], corner[1], (low[1]+high[1])/2
	if high[1]-low[1] <= 1 {
		return c.OfCounts(j, k)
	}
	here := c.OfCounts(j, middle)
	return here + (c.OfCounts(j, middle+1)-here)*float64(k-middle)
}

// ConcaveInFalseAlarms tells a solver that Step is fast whatever the gains.
func (*convexConcave) ConcaveInFalseAlarms() {}
