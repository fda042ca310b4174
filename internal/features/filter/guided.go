package filter

import (
	"math"

	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Guide smooths 2-D channels without crossing a picture's edges. It is the
// recursive form of Gastal and Oliveira's domain transform.
type Guide struct {
	width       int
	right, down []float32 // the change in colour towards each neighbour
}

// NewGuide measures the edges of a three-channel picture.
func NewGuide(s grid.Shape, colour [][]float32) Guide {
	change := func(o grid.Offset) []float32 {
		out, stride := make([]float32, s.Len()), grid.Stride(s, o)
		l, a, b := colour[0], colour[1], colour[2]
		grid.EachRow(s, o, func(from, to int) {
			for i := from; i < to; i++ {
				dl, da, db := l[i+stride]-l[i], a[i+stride]-a[i], b[i+stride]-b[i]
				out[i] = float32(math.Sqrt(float64(dl*dl + da*da + db*db)))
			}
		})
		return out
	}
	return Guide{s.Width, change(grid.Offset{X: 1}), change(grid.Offset{Y: 1})}
}

// Smooth averages a channel over about reach pixels, or a change in colour of
// about tolerance, whichever comes first.
func (g Guide) Smooth(channel []float32, reach, tolerance float32) []float32 {
	out := append([]float32(nil), channel...)
	right, down := make([]float32, len(out)), make([]float32, len(out))
	perPixel, perColour := -1/reach, -1/tolerance
	for i := range out {
		right[i], down[i] = mlp.Exp(perPixel+perColour*g.right[i]), mlp.Exp(perPixel+perColour*g.down[i])
	}
	for range 2 {
		for start := 0; start < len(out); start += g.width {
			guideRow(out[start:start+g.width], right[start:])
		}
		for i, keep := range down[:len(out)-g.width] {
			out[i+g.width] += keep * (out[i] - out[i+g.width])
		}
		for i := len(out) - g.width - 1; i >= 0; i-- {
			out[i] += down[i] * (out[i+g.width] - out[i])
		}
		// A shorter second round hides the stripes that the first one leaves.
		for i := range out {
			right[i], down[i] = right[i]*right[i]+tiny, down[i]*down[i]+tiny
		}
	}
	return out
}

func guideRow(row, keep []float32) {
	v := row[0]
	for x := 1; x < len(row); x++ {
		v = keep[x-1]*v + (1-keep[x-1])*row[x]
		row[x] = v
	}
	for x := len(row) - 2; x >= 0; x-- {
		v = keep[x]*v + (1-keep[x])*row[x]
		row[x] = v
	}
}
