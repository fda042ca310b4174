package features

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/intensity"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/blobs"
)

var (
	small  = blobs.Flat(40, 32)
	volume = grid.Shape{Width: 18, Height: 16, Depth: 12}
)

func TestDefaultSuitsTheData(t *testing.T) {
	got := []string{
		Default(small, true, 3, true), Default(small, true, 1, false), Default(small, false, 3, false), Default(volume, true, 1, false),
		Default(volume, false, 4, false), Default(small, true, 2, false), Default(small, true, 4, true), Default(small, true, 18, false),
	}
	if want := []string{"strokes", "strokes", "unet", "unet", "unet", "unet", "raw", "unet"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFittedRecipesSegmentNewImagesFromFewExamples(t *testing.T) {
	hurry(t, 100)
	for _, c := range []struct {
		name             string
		shape            grid.Shape
		channels, images int
	}{
		{"strokes", small, 3, 1}, {"strokes", small, 1, 4},
		{"context", small, 3, 1}, {"context", small, 4, 2}, {"context", volume, 1, 4},
	} {
		r := fitTo(t, blobs.Must(New(c.name)), blobs.Many(c.images, c.shape, c.channels)...)
		if iou := overlap(t, r, blobs.One(99, c.shape, c.channels)); !(iou > 0.8) {
			t.Errorf("%+v: IoU %.3f", c, iou)
		}
	}
}

// oddPictures have strokes of both classes, and nothing else in their favour.
func oddPictures() (examples []*grid.Example) {
	add := func(name string, s grid.Shape, channels int, change func(ex *grid.Example)) {
		ex := blobs.One(5, s, channels)
		clear(ex.Strokes)
		ex.Name, ex.Strokes[0], ex.Strokes[s.Len()-1] = name, grid.ForegroundStroke, grid.BackgroundStroke
		change(ex)
		examples = append(examples, ex)
	}
	for _, s := range []grid.Shape{blobs.Flat(2, 1), blobs.Flat(1, 2), blobs.Flat(3, 3), blobs.Flat(1, 300), blobs.Flat(3000, 1)} {
		add(grid.Describe(s), s, 3, func(*grid.Example) {})
	}
	scaled := func(factor float32) func(*grid.Example) {
		return func(ex *grid.Example) {
			ex.Image.FullScale, ex.Image.Channels[0] = 0, f32.Map(ex.Image.Channels[0], func(v float32) float32 { return (v - 128) * factor })
		}
	}
	add("flat", small, 1, scaled(0))
	add("vast values", small, 1, scaled(2e36))
	add("minute values", small, 1, scaled(1e-40))
	add("empty mask", small, 3, func(ex *grid.Example) { clear(ex.Truth) })
	add("unknown mask", small, 3, func(ex *grid.Example) { ex.Truth = bytes.Repeat([]byte{grid.Unknown}, small.Len()) })
	add("fully stroked", small, 3, func(ex *grid.Example) {
		for i, label := range ex.Truth {
			ex.Strokes[i] = recipe.StrokeClasses[1-label]
		}
	})
	return examples
}

func TestEveryRecipeFitsToAndExtractsFromOddPictures(t *testing.T) {
	hurry(t, 5)
	for _, name := range Names() {
		for _, ex := range oddPictures() {
			r := fitTo(t, blobs.Must(New(name)), ex)
			valuesOf(t, r, ex)
			valuesOf(t, r, blobs.One(1, small, 3))
		}
	}
}

func TestGreyIsTheSameInEveryForm(t *testing.T) {
	hurry(t, 20)
	grey := blobs.One(7, small, 1)
	rgb, deep := blobs.One(7, small, 1), blobs.One(7, small, 1)
	rgb.Image.Channels = slices.Repeat(rgb.Image.Channels, 3)
	deep.Image.FullScale, deep.Image.Channels[0] = 65535, f32.Map(deep.Image.Channels[0], func(v float32) float32 { return 257 * v })
	for _, name := range []string{"strokes", "context", "paper"} {
		r := fitTo(t, blobs.Must(New(name)), blobs.Many(2, small, 3)...)
		for _, other := range []*grid.Example{rgb, deep} {
			if !slices.EqualFunc(valuesOf(t, r, grey), valuesOf(t, r, other), slices.Equal) {
				t.Errorf("%s differs with %d channels up to %g", name, len(other.Image.Channels), other.Image.FullScale)
			}
		}
	}
}

func TestFittingDependsOnNeitherThreadsNorOrder(t *testing.T) {
	hurry(t, 20)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, name := range []string{"strokes", "context"} {
		examples := blobs.Many(5, small, 3)
		runtime.GOMAXPROCS(1)
		first := fitTo(t, blobs.Must(New(name)), examples...)
		runtime.GOMAXPROCS(4)
		slices.Reverse(examples)
		if second := fitTo(t, blobs.Must(New(name)), examples...); !bytes.Equal(first.Fitted, second.Fitted) {
			t.Errorf("%s was fitted differently", name)
		}
	}
}

func TestOnlyTheMarkedRecipeReadsTheTruth(t *testing.T) {
	hurry(t, 5)
	ex, other := blobs.One(3, blobs.Flat(90, 90), 3), blobs.One(3, blobs.Flat(90, 90), 3)
	other.Truth = blobs.One(4, ex.Image.Shape, 3).Truth
	for _, name := range Names() {
		r := fitTo(t, blobs.Must(New(name)), blobs.One(1, small, 3))
		differs := !slices.EqualFunc(valuesOf(t, r, ex), valuesOf(t, r, other), slices.Equal)
		if differs != r.ReadsTruth() || differs != (name == "paper-extended") {
			t.Errorf("%s: depends on the mask: %t; says so: %t", name, differs, r.ReadsTruth())
		}
	}
}

func TestLeavingOutAnyGroupChangesTheFeatures(t *testing.T) {
	hurry(t, 5)
	examples := blobs.Many(4, blobs.Flat(24, 20), 3)
	for _, name := range []string{"strokes", "context"} {
		r := fitTo(t, blobs.Must(New(name)), examples...)
		whole := valuesOf(t, r, examples[0])[0]
		for _, group := range r.Groups() {
			ablated := r
			ablated.Fitted = append([]byte(`{"without":"`+group+`",`), r.Fitted[1:]...)
			if slices.Equal(whole, valuesOf(t, ablated, examples[0])[0]) {
				t.Errorf("%s is the same without %s", name, group)
			}
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	hurry(t, 5)
	stroked, pictures := blobs.Must(New("strokes")), fitTo(t, blobs.Must(New("context")), blobs.One(1, small, 3))
	changed := func(change func(ex *grid.Example)) *grid.Example {
		ex := blobs.One(1, small, 3)
		change(ex)
		return ex
	}
	without := func(class string) *grid.Example {
		return changed(func(ex *grid.Example) { ex.Strokes = bytes.ReplaceAll(ex.Strokes, []byte(class), []byte{0}) })
	}
	unmasked := changed(func(ex *grid.Example) { ex.Truth = nil })
	edited := func(from, to string) error {
		return Recipe{"context", pictures.Version, bytes.Replace(pictures.Fitted, []byte(from), []byte(to), 1)}.Validate()
	}
	fitting := func(r Recipe, samples ...[]byte) error { return errorOf(Fit(t.Context(), r, samples)) }
	sample, blank := blobs.Must(Sample(stroked, blobs.One(1, small, 3), 1)), blobs.Must(New("context"))
	planned := blobs.Must(Fit(t.Context(), blank, samplesOf(blank, blobs.Many(1, small, 1))))
	for _, c := range []struct {
		want string
		err  error
	}{
		{"choose from strokes, context", errorOf(New("sift"))},
		{"knows up to version 1", Recipe{Name: "paper", Version: 2}.Validate()},
		{"have not been fitted", errorOf(Extract(stroked, blobs.One(1, small, 3)))},
		{`blob: features "strokes" need strokes of both classes, and this image has no foreground`, stroked.Check(without("\x01"))},
		{"no background stroke", stroked.Check(without("\x02"))},
		{"need strokes, and this image has none", stroked.Check(changed(func(ex *grid.Example) { ex.Strokes = nil }))},
		{"use --features context", stroked.Check(blobs.One(1, volume, 1))},
		{"use --features raw", stroked.Check(blobs.One(1, small, 5))},
		{"made from the true mask", blobs.Must(New("paper-extended")).Check(unmasked)},
		{"fitted to masks", errorOf(Sample(stroked, unmasked, 1))},
		{"this is a volume", pictures.Check(blobs.One(1, volume, 1))},
		{"3 channels, and this one has 2", pictures.Check(blobs.One(1, small, 2))},
		{"mix volumes", fitting(planned, samplesOf(planned, []*grid.Example{blobs.One(1, small, 1), blobs.One(1, volume, 1)})...)},
		{"no training images", fitting(stroked)},
		{"damaged", fitting(stroked, sample[:len(sample)-1])},
		{"damaged", fitting(blank, sample)},
		{"wrong networks", edited(`"channels":3,"unit"`, `"channels":2,"unit"`)},
		{"intensities is malformed", edited(`"channels":3`, `"channels":2`)},
		{"atlas is malformed", edited(`"unit":1`, `"unit":0`)},
		{"do not match its layers", edited(`,32,16]`, `,32,32]`)},
		{"no group of inputs", errorOf(stroked.Without("luck"))},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got error %v, want one with %q", c.err, c.want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestFitStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	r := blobs.Must(New("strokes"))
	if _, err := Fit(ctx, r, samplesOf(r, blobs.Many(1, small, 3))); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestStrokesSegmentAPictureThatHasToBeReduced(t *testing.T) {
	hurry(t, 100)
	r := fitTo(t, blobs.Must(New("strokes")), blobs.Many(3, blobs.Flat(90, 70), 3)...)
	if iou := overlap(t, r, blobs.One(9, blobs.Flat(801, 603), 3)); !(iou > 0.8) {
		t.Errorf("IoU %.3f", iou)
	}
}

func TestContextIgnoresTheIntensityScale(t *testing.T) {
	hurry(t, 20)
	r, ex, other := fitTo(t, blobs.Must(New("context")), blobs.Many(2, volume, 1)...), blobs.One(9, volume, 1), blobs.One(9, volume, 1)
	other.Image.FullScale, other.Image.Channels[0] = 0, f32.Map(other.Image.Channels[0], func(v float32) float32 { return 1500*v - 9000 })
	if d := blobs.LargestDifference(valuesOf(t, r, ex)[1], valuesOf(t, r, other)[1]); d > 0.01 {
		t.Errorf("the probability changes by %g", d)
	}
}

func TestAnImageWithAFoldIsAnsweredByNetworksThatDidNotSeeIt(t *testing.T) {
	hurry(t, 10)
	for _, name := range []string{"strokes", "context"} {
		examples := blobs.Many(6, small, 3)
		for k, ex := range examples {
			ex.Fold = k%3 + 1
		}
		// Each stage is also fitted with another mask in fold 2.
		r, other := blobs.Must(New(name)), *examples[1]
		other.Truth = examples[4].Truth
		var spliced []byte
		for !r.Ready() {
			changed := blobs.Must(Fit(t.Context(), r, samplesOf(r, slices.Concat(examples[:1], examples[2:], []*grid.Example{&other}))))
			r = blobs.Must(Fit(t.Context(), r, samplesOf(r, examples)))
			want, got := lastStage(t, r), lastStage(t, changed)
			for k := range want {
				if bytes.Equal(want[k], got[k]) != (k == 1) {
					t.Errorf("%s: a mask of fold 2 has the wrong effect on network %d", name, k+1)
				}
			}
			if want != nil {
				spliced = bytes.Replace(r.Fitted, want[0], got[0], 1)
			}
		}
		for fold := range 4 {
			other.Fold = fold
			same := slices.Equal(valuesOf(t, r, &other)[0], valuesOf(t, Recipe{name, r.Version, spliced}, &other)[0])
			if same != (fold > 1) {
				t.Errorf("%s: the first network has the wrong effect on an image of fold %d", name, fold)
			}
		}
	}
}

func lastStage(t *testing.T, r Recipe) []json.RawMessage {
	t.Helper()
	var stored struct{ Stages [][]json.RawMessage }
	if err := json.Unmarshal(r.Fitted, &stored); err != nil {
		t.Fatal(err)
	}
	if len(stored.Stages) == 0 {
		return nil
	}
	return stored.Stages[len(stored.Stages)-1]
}

func TestWeightsThatMeetTheConstraintsRiseWithTheLogOdds(t *testing.T) {
	logits := f32.Generate(49, func(i int) float32 { return float32(i-24) / 2 })
	line := grid.Shape{Width: len(logits), Height: 1, Depth: 1}
	set, scores := recipe.LogOddsFeatures(logits, line, line, intensity.Window{}), make([]float64, len(logits))
	for angle := 0.1; angle < 2*math.Pi; angle += 0.2 {
		w := []float64{math.Cos(angle), math.Sin(angle)}
		set.Dot(w, 0, scores)
		if met := !slices.ContainsFunc(recipe.Rising, func(row []float64) bool { return floats.Dot(row, w) < 0 }); met != slices.IsSorted(scores) {
			t.Errorf("weights %.2f meet the constraints: %t, and score %.2f", w, met, scores)
		}
	}
}
