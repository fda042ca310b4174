package admm

import (
	"bytes"
	"cmp"
	"context"
	"math"

	"github.com/zeebo/xxh3"
)

// Settings steer Solve.
type Settings struct {
	// Rho is the penalty ρ. About a hundredth of what one wrong pixel costs
	// suits a loss that every pixel takes part in.
	Rho float64
	// Starts are the labellings to start from; there must be one. The opposite
	// of the truth and the model's own prediction are a good pair, and the answer
	// to a nearby problem is better than either.
	Starts [][]uint8
	// Patience is how many iterations without progress end a run; 0 means 10.
	Patience int
	// Tolerance is the relative rise in value that counts as progress.
	Tolerance float64
	// MaxIterations limits the iterations from each start; 0 means 500.
	MaxIterations int
}

// Solve runs ADMM from each start and returns the best labelling that either
// step produced. A run ends when it settles, cycles or stalls. If it made
// progress, the next begins at the model's best labelling, with fresh
// multipliers: the loss's step tends to extremes, from which all runs end alike.
func Solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	if err := p.check(settings.Rho, settings.Starts...); err != nil {
		return Result{}, err
	}
	settings.Patience = cmp.Or(settings.Patience, 10)
	settings.MaxIterations = cmp.Or(settings.MaxIterations, paperIterations)
	s := newSplitting(p, settings.Rho, len(settings.Starts[0]))
	var best Result
	for _, start := range settings.Starts {
		s.startAt(start)
		c := localSearch{splitting: s, settings: settings, other: &best}
		c.consider(s.b, p.value(s.b))
		for c.run(ctx) {
			s.startAt(c.Labels)
		}
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		best.Iterations += c.Iterations
		best.consider(c.Labels, c.Value)
	}
	return best, nil
}

// localSearch is the runs from one start, and the best that the model's step has found.
type localSearch struct {
	*splitting
	Result
	settings Settings
	other    *Result // is given the loss's labellings
}

// run iterates from the present y_b, and reports whether it made progress.
func (c *localSearch) run(ctx context.Context) bool {
	c.cancelSlopes()
	before := c.Value
	seen := map[[2]uint64]bool{}
	for stalled := 0; stalled < c.settings.Patience && c.Iterations < c.settings.MaxIterations && ctx.Err() == nil; {
		c.iterate()
		c.Iterations++
		last, agreed := c.Value, bytes.Equal(c.a, c.b)
		c.consider(c.a, c.value(c.a))
		if !agreed {
			c.other.consider(c.b, c.value(c.b))
		}
		stalled++
		if c.improvesOn(last) {
			stalled = 0
		}
		if agreed && bytes.Equal(c.b, c.previous) {
			break
		}
		// The same pair twice in a row is no cycle: u is still moving.
		pair := [2]uint64{xxh3.Hash(c.a), xxh3.Hash(c.b)}
		if seen[pair] && !bytes.Equal(c.b, c.previous) {
			break
		}
		seen[pair] = true
	}
	return c.improvesOn(before) && c.Iterations < c.settings.MaxIterations
}

// cancelSlopes sets u so that the model's first step sees the loss's tangent at
// y_b, and the loss's first step has no reason to leave y_b's neighbourhood.
func (c *localSearch) cancelSlopes() {
	if loss, ok := c.Loss.(interface{ Slopes([]uint8, []float64) }); ok {
		loss.Slopes(c.b, c.multiplier)
		for i, slope := range c.multiplier {
			c.multiplier[i] = -slope
		}
	}
}

func (r *Result) consider(y []uint8, value float64) {
	if r.Labels == nil || value > r.Value {
		r.Labels, r.Value = append(r.Labels[:0], y...), value
	}
}

func (c *localSearch) improvesOn(value float64) bool {
	return c.Value > value+c.settings.Tolerance*math.Abs(value)
}
