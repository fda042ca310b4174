package pairwise

import (
	"cmp"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// contrastTerm is −Σₖ vₖ·gₖ(edge) over the 8-neighbour pairs that differ (6 in a
// volume), with gₖ = exp(−βₖ·‖ΔI‖² / (2·mean ‖ΔI‖²)) / the edge's length. Stored
// models depend on these constants.
var contrastTerm = Term{
	Name:          "contrast",
	Labels:        []string{"v(β=0)", "v(β=0.25)", "v(β=1)", "v(β=4)", "v(β=16)"},
	Constraints:   [][]float64{{1, 0, 0, 0, 0}, {0, 1, 0, 0, 0}, {0, 0, 1, 0, 0}, {0, 0, 0, 1, 0}, {0, 0, 0, 0, 1}},
	NeedsContrast: true,
	Features:      contrastFeatures,
	AddTo:         addContrast,
}

const levelsPerRMS = 48

// kernels[k][level] is gₖ for an edge of length 1.
var kernels = func() (g [5][256]float64) {
	for k, beta := range []float64{0, 0.25, 1, 4, 16} {
		for level := range g[k] {
			d := float64(level) / levelsPerRMS
			g[k][level] = math.Exp(-beta * d * d / 2)
		}
	}
	return g
}()

// Contrast has a byte for each direction and pixel: the edge's ‖ΔI‖, in steps of
// 1/48 of its root mean square over the image.
type Contrast []uint8

// Directions returns how many edges start at a pixel in a Contrast.
func Directions(s grid.Shape) int { return len(contrastOffsets(s)) }

func contrastOffsets(s grid.Shape) []grid.Offset {
	if s.Depth > 1 {
		return grid.AxisOffsets(s)
	}
	return grid.AllOffsets(s)
}

func inverseLength(o grid.Offset) float64 { return 1 / math.Sqrt(float64(o.X*o.X+o.Y*o.Y+o.Z*o.Z)) }

// Measure returns an image's contrast. Grey counts as three equal channels, and
// values as shares of white, so that the form of a file changes no bit.
func Measure(image *grid.Image) Contrast {
	shape, n := image.Shape, image.Shape.Len()
	channels := image.Channels
	if len(channels) == 1 {
		channels = slices.Repeat(channels, 3)
	}
	offsets, white := contrastOffsets(shape), float32(whiteOf(image))
	squares, scaled := make([]float32, len(offsets)*n), make([]float32, n)
	for _, channel := range channels {
		for i, v := range channel {
			scaled[i] = v / white
		}
		for k, o := range offsets {
			stride := grid.Stride(shape, o)
			grid.EachRow(shape, o, func(from, to int) {
				out, there := squares[k*n+from:][:to-from], scaled[from+stride:][:to-from]
				for i, here := range scaled[from:to] {
					out[i] += float32((here - there[i]) * (here - there[i]))
				}
			})
		}
	}
	total, edges := 0.0, 0
	for _, square := range squares {
		total += float64(square)
	}
	for _, o := range offsets {
		grid.EachRow(shape, o, func(from, to int) { edges += to - from })
	}
	levels := make(Contrast, len(squares))
	if total == 0 {
		return levels
	}
	scale := levelsPerRMS * levelsPerRMS * float64(edges) / total
	for i, square := range squares {
		levels[i] = uint8(min(int(math.Sqrt(float64(square)*scale)+0.5), 255))
	}
	return levels
}

// whiteOf takes the largest magnitude for white where a file has none, so that
// squares cannot overflow.
func whiteOf(image *grid.Image) float64 {
	if image.FullScale != 0 {
		return image.FullScale
	}
	var bits uint32
	for _, channel := range image.Channels {
		for _, v := range channel {
			bits = max(bits, math.Float32bits(v)&^(1<<31))
		}
	}
	return cmp.Or(float64(math.Float32frombits(bits)), 1)
}

func contrastFeatures(shape grid.Shape, contrast Contrast, y []uint8, out []float64) {
	var cut [256]float64
	for k, o := range contrastOffsets(shape) {
		levels, share := contrast[k*len(y):], inverseLength(o)
		grid.EachBoundary(shape, o, y, func(i int) { cut[levels[i]] += share })
	}
	for k := range kernels {
		out[k] = 0
		for level, g := range &kernels[k] {
			out[k] -= g * cut[level]
		}
	}
}

func addContrast(e *inference.Energy, contrast Contrast, v []float64) {
	n, offsets := len(e.Gain), contrastOffsets(e.Shape)
	e.Edges = slices.Grow(e.Edges[:0], len(offsets))[:len(offsets)]
	for k, o := range offsets {
		var table [256]float64
		for j := range kernels {
			for level, g := range &kernels[j] {
				table[level] += v[j] * inverseLength(o) * g
			}
		}
		weights := slices.Grow(e.Edges[k].Weights[:0], n)[:n]
		for i, level := range contrast[k*n:][:n] {
			weights[i] = table[level]
		}
		e.Edges[k] = maxflow.Edges{Offset: o, Weights: weights}
	}
}
