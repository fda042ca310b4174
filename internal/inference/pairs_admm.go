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
func solvePairsByADMM(ctx context.Context, p *Problem, loss pairLoss, f *folded, c *cutter, opts Options) (Answer, error) {
	copy(c.gain, c.base)
	seam := newSeam(f, p.Reference)
	settings := admmSettings(loss.WrongPairCost()/8, 3, opts)
	if settings.Starts = [][]uint8{opts.Warm}; opts.Warm == nil {
		settings.Starts = [][]uint8{p.Reference, p.opposite()}
	}
	problem := admm.Problem{Model: seamCutter{c, seam.pixels}, Loss: seam, Strokes: p.Strokes}
	return answerOf(admm.Solve(ctx, problem, settings))
}

// seamCutter is the model's step, which feels the other copy on the seam alone.
type seamCutter struct {
	*cutter
	pixels []int32
}

func (c seamCutter) Cut(extra []float64, y []uint8) {
	for _, i := range c.pixels {
		c.gain[i] = c.base[i] + extra[i]
	}
	c.graph.Solve(c.gain, y)
}

// seam is the loss's step: the repelling edges, which attract once their ends
// are labelled right or wrong instead.
type seam struct {
	*folded
	reference []uint8
	offset    float64 // the repulsion at the reference
	pixels    []int32
	graph     *netflow.Graph
	gain      []float64
	wrong     []uint8
}

func newSeam(f *folded, reference []uint8) *seam {
	s := &seam{folded: f, reference: reference, offset: f.repulsion(reference)}
	nodes := make([]int32, len(reference)) // a pixel's node, plus 1
	nodeOf := func(i int32) int32 {
		if nodes[i] == 0 {
			s.pixels = append(s.pixels, i)
			nodes[i] = int32(len(s.pixels))
		}
		return nodes[i] - 1
	}
	edges := make([]netflow.Edge, len(f.repelling))
	for k, e := range f.repelling {
		edges[k] = netflow.Edge{I: nodeOf(e.I), J: nodeOf(e.J), Weight: -e.Weight}
	}
	s.graph = netflow.New(len(s.pixels), edges)
	s.gain, s.wrong = make([]float64, len(s.pixels)), make([]uint8, len(s.pixels))
	return s
}

func (s *seam) Value(y []uint8) float64 { return s.repulsion(y) - s.offset }

func (s *seam) Step(gain []float64, y []uint8) {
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
func (s *seam) Slopes(y []uint8, slopes []float64) {
	clear(slopes)
	for _, e := range s.repelling {
		slope := -e.Weight * (float64(y[e.I]) - float64(y[e.J]))
		slopes[e.I] += slope
		slopes[e.J] -= slope
	}
}
