// Package classes_test takes masks of several classes through every verb.
package classes_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/color"
	"image/png"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/evaluate"
	"github.com/supercut-ml/supercut/internal/pipeline/inspect"
	"github.com/supercut-ml/supercut/internal/pipeline/predict"
	"github.com/supercut-ml/supercut/internal/pipeline/sweep"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/raster"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/segment"
	"github.com/supercut-ml/supercut/test/blobs"
)

const images = 6

var (
	flat, volume = blobs.Flat(32, 24), grid.Shape{Width: 18, Height: 18, Depth: 5}
	all          = dataset.Labels{dataset.AllLabels}
	raw          = train.Settings{Features: "raw"}
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func session(t *testing.T) pipeline.Session {
	pool := blobs.Must(task.NewPool(t.Context(), task.PoolConfig{Threads: 2}))
	t.Cleanup(pool.Close)
	return pipeline.Session{Executor: pool, Threads: 2, Log: slog.New(slog.DiscardHandler)}
}

// draw writes a set whose masks have those labels for the background and the three classes.
func draw(t *testing.T, s grid.Shape, labels [4]uint16) pipeline.Input {
	dir := t.TempDir()
	check(t, blobs.WriteBoxes(dir, images, s, func(classes []uint8) (string, []byte) {
		values := make([]uint16, len(classes))
		for i, class := range classes {
			values[i] = labels[class]
		}
		return ".npy", blobs.Must(raster.Encode(".npy", s, raster.Place{}, values))
	}))
	return pipeline.Input{Location: dir}
}

func with(in pipeline.Input, classes dataset.Labels) pipeline.Input {
	in.Read.Classes = classes
	return in
}

func trained(t *testing.T, r train.Request) *train.Result {
	t.Helper()
	r.Out = filepath.Join(t.TempDir(), "model.json")
	result, err := train.Run(t.Context(), session(t), r)
	check(t, err)
	return result
}

func scored(t *testing.T, r evaluate.Request) *evaluate.Result {
	t.Helper()
	r.Tolerance = 1
	result, err := evaluate.Run(t.Context(), session(t), r)
	check(t, err)
	return result
}

func mentions(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is missing from %.600q", word, text)
		}
	}
}

func read(dir, name string) []byte { return blobs.Must(os.ReadFile(filepath.Join(dir, name))) }

func decode(dir, name string) *raster.Raster {
	return blobs.Must(raster.Decode(read(dir, name), raster.Options{Axes: raster.Volume}))
}

// naiveDice reads the predicted files, and averages over those that have the class, or should.
func naiveDice(dir, extension string, s grid.Shape, class uint8, label uint16) float64 {
	sum, count := 0.0, 0.0
	for seed := range images {
		_, classes := blobs.Boxes(seed, s)
		both, total := 0.0, 0.0
		for i, v := range decode(dir, string(rune('0'+seed))+extension).Channels[0] {
			for k, is := range []bool{v == float32(label), classes[i] == class, v == float32(label) && classes[i] == class} {
				if is && k < 2 {
					total++
				} else if is {
					both++
				}
			}
		}
		if total > 0 {
			sum, count = sum+2*both/total, count+1
		}
	}
	return sum / count
}

func TestPredictionsHoldTheMasksOwnLabels(t *testing.T) {
	for name, c := range map[string]struct {
		shape     grid.Shape
		labels    [4]uint16
		extension string
	}{
		"picture":       {flat, [4]uint16{0, 2, 128, 255}, ".png"},
		"16 bits":       {flat, [4]uint16{0, 7, 300, 2035}, ".png"},
		"volume":        {volume, [4]uint16{0, 1, 2, 5}, ".npy"},
		"no background": {flat, [4]uint16{9, 1, 2, 3}, ".png"},
	} {
		t.Run(name, func(t *testing.T) {
			data, out := draw(t, c.shape, c.labels), t.TempDir()
			result := trained(t, train.Request{Data: with(data, all), Settings: raw})
			for _, class := range result.PerClass {
				if !class.Certified || class.Gap > 0.01 {
					t.Errorf("class %d: %+v", class.Label, class.Training)
				}
			}
			blobs.Must(predict.Run(t.Context(), session(t), predict.Request{Data: data, Model: result.Model, Out: out}))
			ours, theirs := scored(t, evaluate.Request{Data: data, Model: result.Model}), scored(t, evaluate.Request{Data: with(data, all), Predicted: out})
			for k, label := range c.labels[1:] {
				want, got := naiveDice(out, c.extension, c.shape, uint8(k+1), label), ours.PerClass[k]
				if got.Label != int(label) || math.Abs(*got.Dice-want) > 1e-12 || want < 0.75 || c.labels[0] == 0 && (want < 0.9 || got.Images != []int{6, 6, 4}[k]) {
					t.Errorf("label %d: %+v has Dice %g, and the files %g", label, got, *got.Dice, want)
				}
			}
			mean := 0.0
			for _, class := range ours.PerClass {
				mean += *class.Dice / float64(len(ours.PerClass))
			}
			if ours.Scores != theirs.Scores || ours.NSD != theirs.NSD || math.Abs(mean-ours.Dice) > 1e-12 {
				t.Errorf("the model scores %+v, its files %+v, and its classes %g", ours.Scores, theirs.Scores, mean)
			}
			if slices.Contains(decode(out, "1"+c.extension).Channels[0], 0) != (c.labels[0] == 0) {
				t.Error("the prediction and the masks disagree on whether there is a background")
			}
		})
	}
}

