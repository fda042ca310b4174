package inputs

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
)

// These are failures that users of other tools have reported. Those about files'
// forms and sizes are with their kind, and lost tasks are in test/cluster.

// noisy returns an example whose first channel hints at the truth.
func noisy(name string, shape grid.Shape, truth func(x, y int) bool) *grid.Example {
	rng := rand.New(rand.NewPCG(uint64(name[0]), 1))
	ex := &grid.Example{Name: name, Image: &grid.Image{Shape: shape, Channels: make([][]float32, 2)}, Truth: make([]uint8, shape.Len())}
	for i := range ex.Truth {
		if truth(i%shape.Width, i/shape.Width) {
			ex.Truth[i] = grid.Foreground
		}
		ex.Image.Channels[0] = append(ex.Image.Channels[0], float32(ex.Truth[i])+float32(rng.NormFloat64()/2))
		ex.Image.Channels[1] = append(ex.Image.Channels[1], rng.Float32())
	}
	return ex
}

func leftHalf(x, _ int) bool { return x < 2 }

// reweigh writes a copy of a model with other weights.
func reweigh(t *testing.T, model string, weights ...float64) string {
	t.Helper()
	var fields map[string]any
	must(t, json.Unmarshal(read(t, model), &fields))
	fields["weights"] = weights
	data, err := json.Marshal(fields)
	must(t, err)
	return write(t, filepath.Join(t.TempDir(), "edited.json"), data)
}

// predictAll returns each image's predicted labelling.
func predictAll(t *testing.T, model, data string) map[string][]uint8 {
	t.Helper()
	out, masks := t.TempDir(), map[string][]uint8{}
	succeed(t, "predict", "--model", model, "--data", data, "--out", out)
	for name, file := range filesIn(t, out) {
		mask, err := dataset.DecodeMask(dataset.File{Name: name, Data: file}, dataset.Options{})
		y := mask.Values
		must(t, err)
		masks[strings.TrimSuffix(name, ".png")] = y
	}
	return masks
}

func obeysStrokes(t *testing.T, ex *grid.Example, y []uint8) {
	t.Helper()
	if len(y) != ex.Image.Shape.Len() {
		t.Fatalf("%s: the mask has %d pixels", ex.Name, len(y))
	}
	for i, stroke := range ex.Strokes {
		if stroke != grid.NoStroke && (y[i] == grid.Foreground) != (stroke == grid.ForegroundStroke) {
			t.Fatalf("%s: pixel %d goes against its stroke", ex.Name, i)
		}
	}
}

// pystruct #136 and #188: sign constraints broke unnoticed.
func TestSubmodularityIsKept(t *testing.T) {
	checkered := func(x, y int) bool { return (x+y)%2 == 0 }
	data := arrays(t, noisy("a", flat(6, 6), checkered), noisy("b", flat(6, 6), checkered))
	model, got := train(t, data, "--features", "raw", "--pairwise", "potts", "--c", "100")
	if smoothness := got.Weights[3]; smoothness < 0 || smoothness > 1e-3 {
		t.Errorf("the smoothness is %v, where the constraint should hold it at 0", smoothness)
	}
	got.Weights[3] = -0.5
	edited := reweigh(t, model, got.Weights...)
	mentions(t, fail(t, "predict", "--model", edited, "--data", data, "--out", t.TempDir()).log, edited, "pairwise weight", "-0.5", "submodular")
}

// pystruct PR 102: the logged objective was not the real one.
func TestTheObjectiveIsTheSavedModels(t *testing.T) {
	examples := []*grid.Example{noisy("a", flat(4, 3), leftHalf), noisy("b", flat(4, 3), leftHalf)}
	for _, rounds := range []string{"2", "1000"} {
		model, got := train(t, arrays(t, examples...), "--features", "raw", "--pairwise", "potts", "--loss", "hamming", "--c", "2", "--max-rounds", rounds)
		var saved result
		must(t, json.Unmarshal(read(t, model), &saved))
		want := 0.0
		for _, w := range saved.Weights {
			want += w * w / 2
		}
		for _, ex := range examples {
			want += got.C * hingeByEnumeration(ex, saved.Weights)
		}
		if math.Abs(got.Objective-want) > 1e-3*want {
			t.Errorf("after at most %s rounds the objective is %v, but the model's is %v", rounds, got.Objective, want)
		}
	}
}

