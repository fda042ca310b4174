package inference

import "context"

// SolveADMM returns a local optimum. It has a bound only where one cut solves the problem.
func SolveADMM(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	return method{solvePairsByADMM, solveCountsByADMM}.solve(ctx, p, opts)
}

// SolveExact returns a labelling and a proven upper bound.
func SolveExact(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	return method{solvePairsExactly, solveCountsExactly}.solve(ctx, p, opts)
}

// method is where the two solvers differ. They treat the other forms of loss alike.
type method struct {
	pairs  func(context.Context, *Problem, *ModelStep, *Combined, Options) (Answer, error)
	counts func(context.Context, *Problem, *ModelStep, CountLoss, Options) (Answer, error)
}

func (m method) solve(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	if loss, ok := p.Loss.(PairLoss); ok {
		f := Combine(p, loss)
		defer combinedPool.Put(f)
		return (&Problem{Energy: f.Energy, Reference: p.Reference}).WithModelStep(func(c *ModelStep) (Answer, error) {
			if len(f.Repelling) > 0 {
				return m.pairs(ctx, p, c, f, opts)
			}
			y := make([]uint8, len(p.Gain))
			c.graph.Solve(c.base, y)
			value := p.Value(y)
			return Answer{Labels: y, Value: value, Upper: value + c.graph.Tolerance(), Iterations: 1}, nil
		})
	}
	return p.WithModelStep(func(c *ModelStep) (Answer, error) {
		switch loss := p.Loss.(type) {
		case LinearLoss:
			return solveLinear(p, c, loss), nil
		case CountLoss:
			return m.counts(ctx, p, c, loss, opts)
		}
		// Without slopes to start from, ADMM's multipliers take too long to arrive.
		return solveByLagrangian(ctx, p, c, opts)
	})
}
