package inference

import (
	"context"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference/netflow"
	"github.com/supercut-ml/supercut/pkg/admm"
)

// solvePairsByADMM splits where the difficulty is. The model's step takes every
// pair of the loss that keeps it a graph cut, and the loss's step the repelling
// pairs, so that the two copies have to agree only along the true boundary.
func solvePairsByADMM(ctx context.Context, p *Problem, c *ModelStep, f *Combined, opts Options) (Answer, error) {
	copy(c.gain, c.base)
	boundary := newBoundaryLoss(f, p.Reference)
	settings := admmSettings(f.pairCost/8, 3, opts)
	if settings.Starts = [][]uint8{opts.Warm}; opts.Warm == nil {
		settings.Starts = [][]uint8{p.Reference, Complement(p.Reference)}
	}
	problem := admm.Problem{Model: boundaryModel{c, boundary.pixels}, Loss: boundary, Strokes: p.Strokes}
	return AnswerOf(admm.Solve(ctx, problem, settings))
}

// boundaryModel is the model's step, coupled to the other copy only at the repelling edges' pixels.
type boundaryModel struct {
	*ModelStep
	pixels []int32
}

func (c boundaryModel) Cut(extra []float64, y []uint8) {
	for _, i := range c.pixels {
		c.gain[i] = c.base[i] + extra[i]
	}
	c.graph.Solve(c.gain, y)
}

// boundaryLoss is the loss's step: the repelling edges, which attract once their ends
// are labelled right or wrong instead.
type boundaryLoss struct {
	*Combined
	reference []uint8
	offset    float64 // the repulsion at the reference
	pixels    []int32
	graph     *netflow.Graph
	gain      []float64
	wrong     []uint8
}

func newBoundaryLoss(f *Combined, reference []uint8) *boundaryLoss {
	s := &boundaryLoss{Combined: f, reference: reference, offset: f.repulsion(reference)}
	nodes := make([]int32, len(reference)) // a pixel's node, plus 1
	nodeOf := func(i int32) int32 {
		if nodes[i] == 0 {
			s.pixels = append(s.pixels, i)
			nodes[i] = int32(len(s.pixels))
		}
		return nodes[i] - 1
	}
	edges := make([]netflow.Edge, len(f.Repelling))
	for k, e := range f.Repelling {
		edges[k] = netflow.Edge{I: nodeOf(e.I), J: nodeOf(e.J), Weight: -e.Weight}
	}
	s.graph = netflow.New(len(s.pixels), edges)
	s.gain, s.wrong = make([]float64, len(s.pixels)), make([]uint8, len(s.pixels))
	return s
}

func (s *boundaryLoss) Value(y []uint8) float64 { return s.repulsion(y) - s.offset }

func (s *boundaryLoss) Step(gain []float64, y []uint8) {
	for i, g := range gain {
		label := grid.Background
		if g > 0 {
			label = grid.Foreground
		}
		y[i] = label
	}
	for node, i := range s.pixels {
		s.gain[node] = gain[i] * (1 - 2*float64(s.reference[i]))
	}
	s.graph.Solve(s.gain, s.wrong)
	for node, i := range s.pixels {
		y[i] = s.reference[i] ^ s.wrong[node]
	}
}

// Slopes is a tangent from below: [yᵢ ≠ yⱼ] ≥ s·(yᵢ − yⱼ) for s in [−1, 1].
func (s *boundaryLoss) Slopes(y []uint8, slopes []float64) {
	clear(slopes)
	for _, e := range s.Repelling {
		slope := -e.Weight * (float64(y[e.I]) - float64(y[e.J]))
		slopes[e.I] += slope
		slopes[e.J] -= slope
	}
}
