package baseline

import (
	"context"
	"math"

	"github.com/supercut-ml/supercut/internal/inference"
)

// DualDecomposition gives model and loss a copy of the labelling each, and
// moves the multipliers between them along the subgradient.
func DualDecomposition(ctx context.Context, p *inference.Problem, opts inference.Options) (inference.Answer, error) {
	answer, err := p.WithModelStep(func(c *inference.ModelStep) (inference.Answer, error) { return inference.DualBound(ctx, p, c, opts) })
	if _, rounds := p.Loss.(inference.PairLoss); rounds { // its step is a cut, whose rounding error it does not report
		answer.Upper = math.Inf(1)
	}
	return answer, err
}
