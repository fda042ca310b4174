// Package blobs draws examples for the tests of feature recipes.
package blobs

import (
	"math/rand/v2"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Flat returns a 2-D shape.
func Flat(width, height int) grid.Shape {
	return grid.Shape{Width: width, Height: height, Depth: 1}
}

// One draws a noisy ball on stripes, with a stroke of each class. It uses whole
// numbers alone, and the golden files depend on every one of them.
func One(seed uint64, s grid.Shape, channels int) *grid.Example {
	source := rand.NewPCG(seed, 1)
	below := func(n int) int { return int(source.Uint64() >> 33 % uint64(n)) }
	im := &grid.Image{Shape: s, Channels: f32.Zeros(channels, s.Len()), FullScale: 255, Spacing: [3]float64{1, 1, 1}}
	ex := &grid.Example{Name: "blob", Image: im, Truth: make([]uint8, s.Len()), Strokes: make([]uint8, s.Len())}
	cx, cy, radius := 40+below(20), 40+below(20), 22+below(10) // in hundredths of each side
	tints := [3]int{below(40), below(40), below(40)}
	for i := range s.Len() {
		x, y, z := i%s.Width, i/s.Width%s.Height, i/(s.Width*s.Height)
		dx, dy, dz := (100*x+50)/s.Width-cx, (100*y+50)/s.Height-cy, (100*z+50)/s.Depth-50
		square, level := dx*dx+dy*dy+dz*dz, 40+30*((x+y)/5%2)
		if square < radius*radius {
			ex.Truth[i], level = grid.Foreground, 130
		}
		if square < 64 {
			ex.Strokes[i] = grid.ForegroundStroke
		} else if y == 0 {
			ex.Strokes[i] = grid.BackgroundStroke
		}
		for c, channel := range im.Channels {
			channel[i] = float32(level + tints[(c+int(ex.Truth[i]))%3] + below(60))
		}
	}
	return ex
}

// Many draws count examples.
func Many(count int, s grid.Shape, channels int) []*grid.Example {
	examples := make([]*grid.Example, count)
	for k := range examples {
		examples[k] = One(uint64(k), s, channels)
	}
	return examples
}

// Must panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// LargestDifference returns the greatest absolute difference.
func LargestDifference(a, b []float32) float32 {
	_, high := f32.Bounds(f32.Map(f32.Zip(a, b, f32.Sub), f32.Abs))
	return high
}
