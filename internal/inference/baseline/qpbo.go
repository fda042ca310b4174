package baseline

import (
	"context"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/roof"
)

// QPBO is plain roof duality: one cut on the doubled graph of the whole
// image. The pixels that it leaves open become background.
func QPBO(ctx context.Context, p *inference.Problem, _ inference.Options) (inference.Answer, error) {
	g, err := pairwiseGraph(p)
	if err != nil {
		return inference.Answer{}, err
	}
	partial, upper := g.Relax()
	return g.roundDown(p, partial, upper, 1), ctx.Err()
}

// roundDown answers with a relaxation's labels, its open pixels as background.
func (g *graph) roundDown(p *inference.Problem, partial []uint8, upper float64, iterations int) inference.Answer {
	open := 0
	for i, label := range partial {
		if label == roof.Unlabelled {
			partial[i] = grid.Background
			open++
		}
	}
	answer := g.answer(p, partial, iterations)
	answer.Upper, answer.Unlabelled = g.bound(p, upper), open
	return answer
}
