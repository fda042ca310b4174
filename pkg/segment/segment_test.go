package segment_test

import (
	"context"
	"errors"
	"math"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/segment"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func drawn(t *testing.T, count int) []segment.Example {
	t.Helper()
	dir := t.TempDir()
	store, err := storage.Open(t.Context(), dir)
	if err == nil {
		err = synth.Write(t.Context(), store, 0, count, 48, 36)
	}
	if err != nil {
		t.Fatal(err)
	}
	examples, err := segment.ReadExamples(t.Context(), dir)
	if err != nil || len(examples) != count {
		t.Fatalf("%d examples, error %v", len(examples), err)
	}
	return examples
}

func mustTrain(t *testing.T, examples []segment.Example, s segment.Settings) *segment.Model {
	t.Helper()
	m, err := segment.Train(t.Context(), examples, s)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestASavedModelPredictsNewImages(t *testing.T) {
	examples, path := drawn(t, 12), filepath.Join(t.TempDir(), "model.json")
	trained := mustTrain(t, examples[:8], segment.Settings{Features: "paper", Loss: losses.Biconvex()})
	if err := trained.Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	m, err := segment.LoadModel(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	if record := m.Training(); record != trained.Training() || !record.Certified || !record.Converged || !slices.Equal(m.Weights(), trained.Weights()) {
		t.Errorf("trained %+v, loaded %+v", trained.Training(), record)
	}
	iou := 0.0
	for _, e := range examples[8:] {
		y, err := m.Predict(t.Context(), e)
		if err != nil {
			t.Fatal(err)
		}
		iou += losses.IoU(losses.Truth{Shape: e.Shape, Labels: e.Truth}, y) / 4
	}
	if iou < 0.6 {
		t.Errorf("the mean IoU is %.3f", iou)
	}
	if !reflect.DeepEqual(examples, drawn(t, 12)) {
		t.Error("the examples were changed")
	}
}

// opaque hides a loss's form, so that the solvers have its value and step alone.
type opaque struct{ losses.Loss }

func (o opaque) Name() string { return "opaque" }

func (o opaque) Bind(truth losses.Truth) losses.Instance {
	return struct{ losses.Instance }{o.Loss.Bind(truth)}
}

func TestOwnLossesReachTheOptimumOfTheirBuiltInTwins(t *testing.T) {
	examples := drawn(t, 4)
	square := losses.Convex("mine", func(e int, size losses.Size) float64 { return float64(e*e) / float64(size.Foreground) })
	for own, twin := range map[losses.Loss]losses.Loss{square: losses.Square(0), opaque{losses.Hamming()}: losses.Hamming()} {
		s := segment.Settings{Features: "paper", Pairwise: "potts", C: 0.02, Loss: own}
		got := mustTrain(t, examples, s).Training()
		s.Loss = twin
		want := mustTrain(t, examples, s).Training()
		if !got.Converged || got.LowerBound > want.Objective || want.LowerBound > got.Objective {
			t.Errorf("%+v is apart from %+v", got, want)
		}
	}
}

func TestCancellingKeepsTheBestModel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	m, err := segment.Train(ctx, drawn(t, 3), segment.Settings{Features: "paper", OnRound: func(round int, _ float64) {
		if round == 3 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || m == nil || m.Training().Converged || m.Training().LowerBound <= 0 {
		t.Errorf("model %v, error %v", m, err)
	}
}

func TestBadExamplesAndSettingsAreRefused(t *testing.T) {
	apart := losses.Supermodular("apart", func(j, k int, _ losses.Size) float64 { return float64((j - k) * (j - k)) })
	root := losses.Convex("root", func(e int, _ losses.Size) float64 { return math.Sqrt(float64(e)) })
	offset := losses.Convex("offset", func(e int, _ losses.Size) float64 { return float64(e + 1) })
	for want, spoil := range map[string]func(*segment.Example, *segment.Settings){
		"00001: no image has the size":  func(e *segment.Example, _ *segment.Settings) { e.Shape.Width = 0 },
		"00001: it has no channels":     func(e *segment.Example, _ *segment.Settings) { e.Channels = nil },
		"00001: channel 1 has 5 values": func(e *segment.Example, _ *segment.Settings) { e.Channels[1] = e.Channels[1][:5] },
		"00001: channel 0 holds NaN":    func(e *segment.Example, _ *segment.Settings) { e.Channels[0][7] = float32(math.NaN()) },
		"00001: Truth holds 255":        func(e *segment.Example, _ *segment.Settings) { e.Truth[3] = 255 },
		"00001: Strokes has 1 values":   func(e *segment.Example, _ *segment.Settings) { e.Strokes = []uint8{1} },
		"00001: training needs":         func(e *segment.Example, _ *segment.Settings) { e.Truth = nil },
		"00001: its spacing":            func(e *segment.Example, _ *segment.Settings) { e.Spacing[1] = -1 },
		"unknown features":              func(_ *segment.Example, s *segment.Settings) { s.Features = "best" },
		"must not be negative":          func(_ *segment.Example, s *segment.Settings) { s.Pixels = -1 },
		"not supermodular":              func(_ *segment.Example, s *segment.Settings) { s.Loss = apart },
		"loss \"root\": it is not":      func(_ *segment.Example, s *segment.Settings) { s.Loss = root },
		"not 0, at the truth":           func(_ *segment.Example, s *segment.Settings) { s.Loss = offset },
	} {
		examples, s := drawn(t, 2), segment.Settings{Features: "raw"}
		spoil(&examples[1], &s)
		if _, err := segment.Train(t.Context(), examples, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheExampleRunsFromOutsideTheModule(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), "go", "run", ".")
	cmd.Dir = "../../examples/ownloss"
	out, err := cmd.CombinedOutput()
	if err != nil || strings.Count(string(out), "proven: true") != 2 {
		t.Errorf("error %v:\n%s", err, out)
	}
}
