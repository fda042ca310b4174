package inference

import (
	"context"

	"github.com/supercut-ml/supercut/internal/inference/baseline/lp"
)

var lpSettings = lp.Settings{Tolerance: 1e-9, MaxIterations: 20_000}

// solveLP solves the pairwise relaxation as a linear programme. Its optimum is
// roof duality's bound. Pixels that it leaves at ½ become background.
func solveLP(ctx context.Context, p *Problem, _ Options) (Answer, error) {
	g, err := pairwiseGraph(p)
	if err != nil {
		return Answer{}, err
	}
	result, err := lp.Solve(ctx, g.Problem, lpSettings)
	if err != nil {
		return Answer{}, err
	}
	return g.roundDown(p, result.Labels, result.Upper, result.Iterations), nil
}
