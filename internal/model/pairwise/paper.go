package pairwise

import (
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
)

// paper weighs the 4-neighbour pairs that are both background, that differ, and
// that are both foreground.
var paper = Term{
	Name:        "paper",
	Labels:      []string{"w00", "w01", "w11"},
	Constraints: [][]float64{{1, -2, 1}},
	Features:    paperFeatures,
	AddTo:       addPaper,
}

func paperFeatures(shape grid.Shape, _ Contrast, y []uint8, out []float64) {
	pairs, foregroundEnds := 0, 0
	for _, o := range grid.AxisOffsets(shape) {
		stride := grid.Stride(shape, o)
		grid.EachRow(shape, o, func(from, to int) {
			pairs += to - from
			foregroundEnds += grid.Count(y[from:to], grid.Foreground) + grid.Count(y[from+stride:to+stride], grid.Foreground)
		})
	}
	differing := countDiffering(shape, y)
	both := (foregroundEnds - differing) / 2
	out[0], out[1], out[2] = float64(pairs-differing-both), float64(differing), float64(both)
}

// addPaper uses that a pair scores
// w00 + (w11 − w00)/2·(yᵢ + yⱼ) − (w00 + w11 − 2·w01)/2·[yᵢ ≠ yⱼ].
func addPaper(e *inference.Energy, _ Contrast, w []float64) {
	perEnd, s := (w[2]-w[0])/2, e.Shape
	sides := func(at, size int) int { return min(at, 1) + min(size-1-at, 1) }
	for row := range s.Height * s.Depth {
		gain := e.Gain[row*s.Width : (row+1)*s.Width]
		inner := perEnd * float64(2+sides(row%s.Height, s.Height)+sides(row/s.Height, s.Depth))
		for i := range gain {
			gain[i] += inner
		}
		gain[0] -= perEnd
		gain[len(gain)-1] -= perEnd
	}
	setUniformEdges(e, (w[0]-2*w[1]+w[2])/2)
}