func TestColouredMasksKeepTheirColours(t *testing.T) {
	colours := []color.RGBA{{A: 255}, {0, 0, 250, 255}, {0, 200, 30, 255}, {255, 255, 255, 255}}
	data, out := pipeline.Input{Location: t.TempDir()}, t.TempDir()
	check(t, blobs.WriteBoxes(data.Location, images, flat, func(classes []uint8) (string, []byte) {
		picture, file := image.NewRGBA(image.Rect(0, 0, flat.Width, flat.Height)), new(bytes.Buffer)
		for i, class := range classes {
			picture.SetRGBA(i%flat.Width, i/flat.Width, colours[class])
		}
		check(t, png.Encode(file, picture))
		return ".png", file.Bytes()
	}))
	result := trained(t, train.Request{Data: with(data, all), Settings: raw})
	blobs.Must(predict.Run(t.Context(), session(t), predict.Request{Data: data, Model: result.Model, Out: out}))
	picture, wrong := blobs.Must(png.Decode(bytes.NewReader(read(out, "1.png")))), 0
	_, classes := blobs.Boxes(1, flat)
	for i, class := range classes {
		if color.RGBAModel.Convert(picture.At(i%flat.Width, i/flat.Width)) != colours[class] {
			wrong++
		}
	}
	if s := scored(t, evaluate.Request{Data: with(data, all), Predicted: out}); wrong > 8 || s.Dice < 0.9 || s.PerClass[1].Name != "#00c81e" {
		t.Errorf("%d pixels have another colour; scores %+v", wrong, s.PerClass)
	}
}

func TestOutputsAndReports(t *testing.T) {
	data, out := draw(t, flat, [4]uint16{0, 1, 2, 5}), t.TempDir()
	manifest := `{"labels": {"background": 0, "=big": 1, "<b>side": 2, "dot": 5, "never": 6}}`
	check(t, os.WriteFile(filepath.Join(data.Location, "dataset.json"), []byte(manifest), 0o600))
	result := trained(t, train.Request{Data: with(data, all), Settings: raw, Pixels: 500, Report: filepath.Join(out, "train.html")})
	mentions(t, strings.Join(result.Warnings, "\n"), "class 6 (never)")
	mentions(t, string(read(out, "train.html")), "5 (dot)")
	blobs.Must(predict.Run(t.Context(), session(t), predict.Request{
		Data: data, Model: result.Model, Out: out, Overlay: true, Probabilities: true, Table: filepath.Join(out, "objects.csv"),
	}))
	mentions(t, string(read(out, "objects.csv")), ",class_name\n", "\n1,5,", ",dot\n", ",'=big\n")
	probabilities, mask := blobs.Must(raster.Decode(read(out, "1.prob.tif"), raster.Options{})).Channels, decode(out, "1.png")
	if len(probabilities) != 4 || mask.Palette == nil {
		t.Fatalf("%d channels of probabilities, palette %v", len(probabilities), mask.Palette)
	}
	for i := range flat.Len() {
		if sum := probabilities[0][i] + probabilities[1][i] + probabilities[2][i] + probabilities[3][i]; math.Abs(float64(sum)-1) > 1e-4 {
			t.Fatalf("the probabilities of pixel %d add up to %g", i, sum)
		}
	}
	if s := scored(t, evaluate.Request{Data: data, Model: result.Model, Report: filepath.Join(out, "eval.html")}); s.Dice < 0.8 {
		t.Errorf("Dice %g", s.Dice)
	}
	mentions(t, string(read(out, "eval.html")), "Confusion matrix", "2 (&lt;b&gt;side)", "Worst but 1")
	if s := scored(t, evaluate.Request{Data: with(data, dataset.Labels{"dot"}), Model: result.Model}); len(s.PerClass) != 1 || s.Dice != *s.PerClass[0].Dice {
		t.Errorf("one of the model's classes: %+v", s)
	}
	seen := blobs.Must(inspect.Run(t.Context(), session(t), inspect.Request{Data: with(data, dataset.Labels{"dot", "1"})}))
	if len(seen.PerClass) != 2 || seen.PerClass[0].Pixels != 4*20 || seen.PerClass[0].Images != 4 || len(seen.Problems) > 0 {
		t.Errorf("inspect: %+v", seen)
	}
}

