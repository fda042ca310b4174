package baseline

import (
	"context"

	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/baseline/lp"
)

// LP solves the pairwise relaxation as a linear programme. Its optimum is
// roof duality's bound. Pixels that it leaves at ½ become background.
func LP(ctx context.Context, p *inference.Problem, _ inference.Options) (inference.Answer, error) {
	g, err := pairwiseGraph(p)
	if err != nil {
		return inference.Answer{}, err
	}
	result, err := lp.Solve(ctx, g.Problem, lp.Settings{Tolerance: 1e-9, MaxIterations: 20_000})
	if err != nil {
		return inference.Answer{}, err
	}
	return g.roundDown(p, result.Labels, result.Upper, result.Iterations), nil
}
