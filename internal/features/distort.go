package features

import (
	"math/rand/v2"

	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// distort returns the numbered copy of a training example: its image, each
// pixel's share of foreground, and 1 where that is known. Copy 0 is the example
// itself. The others are a little turned, stretched and moved, and perhaps mirrored.
func distort(ex *grid.Example, random *rand.Rand, number int, mayMirror bool) (im *grid.Image, foreground, known []float32) {
	foreground, known = truthPlanes(ex.Truth)
	if number == 0 {
		return ex.Image, foreground, known
	}
	s := ex.Image.Shape
	spacing, _ := voxelSize(ex.Image)
	within := func(limit float64) float64 { return limit * (2*random.Float64() - 1) }
	var m filter.Affine
	for a, n := range [3]int{s.Width, s.Height, s.Depth} {
		if m[a][a] = 1; n == 1 {
			continue
		}
		for b := range 3 {
			m[a][b] += within(0.1) * min(spacing[b]/spacing[a], 1)
		}
		if m[a][3] = within(0.03 * float64(n)); mayMirror && number>>a&1 == 1 {
			m[a][a] = -m[a][a]
		}
	}
	warped := m.Warp(s, append([][]float32{foreground, known}, ex.Image.Channels...))
	copied := *ex.Image
	copied.Channels = warped[2:]
	foreground = combine(warped[0], warped[1], func(f, k float32) float32 { return clamp(2*(f/(k+1e-6)-0.5)+0.5, 0, 1) })
	return &copied, foreground, warped[1]
}

// truthPlanes returns planes that are 1 at the foreground and at known pixels.
func truthPlanes(truth []uint8) (foreground, known []float32) {
	foreground, known = make([]float32, len(truth)), make([]float32, len(truth))
	for i, label := range truth {
		if label != grid.Unknown {
			foreground[i], known[i] = float32(label), 1
		}
	}
	return foreground, known
}
