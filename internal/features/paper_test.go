package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func unitRange(values []float32) []float32 {
	low, high := slices.Min(values), slices.Max(values)
	return apply(values, func(v float32) float32 { return (v - low) / (high - low) })
}

func apart(s grid.Shape, i, j int) float32 {
	return hypot(float32(i%s.Width-j%s.Width), float32(i/s.Width-j/s.Width))
}

// slowGeodesic relaxes every step until nothing changes.
func slowGeodesic(ex *grid.Example, space [][]float32, class uint8) []float32 {
	s := ex.Image.Shape
	distance := column(s.Len(), func(i int) float32 {
		if ex.Strokes[i] == class {
			return 0
		}
		return unseen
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
	seeds := where(s.Len(), func(j int) bool { return labels[j] == label })
	return column(s.Len(), func(i int) float32 {
		least := float32(unseen)
		for _, j := range seeds {
			least = min(least, apart(s, i, int(j)))
		}
		return least
	})
}

func TestPaperFeaturesMatchTheirDefinitions(t *testing.T) {
	ex := blob(1, flatShape(23, 17), 3)
	rgb := unitRGB(ex.Image)
	luv := toLUV(rgb)
	spaces := [][][]float32{rgb, luv, {colourPosterior(rgb, ex.Strokes)}, {colourPosterior(luv, ex.Strokes)}}
	want := slices.Concat(ex.Image.Channels, luv, spaces[2], spaces[3])
	for _, space := range spaces {
		want = append(want, slowGeodesic(ex, space, grid.ForegroundStroke), slowGeodesic(ex, space, grid.BackgroundStroke))
	}
	want = append(want, slowDistance(ex.Image.Shape, ex.Strokes, grid.ForegroundStroke), slowDistance(ex.Image.Shape, ex.Strokes, grid.BackgroundStroke))
	got := valuesOf(t, must(New("paper")), ex)
	if len(got) != 18 {
		t.Fatalf("there are %d features", len(got))
	}
	for k := range want {
		if d := largestDifference(got[k], unitRange(want[k])); !(d < 2e-3) {
			t.Errorf("%s is off by %g", paperLabels[k], d)
		}
	}
}

func TestColourSpacesGiveThePrimariesTheirStandardValues(t *testing.T) {
	primaries := [][]float32{{1, 0, 0, 1}, {0, 1, 0, 1}, {0, 0, 1, 1}} // red, green, blue, white
	light := []float32{0.5324, 0.8773, 0.3230, 1}
	want := [][]float32{
		light, {1.7501, -0.8308, -0.0940, 0}, {0.3776, 1.0740, -1.3034, 0},
		light, {0.8009, -0.8618, 0.7919, 0}, {0.6720, 0.8318, -1.0786, 0},
	}
	for k, got := range append(toLUV(primaries), toLab(primaries)...) {
		if largestDifference(got, want[k]) > 1e-3 {
			t.Errorf("%c is %v, want %v", "LuvLab"[k], got, want[k])
		}
	}
}

func TestMixtureRecoversTheDensityThatPointsCameFrom(t *testing.T) {
	const deviation = 0.05
	random, points := rand.New(rand.NewPCG(1, 2)), newPlanes(2, 8000)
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
	ex := blob(0, flatShape(100, 60), 1)
	s, strokes := ex.Image.Shape, [2]int{30*100 + 25, 20*100 + 72}
	for i := range ex.Truth {
		ex.Truth[i], ex.Strokes[i] = uint8(1-i%100/50), grid.NoStroke
	}
	ex.Strokes[strokes[0]], ex.Strokes[strokes[1]] = grid.ForegroundStroke, grid.BackgroundStroke
	depth := func(i int) float32 { return abs(float32(i%100)-49.5) + 0.5 }
	grown := 0
	for i, got := range extendSeeds(ex) {
		side, want := i%100/50, grid.NoStroke
		if depth(i) > 20 {
			want = strokeClasses[side]
		} else if depth(i) > 10 && apart(s, i, strokes[side]) <= depth(strokes[side])/2 {
			want = strokeClasses[side]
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
