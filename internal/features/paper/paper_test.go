package paper

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/blobs"
)

func unitRange(values []float32) []float32 {
	low, high := slices.Min(values), slices.Max(values)
	return f32.Map(values, func(v float32) float32 { return (v - low) / (high - low) })
}

func apart(s grid.Shape, i, j int) float32 {
	return float32(math.Hypot(float64(i%s.Width-j%s.Width), float64(i/s.Width-j/s.Width)))
}

// slowGeodesic relaxes every step until nothing changes.
func slowGeodesic(ex *grid.Example, space [][]float32, class uint8) []float32 {
	s := ex.Image.Shape
	distance := f32.Generate(s.Len(), func(i int) float32 {
		if ex.Strokes[i] == class {
			return 0
		}
		return math.MaxFloat32
	})
	for changed := true; changed; {
		changed = false
		for i := range distance {
			for j := max(i-s.Width-1, 0); j < min(i+s.Width+2, s.Len()); j++ {
				if d := distance[j] + distanceBetween(space, int32(i), int32(j)); apart(s, i, j) < 1.5 && d < distance[i] {
					distance[i], changed = d, true
				}
			}
		}
	}
	return distance
}

func slowDistance(s grid.Shape, labels []uint8, label uint8) []float32 {
	return f32.Generate(s.Len(), func(i int) float32 {
		least := float32(math.MaxFloat32)
		for j, l := range labels {
			if l == label {
				least = min(least, apart(s, i, j))
			}
		}
		return least
	})
}

func TestPaperFeaturesMatchTheirDefinitions(t *testing.T) {
	ex := blobs.One(1, blobs.Flat(23, 17), 3)
	rgb := colour.UnitRGB(ex.Image)
	luv := colour.ToLUV(rgb)
	spaces := [][][]float32{rgb, luv, {colourPosterior(rgb, ex.Strokes)}, {colourPosterior(luv, ex.Strokes)}}
	want := slices.Concat(ex.Image.Channels, luv, spaces[2], spaces[3])
	for _, space := range spaces {
		want = append(want, slowGeodesic(ex, space, grid.ForegroundStroke), slowGeodesic(ex, space, grid.BackgroundStroke))
	}
	want = append(want, slowDistance(ex.Image.Shape, ex.Strokes, grid.ForegroundStroke), slowDistance(ex.Image.Shape, ex.Strokes, grid.BackgroundStroke))
	got := extractor{}.Extract(ex)
	if got.Len() != 18 {
		t.Fatalf("there are %d features", got.Len())
	}
	for k := range want {
		if d := blobs.LargestDifference(got.Values(k), unitRange(want[k])); !(d < 2e-3) {
			t.Errorf("%s is off by %g", labels[k], d)
		}
	}
}

func TestMixtureRecoversTheDensityThatPointsCameFrom(t *testing.T) {
	const deviation = 0.05
	random, points := rand.New(rand.NewPCG(1, 2)), f32.Zeros(2, 8000)
	for i := range points[0] {
		x := deviation * random.NormFloat64()
		points[0][i], points[1][i] = float32(x), float32(x+deviation*random.NormFloat64())
		if i%4 == 0 {
			points[0][i]++
		}
	}
	peak := 1 / (2 * math.Pi * deviation * deviation)
	want := []float64{0.75 * peak, 0.25 * peak, 0.75 * peak * math.Exp(-0.5), 0.75 * peak * math.Exp(-1)}
	for k, got := range fitMixture(points, 2).density([][]float32{{0, 1, deviation, deviation}, {0, 0, deviation, 0}}) {
		if math.Abs(float64(got)/want[k]-1) > 0.1 {
			t.Errorf("density %d is %g, want %g", k, got, want[k])
		}
	}
}

func TestExtendedSeedsFollowTheirRule(t *testing.T) {
	ex := blobs.One(0, blobs.Flat(100, 60), 1)
	s, strokes := ex.Image.Shape, [2]int{30*100 + 25, 20*100 + 72}
	for i := range ex.Truth {
		ex.Truth[i], ex.Strokes[i] = uint8(1-i%100/50), grid.NoStroke
	}
	ex.Strokes[strokes[0]], ex.Strokes[strokes[1]] = grid.ForegroundStroke, grid.BackgroundStroke
	depth := func(i int) float32 { return f32.Abs(float32(i%100)-49.5) + 0.5 }
	grown := 0
	for i, got := range extendSeeds(ex) {
		side, want := i%100/50, grid.NoStroke
		if depth(i) > 20 {
			want = recipe.StrokeClasses[side]
		} else if depth(i) > 10 && apart(s, i, strokes[side]) <= depth(strokes[side])/2 {
			want = recipe.StrokeClasses[side]
			grown++
		}
		if got != want {
			t.Fatalf("pixel (%d, %d) has seed %d, want %d", i%100, i/100, got, want)
		}
	}
	if grown == 0 {
		t.Error("no stroke grew")
	}
}

func distanceBetween(space [][]float32, a, b int32) float32 {
	var square float32
	for _, v := range space {
		square += (v[a] - v[b]) * (v[a] - v[b])
	}
	return f32.Sqrt(square)
}
