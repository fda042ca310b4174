package losses

import (
	"fmt"
	"math"
)

// Convex makes the loss c(e) from a function that is convex in e and 0 at 0.
func Convex(name string, c func(e int, size Size) float64) Loss {
	return Supermodular(name, func(misses, falseAlarms int, size Size) float64 { return c(misses+falseAlarms, size) })
}

// Supermodular makes the loss ℓ(e₋, e₊) from a function that is 0 at (0, 0),
// convex in each count, and whose mixed differences are not negative. The last
// does not follow from convexity: (e₋ − e₊)² fails it. Training samples these
// conditions on each image, and refuses a function that breaks one.
func Supermodular(name string, l func(misses, falseAlarms int, size Size) float64) Loss {
	return &named{name, func(t Truth) Instance { return &counts{truth: t, size: t.Size(), of: l} }}
}

// counts is a loss that depends on e₋ and e₊ alone.
type counts struct {
	truth   Truth
	size    Size
	of      func(misses, falseAlarms int, size Size) float64
	classes [2]ranking // scratch for Step, by true label
}

func (c *counts) Value(y []uint8) float64 { return c.OfCounts(c.truth.Errors(y)) }

// OfCounts lets a solver search over the error counts.
func (c *counts) OfCounts(misses, falseAlarms int) float64 { return c.of(misses, falseAlarms, c.size) }

// CountSlopes returns the loss's gradient, by central differences where the
// counts leave room for them.
func (c *counts) CountSlopes(j, k int) (miss, falseAlarm float64) {
	j0, j1 := max(j-1, 0), min(j+1, c.size.Foreground)
	k0, k1 := max(k-1, 0), min(k+1, c.size.Known-c.size.Foreground)
	return (c.OfCounts(j1, k) - c.OfCounts(j0, k)) / divisor(j1-j0), (c.OfCounts(j, k1) - c.OfCounts(j, k0)) / divisor(k1-k0)
}

// Slopes writes what each pixel adds to the loss near y by being foreground.
func (c *counts) Slopes(y []uint8, slopes []float64) {
	miss, falseAlarm := c.CountSlopes(c.truth.Errors(y))
	byClass := [3]float64{Background: falseAlarm, Foreground: -miss}
	for i, class := range c.truth.Labels {
		slopes[i] = byClass[class]
	}
}

// Check samples the conditions that the step and the solvers' bounds rest on.
func (c *counts) Check() error { return c.sample(c.faultAround) }

// sample asks what the loss fails to be around each point of a coarse grid of counts.
func (c *counts) sample(faultAround func(j, k [3]int) string) error {
	const samples = 16
	m, n := c.size.Foreground, c.size.Known-c.size.Foreground
	for a := range samples + 1 {
		for b := range samples + 1 {
			j := [3]int{m * max(a-1, 0) / samples, m * a / samples, m * min(a+1, samples) / samples}
			k := [3]int{n * max(b-1, 0) / samples, n * b / samples, n * min(b+1, samples) / samples}
			fault := faultAround(j, k)
			if here := c.OfCounts(j[1], k[1]); math.IsNaN(here) || math.IsInf(here, 0) {
				fault = "finite"
			}
			if fault != "" {
				return fmt.Errorf("it is not %s near %d misses and %d false alarms", fault, j[1], k[1])
			}
		}
	}
	return nil
}

func exceeds(a, b float64) bool { return a-b > 1e-9*(math.Abs(a)+math.Abs(b)) }

func (c *counts) faultAround(j, k [3]int) string {
	here := c.OfCounts(j[1], k[1])
	concave := func(at [3]int, before, after float64) bool {
		return exceeds(here*float64(at[2]-at[0]), before*float64(at[2]-at[1])+after*float64(at[1]-at[0]))
	}
	switch {
	case concave(j, c.OfCounts(j[0], k[1]), c.OfCounts(j[2], k[1])), concave(k, c.OfCounts(j[1], k[0]), c.OfCounts(j[1], k[2])):
		return "convex"
	case exceeds(c.OfCounts(j[2], k[1])+c.OfCounts(j[1], k[2]), here+c.OfCounts(j[2], k[2])):
		return "supermodular"
	}
	return ""
}
