package losses

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Eight is e + γ × (pairs of 8-neighbours that are both wrong), so that errors
// cost more in one patch than scattered. Volumes use 26 neighbours. Gamma must
// not be negative.
func Eight(gamma float64) Loss {
	return &named{withParameter("eight", gamma), func(t Truth) Instance { return &eight{truth: t, gamma: gamma} }}
}

type eight struct {
	truth Truth
	gamma float64
	wrong []uint8

	// Step builds these at its first call, and keeps the flow after it.
	graph      *maxflow.Graph
	cost, gain []float64
}

func (e *eight) Value(y []uint8) float64 {
	if e.wrong == nil {
		e.wrong = make([]uint8, len(y))
	}
	clear(e.wrong)
	grid.EachDifference(e.truth.Labels, y, func(from, to int) {
		if e.truth.Labels[from] != Unknown {
			for i := from; i < to; i++ {
				e.wrong[i] = 1
			}
		}
	})
	pairs := 0
	for _, o := range grid.AllOffsets(e.truth.Shape) {
		stride := grid.Stride(e.truth.Shape, o)
		grid.EachRow(e.truth.Shape, o, func(from, to int) { pairs += countBoth(e.wrong[from:to], e.wrong[from+stride:]) })
	}
	return float64(grid.Count(e.wrong, 1)) + e.gamma*float64(pairs)
}

// countBoth counts the places where a and b both hold 1.
func countBoth(a, b []uint8) int {
	n, i := 0, 0
	for ; i+8 <= len(a); i += 8 {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(a[i:]) & binary.LittleEndian.Uint64(b[i:]))
	}
	for ; i < len(a); i++ {
		n += int(a[i] & b[i])
	}
	return n
}

// Step is a graph cut on the set z of wrong pixels, because
// γ·zᵢ·zⱼ = γ/2·(zᵢ + zⱼ) − γ/2·[zᵢ ≠ zⱼ].
func (e *eight) Step(gain []float64, y []uint8) {
	if e.graph == nil {
		e.build()
	}
	sign := [3]float64{Background: 1, Foreground: -1, Unknown: 1}
	for i, class := range e.truth.Labels {
		e.gain[i] = e.cost[i] + sign[class]*gain[i]
	}
	e.graph.Solve(e.gain, y)
	for i, class := range e.truth.Labels {
		y[i] ^= class & Foreground
	}
}

func (e *eight) build() {
	shape, labels := e.truth.Shape, e.truth.Labels
	e.graph, e.cost, e.gain = new(maxflow.Graph), make([]float64, len(labels)), make([]float64, len(labels))
	for i, class := range labels {
		if class != Unknown {
			e.cost[i] = 1
		}
	}
	var edges []maxflow.Edges
	for _, o := range grid.AllOffsets(shape) {
		weights, stride := make([]float64, len(labels)), grid.Stride(shape, o)
		grid.EachRow(shape, o, func(from, to int) {
			for i := from; i < to; i++ {
				if labels[i] != Unknown && labels[i+stride] != Unknown {
					weights[i] = e.gamma / 2
					e.cost[i] += e.gamma / 2
					e.cost[i+stride] += e.gamma / 2
				}
			}
		})
		edges = append(edges, maxflow.Edges{Offset: o, Weights: weights})
	}
	if err := e.graph.Reset(shape, edges); err != nil {
		panic(fmt.Sprintf("losses: Eight(%g): %v", e.gamma, err))
	}
}

// WrongPairCost lets a solver treat the loss as a pairwise term.
func (e *eight) WrongPairCost() float64 { return e.gamma }

// Check reports a γ for which the loss is not supermodular.
func (e *eight) Check() error {
	if !(e.gamma >= 0) || math.IsInf(e.gamma, 1) {
		return fmt.Errorf("γ must be finite and at least 0, not %g", e.gamma)
	}
	return nil
}
