package features

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func flatShape(width, height int) grid.Shape {
	return grid.Shape{Width: width, Height: height, Depth: 1}
}

// blob draws a noisy ball on stripes, with a stroke of each class. It uses whole
// numbers alone, and the golden files depend on every one of them.
func blob(seed uint64, s grid.Shape, channels int) *grid.Example {
	source := rand.NewPCG(seed, 1)
	below := func(n int) int { return int(source.Uint64() >> 33 % uint64(n)) }
	im := &grid.Image{Shape: s, Channels: newPlanes(channels, s.Len()), FullScale: 255, Spacing: [3]float64{1, 1, 1}}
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

func blobs(count int, s grid.Shape, channels int) []*grid.Example {
	examples := make([]*grid.Example, count)
	for k := range examples {
		examples[k] = blob(uint64(k), s, channels)
	}
	return examples
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func samplesOf(r Recipe, examples []*grid.Example) (samples [][]byte) {
	for _, ex := range examples {
		samples = append(samples, must(Sample(r, ex, len(examples))))
	}
	return samples
}

func fitTo(t *testing.T, r Recipe, examples ...*grid.Example) Recipe {
	t.Helper()
	for !r.Ready() {
		r = must(Fit(t.Context(), r, samplesOf(r, examples)))
	}
	return r
}

// valuesOf extracts features, and checks that each pixel has finite ones.
func valuesOf(t *testing.T, r Recipe, ex *grid.Example) (values [][]float32) {
	t.Helper()
	set := must(Extract(r, ex))
	for k := range set.Len() {
		plane := set.Values(k)
		if total := float64(sum(apply(plane, squash))); len(plane) != ex.Image.Shape.Len() || math.IsNaN(total) || math.IsInf(total, 0) {
			t.Fatalf("%s of %s: feature %d has %d values, with sum %g", r.Name, ex.Name, k, len(plane), total)
		}
		values = append(values, plane)
	}
	return values
}

// overlap is the IoU of the truth and the pixels with positive log-odds.
func overlap(t *testing.T, r Recipe, ex *grid.Example) float64 {
	t.Helper()
	var both, either float64
	for i, z := range valuesOf(t, r, ex)[0] {
		if z > 0 || ex.Truth[i] == grid.Foreground {
			either++
		}
		if z > 0 && ex.Truth[i] == grid.Foreground {
			both++
		}
	}
	return both / either
}

func largestDifference(a, b []float32) float32 {
	_, high := bounds(apply(combine(a, b, minus), abs))
	return high
}

// hurry cuts the networks' fitting short for one test.
func hurry(t *testing.T, steps int) {
	t.Helper()
	for _, m := range methods {
		for k := range m.stages {
			settings := &m.stages[k].settings
			usual := settings.Steps
			settings.Steps = steps
			t.Cleanup(func() { settings.Steps = usual })
		}
	}
}