func hingeByEnumeration(ex *grid.Example, w []float64) (hinge float64) {
	width, n := ex.Image.Shape.Width, len(ex.Truth)
	score := func(y int) (s float64) {
		for i := range n {
			s += float64(y>>i&1) * (w[0]*float64(ex.Image.Channels[0][i]) + w[1]*float64(ex.Image.Channels[1][i]) + w[2])
			if i%width > 0 {
				s -= w[3] * float64((y>>i^y>>(i-1))&1)
			}
			if i >= width {
				s -= w[3] * float64((y>>i^y>>(i-width))&1)
			}
		}
		return s
	}
	truth := 0
	for i, label := range ex.Truth {
		truth |= int(label) << i
	}
	for y := range 1 << n {
		hinge = max(hinge, score(y)-score(truth)+float64(strings.Count(fmt.Sprintf("%b", y^truth), "1")))
	}
	return hinge
}

// cvxopt #135: an opaque rank error in the QP.
func TestADegenerateProblemTrains(t *testing.T) {
	ex := noisy("a", flat(8, 8), leftHalf)
	ex.Image.Channels = append(ex.Image.Channels, ex.Image.Channels[0], make([]float32, 64), slices.Repeat([]float32{7}, 64))
	twin := *ex
	twin.Name = "b"
	data := arrays(t, ex, &twin)
	for _, c := range []string{"1e-6", "1", "1e6"} {
		model, got := train(t, data, "--features", "raw", "--c", c)
		// So large a C multiplies the rounding in the cut's bound, but the fit must be perfect.
		if !got.Converged && (c != "1e6" || succeed(t, "eval", "--data", data, "--model", model).IoU < 1) {
			t.Errorf("with C = %s it stops at a gap of %v", c, got.Gap)
		}
	}
}

// LAGraph #395: infinite capacities hung max-flow.
func TestExtremeNumbers(t *testing.T) {
	ex := noisy("a", flat(8, 8), leftHalf)
	model, _ := train(t, arrays(t, ex), "--features", "raw", "--pairwise", "potts")
	ex.Strokes = make([]uint8, 64)
	ex.Strokes[0], ex.Strokes[63] = grid.BackgroundStroke, grid.ForegroundStroke
	data := arrays(t, ex)
	want := predictAll(t, reweigh(t, model, 2, 0, -1, 1), data)["a"]
	obeysStrokes(t, ex, want)
	for _, scale := range []float64{1e-9, 1e9} {
		sameBytes(t, fmt.Sprint("the mask at a scale of ", scale), predictAll(t, reweigh(t, model, 2*scale, 0, -scale, scale), data)["a"], want)
	}
	for word, value := range map[string]float64{"NaN": math.NaN(), "Inf": math.Inf(-1)} {
		ex.Image.Channels[1][19] = float32(value)
		mentions(t, refuse(t, arrays(t, ex), "--features", "raw"), "images/a.npy", word, "x=3, y=2")
	}
}

// dlib #244 and #1610: a useless model that converged, and unreadable progress.
func TestUselessModelsAreCalledSo(t *testing.T) {
	ex := noisy("a", flat(8, 8), leftHalf)
	_, got := train(t, arrays(t, ex), "--features", "raw", "--c", "10", "--max-rounds", "1")
	if mentions(t, got.log, "not converged", "gap"); got.Converged {
		t.Error("one round is said to have converged")
	}
	if _, got = train(t, arrays(t, ex), "--features", "raw", "--c", "10"); len(got.Warnings) > 0 {
		t.Errorf("a good model has the warnings %q", got.Warnings)
	}
	ex.Image.Channels = [][]float32{make([]float32, 64)}
	_, got = train(t, arrays(t, ex), "--features", "raw")
	mentions(t, strings.Join(got.Warnings, "\n"), "one label")
}

