// Package baseline has the solvers that the paper compares, one in each file.
// Training with one of them proves nothing.
package baseline

import (
	"context"

	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/admm"
)

// PaperADMM is ADMM with the paper's fixed ρ and start.
func PaperADMM(ctx context.Context, p *inference.Problem, _ inference.Options) (inference.Answer, error) {
	return p.WithModelStep(func(c *inference.ModelStep) (inference.Answer, error) {
		return inference.AnswerOf(admm.SolvePaper(ctx, admm.Problem{Model: c, Loss: p.Loss, Strokes: p.Strokes}, inference.Complement(p.Reference)))
	})
}
