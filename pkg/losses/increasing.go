package losses

import (
	"math"
)

// Increasing makes the loss ℓ(e₋, e₊) from any function that is 0 at (0, 0) and
// never falls as either count grows, such as Tversky's. Training samples that
// condition on each image. Supermodular trains faster where it applies.
func Increasing(name string, l func(misses, falseAlarms int, size Size) float64) Loss {
	return &named{name, func(t Truth) Instance { return &increasing{counts{truth: t, size: t.Size(), of: l}} }}
}

type increasing struct{ counts }

// Step maximises ℓ(j, k) + prefix₋(j) + prefix₊(k) by branch and bound over boxes
// of counts. It visits few unless the gains nearly cancel the loss's slopes.
func (c *increasing) Step(gain []float64, y []uint8) {
	fore, back := c.rank(gain)
	best := choice{value: math.Inf(-1)}
	// Past the pixels that gain from being wrong, each prefix falls as ℓ rises.
	var search func(j0, j1, k0, k1 int)
	search = func(j0, j1, k0, k1 int) {
		sums := fore.sum(j0) + back.sum(k0)
		if value := c.OfCounts(j0, k0) + sums; value > best.value || math.IsInf(best.value, -1) {
			best = choice{j0, k0, value}
		}
		top := c.OfCounts(j1, k1)
		if j, k := (j0+j1)/2, (k0+k1)/2; !(top+sums > best.value) || j0 == j1 && k0 == k1 {
			return
		} else if k0 == k1 || j0 < j1 && c.OfCounts(j0, k1) < c.OfCounts(j1, k0) {
			search(j0, j, k0, k1)
			search(j+1, j1, k0, k1)
		} else {
			search(j0, j1, k0, k)
			search(j0, j1, k+1, k1)
		}
	}
	_, mostMisses := fore.span()
	_, mostAlarms := back.span()
	search(fore.gaining(), mostMisses, back.gaining(), mostAlarms)
	c.makeWrong(best.j, best.k, gain, y)
}

// Majorant lets a solver bound the loss over a box of counts. It returns, at one
// corner, a function that is linear in each count and at least ℓ in the box.
func (c *increasing) Majorant(_, high, _ [2]int) float64 { return c.OfCounts(high[0], high[1]) }

// Check samples the condition that the step and the solvers' bounds rest on.
func (c *increasing) Check() error {
	return c.sample(func(j, k [3]int) string {
		here := c.OfCounts(j[1], k[1])
		if exceeds(here, c.OfCounts(j[2], k[1])) || exceeds(here, c.OfCounts(j[1], k[2])) {
			return "increasing"
		}
		return ""
	})
}
