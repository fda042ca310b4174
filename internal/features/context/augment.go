package context

import (
	"math/rand/v2"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// labelled is an image with its truth, at the size that a recipe works on.
type labelled struct {
	image *grid.Image
	// foreground is each pixel's share of that class among its known parts, and
	// known is the share of those.
	foreground, known []float32
}

func newLabelled(ex *grid.Example, working *grid.Image) labelled {
	foreground, known := cascade.TruthShares(ex, working.Shape)
	return labelled{working, f32.Zip(foreground, known, func(f, k float32) float32 { return f / max(k, 1e-6) }), known}
}

// mirrored returns the taps with their offsets reversed along the axes whose bits are set.
func mirrored(taps []cascade.Tap, axes int) []cascade.Tap {
	taps = slices.Clone(taps)
	for k := range taps {
		for a, offset := range []*int{&taps[k].X, &taps[k].Y, &taps[k].Z} {
			*offset *= 1 - 2*(axes>>a&1)
		}
	}
	return taps
}

// augmented returns a numbered copy. Copy 0 is the original. The others are
// a little turned, stretched and moved, and perhaps mirrored.
func (l labelled) augmented(random *rand.Rand, number int, mayMirror bool) labelled {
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
	warped := m.Warp(s, append([][]float32{f32.Zip(l.foreground, l.known, f32.Mul), l.known}, l.image.Channels...))
	copied := *l.image
	copied.Channels = warped[2:]
	sharpened := f32.Zip(warped[0], warped[1], func(f, k float32) float32 { return f32.Clamp(2*(f/(k+1e-6)-0.5)+0.5, 0, 1) })
	return labelled{&copied, sharpened, warped[1]}
}
