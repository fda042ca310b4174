package strokes

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
)

// likeAScan returns a small, grey, blurred and noisy copy of a picture, perhaps
// upside down and with other strokes. It returns nil if a class gets no stroke.
// The picture's channels run from 0 to 1. Blur and noise are strong on purpose:
// with weaker copies, held-out photos and MRI slices both scored lower.
func likeAScan(ex *grid.Example, random *rand.Rand) *grid.Example {
	full, u := ex.Image.Shape, random.Float64()
	s := reducedShape(full, int(1500+15_000*u*u))
	grey := filter.Reduce(ex.Image.Channels[random.IntN(len(ex.Image.Channels))], full, s)
	grey = filter.Blur(s, grey, filter.Round(random.Float64()*0.04*math.Sqrt(float64(s.Len()))))
	noise := f32.Generate(s.Len(), func(int) float32 { return random.Float32() - 0.5 })
	noise = filter.Blur(s, noise, filter.Round(random.Float64()*0.01*math.Sqrt(float64(s.Len()))))
	strength := 0.16 * random.Float32() / (f32.Mean(f32.Map(noise, f32.Abs)) + 1e-6)
	grey = f32.Zip(grey, noise, func(v, n float32) float32 { return v + strength*n })
	low, high := f32.Bounds(grey)
	f32.Rescale(grey, grey, low, high)

	foreground, known := cascade.TruthShares(ex, s)
	out := &grid.Example{Image: &grid.Image{Shape: s, Channels: [][]float32{grey}, FullScale: 1}, Truth: make([]uint8, s.Len()), Strokes: make([]uint8, s.Len())}
	for i, share := range foreground {
		if known[i] < 0.5 {
			out.Truth[i] = grid.Unknown
		} else if 2*share > known[i] {
			out.Truth[i] = grid.Foreground
		}
	}
	if random.Float64() < 0.7 {
		drawStrokes(out, random)
	} else {
		xs, ys, _ := filter.Cells(full, s)
		for i, stroke := range ex.Strokes {
			if stroke != grid.NoStroke {
				out.Strokes[ys[i/full.Width]*s.Width+xs[i%full.Width]] = stroke
			}
		}
	}
	if random.IntN(2) == 0 {
		slices.Reverse(grey)
		slices.Reverse(out.Truth)
		slices.Reverse(out.Strokes)
	}
	if recipe.CheckStrokedPicture(out) != nil {
		return nil
	}
	return out
}

// drawStrokes marks each class along part of a curve at a fixed distance from the outline.
func drawStrokes(ex *grid.Example, random *rand.Rand) {
	s := ex.Image.Shape
	size := f32.Sqrt(float32(grid.Count(ex.Truth, grid.Foreground)))
	for c, label := range [2]uint8{grid.Foreground, grid.Background} {
		squared, nearest := grid.Nearest(s, func(i int) bool { return ex.Truth[i] != label })
		_, deepest := f32.Bounds(squared)
		depth := f32.Sqrt(deepest) * (0.35 + 0.55*random.Float32())
		if label == grid.Background {
			depth = min(depth, 1+size*(0.08+0.6*random.Float32()))
		}
		// Leave out the side of the object that faces a random way.
		dx, dy, reach := random.Float32()-0.5, random.Float32()-0.5, 0.3+random.Float32()
		for i, square := range squared {
			if square == 0 || nearest[i] < 0 || f32.Abs(f32.Sqrt(square)-depth) > 0.7 {
				continue
			}
			x, y := float32(i%s.Width-int(nearest[i])%s.Width), float32(i/s.Width-int(nearest[i])/s.Width)
			if x*dx+y*dy < reach*hypot(x, y)*hypot(dx, dy) {
				ex.Strokes[i] = recipe.StrokeClasses[c]
			}
		}
	}
}
