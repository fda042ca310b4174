package pairwise

import (
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
)

// potts is −v × (4-neighbour pairs that differ).
var potts = Term{
	Name:        "potts",
	Labels:      []string{"v"},
	Constraints: [][]float64{{1}},
	Features: func(shape grid.Shape, _ Contrast, y []uint8, out []float64) {
		out[0] = -float64(countDiffering(shape, y))
	},
	AddTo: func(e *inference.Energy, _ Contrast, w []float64) { setUniformEdges(e, w[0]) },
}