// awkward returns pictures that leave little to go by, or little to decide.
func awkward() []*grid.Example {
	var all []*grid.Example
	add := func(name string, change func(ex *grid.Example)) {
		ex := synth.Draw(uint64(len(all)), 24, 20)
		ex.Name = name
		change(ex)
		all = append(all, ex)
	}
	crop := func(shape grid.Shape) func(*grid.Example) {
		return func(ex *grid.Example) {
			n := shape.Len()
			ex.Image.Shape, ex.Truth, ex.Strokes = shape, make([]uint8, n), make([]uint8, n)
			for c := range ex.Image.Channels {
				ex.Image.Channels[c] = ex.Image.Channels[c][:n]
			}
			ex.Strokes[n-1] = grid.BackgroundStroke
			ex.Truth[0], ex.Strokes[0] = grid.Foreground, grid.ForegroundStroke
		}
	}
	add("one stroke pixel", func(ex *grid.Example) {
		strokes := make([]uint8, len(ex.Strokes))
		for _, stroke := range []uint8{grid.ForegroundStroke, grid.BackgroundStroke} {
			strokes[slices.Index(ex.Strokes, stroke)] = stroke
		}
		ex.Strokes = strokes
	})
	add("flat", func(ex *grid.Example) {
		ex.Image.Channels = slices.Repeat([][]float32{make([]float32, len(ex.Truth))}, 3)
	})
	add("grey as RGB", func(ex *grid.Example) { ex.Image.Channels = slices.Repeat(ex.Image.Channels[:1], 3) })
	add("fully stroked", func(ex *grid.Example) {
		for i, label := range ex.Truth {
			ex.Strokes[i] = grid.BackgroundStroke - label
		}
	})
	add("empty mask", func(ex *grid.Example) { clear(ex.Truth) })
	add("row", crop(flat(9, 1)))
	add("column", crop(flat(1, 9)))
	add("pixel", crop(flat(1, 1)))
	return all
}

// OpenCV #14879 and #5814: assertions on few stroke pixels and on flat colour.
// scikit-image #983 and PR 6562: nothing to label, and no seeds.
func TestAwkwardImages(t *testing.T) {
	all := awkward()
	stroked, bare := all[:len(all)-1], awkward() // one pixel cannot have both strokes
	for _, ex := range bare {
		ex.Strokes = nil
	}
	for recipe, examples := range map[string][]*grid.Example{"strokes": stroked, "paper": stroked, "raw": all, "context": bare} {
		t.Run(recipe, func(t *testing.T) {
			data := arrays(t, examples...)
			model, _ := train(t, data, "--features", recipe)
			masks := predictAll(t, model, data)
			for _, ex := range examples {
				obeysStrokes(t, ex, masks[ex.Name])
			}
		})
	}
	for _, loss := range []string{"balanced", "eight", "square", "biconvex", "labelcount"} {
		_, got := train(t, arrays(t, all...), "--features", "raw", "--loss", loss)
		if !(got.Objective > 0) {
			t.Errorf("%s: the objective is %v", loss, got.Objective)
		}
	}
	mentions(t, refuse(t, arrays(t, all...)), "pixel", "no background stroke")
}

// opencvsharp #849: another mask on the second call.
func TestAMaskDependsOnItsImageAlone(t *testing.T) {
	data, alone := drawn(t, 4), filepath.Join(t.TempDir(), "mask.png")
	must(t, os.WriteFile(filepath.Join(data, "images", "00001.png"), read(t, filepath.Join(data, "masks", "00001.png")), 0o600)) // grey among colour
	model, _ := train(t, data)
	for _, threads := range []string{"1", "4"} {
		out := t.TempDir()
		succeed(t, "predict", "--model", model, "--data", data, "--out", out, "--threads", threads)
		for _, name := range []string{"00001.png", "00003.png"} {
			succeed(t, "predict", "--model", model, filepath.Join(data, "images", name), "--strokes", filepath.Join(data, "strokes", name), "--out", alone)
			sameBytes(t, name+" on "+threads+" threads", read(t, filepath.Join(out, name)), read(t, alone))
		}
	}
}
