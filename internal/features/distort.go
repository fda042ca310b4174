package features

import (
	"math/rand/v2"

	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// lesson is a training image with its truth, at the size that a recipe works on.
type lesson struct {
	image *grid.Image
	// foreground is each pixel's share of that class among its known parts, and
	// known is the share of those.
	foreground, known []float32
}

func newLesson(ex *grid.Example, working *grid.Image) lesson {
	foreground, known := truthPlanes(ex, working.Shape)
	return lesson{working, combine(foreground, known, func(f, k float32) float32 { return f / max(k, 1e-6) }), known}
}

// distorted returns a numbered copy. Copy 0 is the lesson itself. The others are
// a little turned, stretched and moved, and perhaps mirrored.
func (l lesson) distorted(random *rand.Rand, number int, mayMirror bool) lesson {
	if number == 0 {
		return l
	}
	s := l.image.Shape
	spacing, _ := voxelSize(l.image)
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
	warped := m.Warp(s, append([][]float32{combine(l.foreground, l.known, times), l.known}, l.image.Channels...))
	copied := *l.image
	copied.Channels = warped[2:]
	sharpened := combine(warped[0], warped[1], func(f, k float32) float32 { return clamp(2*(f/(k+1e-6)-0.5)+0.5, 0, 1) })
	return lesson{&copied, sharpened, warped[1]}
}

// truthPlanes returns the shares of each cell of a shape that are foreground
// and that are known.
func truthPlanes(ex *grid.Example, s grid.Shape) (foreground, known []float32) {
	foreground, known = make([]float32, len(ex.Truth)), make([]float32, len(ex.Truth))
	for i, label := range ex.Truth {
		if label != grid.Unknown {
			foreground[i], known[i] = float32(label), 1
		}
	}
	return filter.Reduce(foreground, ex.Image.Shape, s), filter.Reduce(known, ex.Image.Shape, s)
}
