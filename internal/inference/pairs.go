package inference

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/netflow"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// folded is a model and a pairwise loss as one function, up to a constant. With
// z for "wrong", γ·zᵢ·zⱼ = γ/2·(zᵢ + zⱼ) − γ/2·[zᵢ ≠ zⱼ]. Within a true class
// that adds γ/2 to an edge's weight; across the true boundary it takes γ/2 off.
type folded struct {
	// Energy is all of it that is a graph cut: negative weights are clipped to 0.
	Energy
	// repelling has the clipped edges, between pixels, with their negative
	// weights. Each joins a true foreground pixel and a true background pixel.
	repelling []netflow.Edge
}

func fold(p *Problem, loss pairLoss) *folded {
	half, truth := loss.WrongPairCost()/2, p.Truth
	f := &folded{Energy: Energy{Shape: p.Shape, Gain: make([]float64, len(truth)), Strokes: p.Strokes}}
	pairs := make([]uint8, len(truth)) // how many known neighbours a pixel has
	// change is indexed by the true labels of an edge's ends, as 4·a + b.
	change := [16]float64{0: half, 1: -half, 4: -half, 5: half}
	for _, o := range grid.AllOffsets(p.Shape) {
		var model maxflow.Edges
		if k := slices.IndexFunc(p.Edges, func(e maxflow.Edges) bool { return e.Offset == o }); k >= 0 {
			model = p.Edges[k]
		}
		weights, stride := make([]float64, len(truth)), grid.Stride(p.Shape, o)
		grid.EachRow(p.Shape, o, func(from, to int) {
			for i := from; i < to; i++ {
				a, b := truth[i], truth[i+stride]
				known := 1 - (a|b)>>1
				pairs[i] += known
				pairs[i+stride] += known
				if w := weightAt(model, i) + change[(4*a+b)&15]; w >= 0 {
					weights[i] = w
				} else {
					f.repelling = append(f.repelling, netflow.Edge{I: int32(i), J: int32(i + stride), Weight: w})
				}
			}
		})
		f.Edges = append(f.Edges, maxflow.Edges{Offset: o, Weights: weights})
	}
	sign := [4]float64{grid.Background: 1, grid.Foreground: -1}
	for i, class := range truth {
		f.Gain[i] = p.Gain[i] + sign[class&3]*(1+half*float64(pairs[i]))
	}
	return f
}

// repulsion is what the repelling edges add at y.
func (f *folded) repulsion(y []uint8) float64 {
	value := 0.0
	for _, e := range f.repelling {
		value -= e.Weight * float64(y[e.I]^y[e.J])
	}
	return value
}
