package inference

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/pkg/admm"
)

const (
	// branchPixels is the size up to which a gap is closed by branching.
	branchPixels = 64
	// branchIterations limits the descent in one branch, and branchTotal all of them.
	branchIterations, branchTotal = 8, 20_000
	// polishPatience is long, since ADMM's multipliers may have to travel from 0.
	polishPatience = 30
)

// solveByLagrangian serves a loss of no known form. Dual decomposition finds a
// labelling and bounds the optimum. That bound need not close. Then branching
// closes it on a tiny image, and on others ADMM looks for a better labelling.
func solveByLagrangian(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	d, err := newDecomposition(p, opts.Gap)
	if err != nil {
		return Answer{}, err
	}
	defer d.model.release()
	lambda := make([]float64, len(p.Gain))
	if len(lambda) <= branchPixels {
		return d.answer(ctx, d.branch(ctx, lambda, 8*branchIterations))
	}
	upper, closed := d.descend(ctx, lambda, dualIterations)
	if !closed && ctx.Err() == nil {
		settings := admm.Settings{
			Rho: 0.1 * typicalCost(p.Loss, p.Truth), Starts: [][]uint8{d.best.Labels},
			Tolerance: opts.Gap, Patience: polishPatience, MaxIterations: 3 * polishPatience,
		}
		local, err := admm.Solve(ctx, admm.Problem{Model: d.model, Loss: p.Loss, Strokes: p.Strokes}, settings)
		if err != nil {
			return Answer{}, err
		}
		d.offer(local.Labels, local.Value)
		d.best.Iterations += local.Iterations
	}
	return d.answer(ctx, upper)
}

// branch bounds the labellings that obey d.hold. Where a descent leaves a gap,
// it holds the most disputed pixel at each label in turn.
func (d *decomposition) branch(ctx context.Context, lambda []float64, iterations int) float64 {
	upper, closed := d.descend(ctx, lambda, iterations)
	if closed || d.best.Iterations > branchTotal || ctx.Err() != nil {
		return upper
	}
	pivot := slices.Index(d.disputes, slices.Max(d.disputes))
	var bounds [2]float64
	for label, hold := range held {
		d.hold[pivot] = hold
		bounds[label] = d.branch(ctx, slices.Clone(lambda), branchIterations)
	}
	d.hold[pivot] = 0
	return min(upper, max(bounds[0], bounds[1]))
}
