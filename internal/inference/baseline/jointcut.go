package baseline

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/netflow"
)

// JointCut makes one cut on model plus loss, with the weight of each edge
// that is not submodular clipped to 0. Those edges cross the true boundary, so
// it is exact only where the model's smoothness outweighs the loss's pairs.
func JointCut(ctx context.Context, p *inference.Problem, _ inference.Options) (inference.Answer, error) {
	switch loss := p.Loss.(type) {
	case inference.LinearLoss:
		return inference.SolveExact(ctx, p, inference.Options{})
	case inference.PairLoss:
		y, err := inference.Predict(&inference.Combine(p, loss).Energy)
		if err != nil {
			return inference.Answer{}, err
		}
		return unproven(p, y, 1), nil
	}
	g, err := pairwiseGraph(p)
	if err != nil {
		return inference.Answer{}, err
	}
	attracting := slices.DeleteFunc(g.Edges, func(e netflow.Edge) bool { return e.Weight < 0 })
	labels := make([]uint8, len(g.Gain))
	netflow.New(len(labels), attracting).Solve(g.Gain, labels)
	return g.answer(p, labels, 1), ctx.Err()
}
