package inference

import (
	"bytes"
	"slices"
	"sync"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference/netflow"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Combined is a model and a pairwise loss as one function, up to a constant. With
// z for "wrong", γ·zᵢ·zⱼ = γ/2·(zᵢ + zⱼ) − γ/2·[zᵢ ≠ zⱼ]. Within a true class
// that adds γ/2 to an edge's weight; across the true boundary it takes γ/2 off.
type Combined struct {
	// Energy is all of it that is a graph cut: negative weights are clipped to 0.
	Energy
	// Repelling has the clipped edges, between pixels, with their negative
	// weights. Each joins a true foreground pixel and a true background pixel.
	Repelling []netflow.Edge
	pairCost  float64 // γ
	unpaired  []uint8 // scratch
}

// combinedPool recycles the arrays of combined problems.
var combinedPool = sync.Pool{New: func() any { return new(Combined) }}

// Combine adds the loss to the model. It first treats each pixel as if it had all its
// neighbours, in its own class, and then corrects the few pairs for which that is wrong.
func Combine(p *Problem, loss PairLoss) *Combined {
	half, offsets, n := loss.WrongPairCost()/2, grid.AllOffsets(p.Shape), len(p.Truth)
	f, _ := combinedPool.Get().(*Combined)
	f.Shape, f.Strokes, f.Repelling, f.pairCost = p.Shape, p.Strokes, f.Repelling[:0], loss.WrongPairCost()
	f.Gain, f.Edges = slices.Grow(f.Gain[:0], n)[:n], slices.Grow(f.Edges[:0], len(offsets))[:len(offsets)]
	f.unpaired = slices.Grow(f.unpaired[:0], n)[:n]
	clear(f.unpaired)
	for k, o := range offsets {
		model := maxflow.Edges{Offset: o}
		if at := slices.IndexFunc(p.Edges, func(e maxflow.Edges) bool { return e.Offset == o }); at >= 0 {
			model = p.Edges[at]
		}
		f.Edges[k] = maxflow.Edges{Offset: o, Weights: slices.Grow(f.Edges[k].Weights[:0], n)[:n]}
		f.combineEdges(p.Truth, model, half, f.Edges[k].Weights)
	}
	var costs [4][32]float64 // by class, and by the neighbours that a pixel lacks
	for lacking := range 2*len(offsets) + 1 {
		cost := 1 + half*float64(2*len(offsets)-lacking)
		costs[grid.Background][lacking], costs[grid.Foreground][lacking] = cost, -cost
	}
	gain, sum, unpaired := p.Gain[:n], f.Gain[:n], f.unpaired[:n]
	for i, class := range p.Truth {
		sum[i] = gain[i] + costs[class&3][unpaired[i]&31]
	}
	return f
}

func (f *Combined) combineEdges(truth []uint8, model maxflow.Edges, half float64, weights []float64) {
	if model.Weights == nil {
		setAll(weights, model.Weight+half)
	} else {
		for i, w := range model.Weights[:len(weights)] {
			weights[i] = w + half
		}
	}
	unpair := func(from, to int) {
		for i := from; i < to; i++ {
			f.unpaired[i]++
		}
	}
	// The pixels between the rows have no neighbour ahead; shifted, none behind.
	stride, ahead, behind := grid.Stride(f.Shape, model.Offset), 0, 0
	grid.EachRow(f.Shape, model.Offset, func(from, to int) {
		unpair(ahead, from)
		unpair(behind, from+stride)
		ahead, behind = to, to+stride
		for i := from; i < to; i++ {
			next := bytes.IndexByte(truth[i:to], grid.Unknown)
			if next < 0 {
				break
			}
			i += next
			weights[i] = WeightAt(model, i)
		}
	})
	unpair(ahead, len(truth))
	unpair(behind, len(truth))
	grid.EachBoundary(f.Shape, model.Offset, truth, func(i int) {
		j, w := i+stride, WeightAt(model, i)
		if truth[i] == grid.Unknown || truth[j] == grid.Unknown {
			unpair(i, i+1)
			unpair(j, j+1)
		} else if w -= half; w < 0 {
			f.Repelling = append(f.Repelling, netflow.Edge{I: int32(i), J: int32(j), Weight: w})
		}
		weights[i] = max(w, 0)
	})
}

// setAll sets every value, at the speed of copying.
func setAll(values []float64, x float64) {
	values[0] = x
	for done := 1; done < len(values); {
		done += copy(values[done:], values[:min(done, 1024)])
	}
}

// repulsion is what the repelling edges add at y.
func (f *Combined) repulsion(y []uint8) float64 {
	value := 0.0
	for _, e := range f.Repelling {
		value -= e.Weight * float64(y[e.I]^y[e.J])
	}
	return value
}