func TestWhatCannotBeDoneIsSaid(t *testing.T) {
	data := draw(t, flat, [4]uint16{0, 1, 2, 5})
	two, some := trained(t, train.Request{Data: data, Settings: raw}), trained(t, train.Request{Data: with(data, dataset.Numbers(5, 7)), Settings: raw})
	mentions(t, strings.Join(two.Warnings, "\n"), "--classes all")
	mentions(t, strings.Join(some.Warnings, "\n"), "class 7 is in none")
	mentions(t, string(read(two.Model, "")), `"version": 1,`)
	mentions(t, string(read(some.Model, "")), `"version": 3,`)
	if s := scored(t, evaluate.Request{Data: data, Model: some.Model}); s.PerClass[1].Dice != nil || s.Dice != *s.PerClass[0].Dice || s.Dice < 0.9 {
		t.Errorf("with an absent class: %+v", s)
	}
	for want, r := range map[string]evaluate.Request{
		"trained with it": {Data: with(data, all), Model: two.Model}, "no such class": {Data: with(data, dataset.Numbers(1)), Model: some.Model},
	} {
		_, err := evaluate.Run(t.Context(), session(t), r)
		mentions(t, errors.Join(err, errors.New("")).Error(), want)
	}
	for want, r := range map[string]train.Request{
		`"context" cannot take --classes`: {Data: with(data, all), Settings: train.Settings{Features: "context"}},
		"no mask has any":                 {Data: with(data, dataset.Numbers(8, 9))},
	} {
		r.Out = filepath.Join(t.TempDir(), "model.json")
		_, err := train.Run(t.Context(), session(t), r)
		mentions(t, errors.Join(err, errors.New("")).Error(), want)
	}
}

func TestEachClassHasTheWeightsOfItsOwnTwoClassRun(t *testing.T) {
	data := draw(t, flat, [4]uint16{0, 1, 2, 5})
	for _, class := range trained(t, train.Request{Data: with(data, all), Settings: raw}).PerClass {
		data.Read.Foreground = dataset.Numbers(class.Label)
		if alone := trained(t, train.Request{Data: data, Settings: raw}); !slices.Equal(alone.Weights, class.Weights) || alone.Gap != class.Gap {
			t.Errorf("class %d has the weights %v, and alone %v", class.Label, class.Weights, alone.Weights)
		}
	}
}

func TestANetworkLearnsClassesAndResumes(t *testing.T) {
	data := draw(t, flat, [4]uint16{0, 1, 2, 5})
	r := train.Request{Data: with(data, all), Settings: train.Settings{Effort: 0.5}}
	want := trained(t, r)
	if s := scored(t, evaluate.Request{Data: data, Model: want.Model}); s.Dice < 0.9 || want.Features != "unet" || want.PerClass[2].Candidates == nil || !want.Certified {
		t.Errorf("Dice %g after %+v", s.Dice, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r.Out, r.OnRound = filepath.Join(t.TempDir(), "model.json"), func(model.Round) { cancel() }
	if _, err := train.Run(ctx, session(t), r); !errors.Is(err, context.Canceled) || len(blobs.Must(model.Load(t.Context(), r.Out)).PerClass) != 3 {
		t.Fatal(err)
	}
	var rounds []int
	r.Resume, r.OnRound = true, func(round model.Round) { rounds = append(rounds, round.Number) }
	blobs.Must(train.Run(t.Context(), session(t), r))
	if !bytes.Equal(read(r.Out, ""), read(want.Model, "")) || rounds[0] != 2 {
		t.Errorf("the run went on with the rounds %v, and must have the same model", rounds)
	}
}

func TestASweepComparesLossesOverClasses(t *testing.T) {
	data, out := draw(t, flat, [4]uint16{0, 1, 2, 5}), t.TempDir()
	settings := sweep.Settings{Training: raw, Losses: []string{"hamming", "weighted:2"}, Decades: 1, Folds: 2, Splits: 1, SideBySide: 2}
	result, err := sweep.Run(t.Context(), session(t), sweep.Request{Data: with(data, all), Settings: settings, Out: out})
	check(t, err)
	if s := scored(t, evaluate.Request{Data: data, Model: result.Results[1]["model"].(string)}); len(s.PerClass) != 3 || s.Dice < 0.9 {
		t.Errorf("the sweep's model: %+v", s)
	}
	mentions(t, string(read(result.Report, "")), "its errors")
}

func TestTheLibraryAgreesWithTheCommand(t *testing.T) {
	data := draw(t, flat, [4]uint16{0, 1, 2, 5})
	examples := blobs.Must(segment.ReadClasses(t.Context(), data.Location))
	m := blobs.Must(segment.Train(t.Context(), examples, segment.Settings{Features: "raw"}))
	if want := trained(t, train.Request{Data: with(data, all), Settings: raw}); !slices.Equal(m.Weights(), want.Weights) || m.Classes()[2].Label != 5 {
		t.Errorf("the library has %+v, and the command %v", m.Classes(), want.Weights)
	}
	y, wrong := blobs.Must(m.Predict(t.Context(), examples[1])), 0
	for i, label := range examples[1].Classes {
		if y[i] != label {
			wrong++
		}
	}
	if wrong > 8 || !slices.Contains(y, 5) {
		t.Errorf("%d pixels are wrong", wrong)
	}
}
