package model_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/segment"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// predict segments the one picture in testdata/set.
func predict(t *testing.T, m *model.Model) (y []uint8, failure string) {
	t.Helper()
	examples, err := segment.ReadExamples(t.Context(), "testdata/set")
	if err != nil {
		t.Fatal(err)
	}
	pool, err := task.NewPool(t.Context(), task.PoolConfig{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	e := examples[0]
	image := &grid.Image{Shape: e.Shape, Channels: e.Channels, FullScale: e.FullScale, Spacing: e.Spacing}
	items := []task.Item{{Source: pool.ShareExample(&grid.Example{Image: image, Truth: e.Truth, Strokes: e.Strokes})}}
	err = pipeline.Session{Executor: pool}.Predict(t.Context(), m, items, dataset.Options{}, task.Wanted{Runs: true}, func(_ int, r task.Prediction) error {
		if y, failure = make([]uint8, e.Shape.Len()), r.Err; failure == "" {
			y, err = r.Labelling()
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return y, failure
}

// Beside each stored model lies the mask that its own release predicted.
func TestStoredModelsPredictAsTheyDid(t *testing.T) {
	for path := range storedModels(t) {
		m, err := model.Load(t.Context(), path)
		if err != nil {
			t.Fatal(err)
		}
		file := dataset.File{Name: strings.TrimSuffix(path, filepath.Ext(path)) + ".png"}
		if file.Data, err = storage.ReadFile(t.Context(), file.Name); err != nil {
			t.Fatal(err)
		}
		got, failure := predict(t, m)
		for k := range max(len(m.Classes), 1) {
			mask, err := dataset.DecodeMask(file, dataset.Options{Foreground: m.Classes[k:min(k+1, len(m.Classes))]})
			if err != nil || !slices.Contains(mask.Values, grid.Foreground) {
				t.Fatalf("%s is no mask with a foreground: %v", file.Name, err)
			}
			// Other kinds of CPU may round a few pixels the other way.
			if losses.IoU(losses.Truth{Shape: mask.Shape, Labels: mask.Values}, grid.OfClass(got, nil, k+1)) < 0.99 {
				t.Errorf("%s predicts another mask now %s", path, failure)
			}
		}
	}
}

// FuzzModel asks that a model which opens either predicts or says why not.
func FuzzModel(f *testing.F) {
	for _, data := range storedModels(f) {
		if len(data) < 10_000 { // the fuzzer crawls on larger ones
			f.Add(data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := model.Decode(data); err == nil {
			if y, failure := predict(t, m); failure == "" && int(slices.Max(y)) > max(len(m.PerClass), 1) {
				t.Errorf("the labels are %v", y)
			}
		}
	})
}
