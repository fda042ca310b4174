package inputs

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/raster"
)

// unusual returns drawn pictures as usual, and in a form that takes the flags:
// channels first, strokes swapped, and black as the foreground.
func unusual(t *testing.T) (usual, odd string, flags []string) {
	t.Helper()
	var examples []*grid.Example
	for seed, name := range []string{"a", "b", "c", "d"} {
		ex := synth.Draw(uint64(seed), 48, 32)
		ex.Name = name
		examples = append(examples, ex)
	}
	usual = arrays(t, examples...)
	for _, ex := range examples {
		for i := range ex.Truth {
			ex.Truth[i], ex.Strokes[i] = 1-ex.Truth[i], (3-ex.Strokes[i])%3
		}
	}
	odd = arrays(t, examples...)
	for _, ex := range examples {
		// Height × width × channels of 3 × 32 × 48 is channels first.
		columns := make([][]float32, 48)
		for i, v := range slices.Concat(ex.Image.Channels...) {
			columns[i%48] = append(columns[i%48], v)
		}
		write(t, filepath.Join(odd, "images", ex.Name+".npy"), raster.EncodeChannels(flat(32, 3), columns))
	}
	return usual, odd, []string{"--stroke-values", "fg=2,bg=1", "--axes", "cyx", "--foreground", "0"}
}

func TestAModelRemembersHowToReadFiles(t *testing.T) {
	usual, odd, flags := unusual(t)
	plain, _ := train(t, usual, "--features", "raw")
	model, _ := train(t, odd, append(flags, "--features", "raw")...)
	swept := t.TempDir()
	succeed(t, append([]string{"sweep", "--data", odd, "--features", "raw", "--loss", "hamming", "--c", "1", "--splits", "2", "--out", swept}, flags...)...)
	want := succeed(t, "eval", "--model", plain, "--data", usual).Dice
	for name, args := range map[string][]string{
		"remembered": {"--data", odd},
		"overruled":  {"--data", usual, "--stroke-values", "fg=1,bg=2", "--axes", "yxc", "--foreground", "255"},
	} {
		if got := succeed(t, append([]string{"eval", "--model", model}, args...)...).Dice; got != want || got < 0.4 {
			t.Errorf("%s: Dice is %v, want %v", name, got, want)
		}
	}
	for _, verb := range []string{"predict", "features"} {
		got, want := t.TempDir(), t.TempDir()
		start(t, nil, verb, "--model", model, "--data", odd, "--out", got).Output()
		start(t, nil, verb, "--model", plain, "--data", usual, "--out", want).Output()
		if !maps.EqualFunc(filesIn(t, got), filesIn(t, want), slices.Equal) {
			t.Errorf("%s writes other files", verb)
		}
	}

	// A release that knows only version 1 would misread the strokes.
	type header struct {
		Version      int
		Axes         string
		StrokeValues string `json:"stroke_values"`
	}
	models, err := filepath.Glob(filepath.Join(swept, "models", "*.json"))
	if err != nil || len(models) != 1 {
		t.Fatalf("the sweep's models are %q", models)
	}
	for path, want := range map[string]header{plain: {Version: 1}, model: {2, "cyx", "fg=2,bg=1"}, models[0]: {2, "cyx", "fg=2,bg=1"}} {
		var got header
		if must(t, json.Unmarshal(read(t, path), &got)); got != want {
			t.Errorf("%s has %+v, want %+v", path, got, want)
		}
	}
}
