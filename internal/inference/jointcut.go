package inference

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/inference/netflow"
)

// solveJointCut makes one cut on model plus loss, with the weight of each edge
// that is not submodular clipped to 0. Those edges cross the true boundary, so
// it is exact only where the model's smoothness outweighs the loss's pairs.
func solveJointCut(ctx context.Context, p *Problem, _ Options) (Answer, error) {
	switch loss := p.Loss.(type) {
	case linearLoss:
		return solveLinear(p, loss)
	case pairLoss:
		y, err := Predict(&fold(p, loss).Energy)
		if err != nil {
			return Answer{}, err
		}
		return p.unproven(y, 1), nil
	}
	g, err := pairwiseGraph(p)
	if err != nil {
		return Answer{}, err
	}
	attracting := slices.DeleteFunc(g.Edges, func(e netflow.Edge) bool { return e.Weight < 0 })
	labels := make([]uint8, len(g.Gain))
	netflow.New(len(labels), attracting).Solve(g.Gain, labels)
	return g.answer(p, labels, 1), ctx.Err()
}
