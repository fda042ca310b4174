package filter

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func position(s grid.Shape, i int) [3]float64 {
	return [3]float64{float64(i % s.Width), float64(i / s.Width % s.Height), float64(i / (s.Width * s.Height))}
}

func channelOf(s grid.Shape, f func(at [3]float64) float64) []float32 {
	channel := make([]float32, s.Len())
	for i := range channel {
		channel[i] = float32(f(position(s, i)))
	}
	return channel
}

func ramp(at [3]float64) float64 { return 1 + 2*at[0] - 3*at[1] + 6*at[2] }

func TestBlurSpreadsAPointByEachAxisOwnDeviation(t *testing.T) {
	s, sigma := grid.Shape{Width: 61, Height: 31, Depth: 17}, [3]float64{4, 1.5, 0.7}
	point := make([]float32, s.Len())
	point[s.Len()/2] = 1
	var mass float64
	var shift, variance [3]float64
	for i, v := range Blur(s, point, sigma) {
		mass += float64(v)
		for axis, at := range position(s, i) {
			d := at - position(s, s.Len()/2)[axis]
			shift[axis] += float64(v) * d
			variance[axis] += float64(v) * d * d
		}
	}
	for axis := range sigma {
		if got := math.Sqrt(variance[axis]); math.Abs(got/sigma[axis]-1) > 0.01 || math.Abs(shift[axis]) > 1e-3 || math.Abs(mass-1) > 1e-3 {
			t.Errorf("axis %d: deviation %g, want %g; shift %g; mass %g", axis, got, sigma[axis], shift[axis], mass)
		}
	}
}

func TestSlopeOfARampFollowsTheSpacing(t *testing.T) {
	s := grid.Shape{Width: 5, Height: 5, Depth: 5}
	got, want := Slope(s, [3]float64{1, 0.5, 2}, channelOf(s, ramp))[s.Len()/2], math.Sqrt(2*2+6*6+3*3)
	if math.Abs(float64(got)-want) > 1e-5 {
		t.Errorf("slope %g, want %g", got, want)
	}
}

func TestReduceAndResizeKeepARampInPlace(t *testing.T) {
	large, small := grid.Shape{Width: 12, Height: 12, Depth: 12}, grid.Shape{Width: 6, Height: 4, Depth: 3}
	channel := channelOf(large, ramp)
	reduced := Reduce(channel, large, small)
	for i, v := range reduced {
		at := position(small, i)
		if want := ramp([3]float64{2*at[0] + 0.5, 3*at[1] + 1, 4*at[2] + 1.5}); math.Abs(float64(v)-want) > 1e-4 {
			t.Fatalf("cell %v has %g, want %g", at, v, want)
		}
	}
	for i, v := range Resize(reduced, small, large) {
		at := position(large, i)
		if inside := min(at[0], at[1], at[2]) >= 2 && max(at[0], at[1], at[2]) < 10; inside && math.Abs(float64(v-channel[i])) > 1e-4 {
			t.Fatalf("pixel %v has %g, want %g", at, v, channel[i])
		}
	}
}

func TestWarpReadsARampAtTheMappedPosition(t *testing.T) {
	s, middle := grid.Shape{Width: 9, Height: 7, Depth: 5}, [3]float64{4, 3, 2}
	m := Affine{{-1.1, 0.1, 0, 0.3}, {0.2, 0.9, 0.1, -1}, {0, -0.1, 1, 0.5}}
	for i, v := range m.Warp(s, [][]float32{channelOf(s, ramp)})[0] {
		var to [3]float64
		for a, row := range m {
			for b, at := range position(s, i) {
				to[a] += row[b] * (at - middle[b])
			}
			to[a] = min(max(to[a]+row[3]+middle[a], 0), 2*middle[a])
		}
		if math.Abs(float64(v)-ramp(to)) > 1e-3 {
			t.Fatalf("pixel %d has %g, want %g", i, v, ramp(to))
		}
	}
}

func TestGuideRemovesNoiseAndKeepsAnEdge(t *testing.T) {
	s, random := grid.Shape{Width: 40, Height: 30, Depth: 1}, rand.New(rand.NewPCG(1, 2))
	step := func(at [3]float64) float64 { return min(max(at[0]+at[1]-35, 0), 1) }
	clean, noisy := channelOf(s, step), channelOf(s, func(at [3]float64) float64 { return step(at) + 0.5*(random.Float64()-0.5) })
	for i, v := range NewGuide(s, [][]float32{clean, clean, clean}).Smooth(noisy, 5, 0.1) {
		if math.Abs(float64(v-clean[i])) > 0.15 {
			t.Fatalf("pixel %v has %g, want about %g", position(s, i), v, clean[i])
		}
	}
}
