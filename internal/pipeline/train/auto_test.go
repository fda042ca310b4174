package train

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
)

// faintSpecks are so noisy that Hamming loss does best to give up on them.
func faintSpecks(t *testing.T, images, threads int, s Settings) (*Data, error) {
	t.Helper()
	return specks(t, images, threads, 24, 20, 0.55, s)
}

// specks is square images in which one pixel in so many is foreground. Names come in pairs.
func specks(t *testing.T, images, threads, side, oneIn int, noise float64, s Settings) (*Data, error) {
	t.Helper()
	pool := must(task.NewPool(t.Context(), task.PoolConfig{Threads: threads}))(t)
	t.Cleanup(pool.Close)
	r, shape := rand.New(rand.NewPCG(3, 4)), grid.Shape{Width: side, Height: side, Depth: 1}
	var sources []task.Source
	for n := range images {
		values, truth := make([]float32, shape.Len()), make([]uint8, shape.Len())
		for i := range truth {
			if r.IntN(oneIn) == 0 {
				truth[i] = grid.Foreground
			}
			values[i] = float32(truth[i]) + float32(noise*r.NormFloat64())
		}
		image := &grid.Image{Shape: shape, Channels: [][]float32{values}, Spacing: [3]float64{1, 1, 1}}
		sources = append(sources, pool.ShareExample(&grid.Example{Name: fmt.Sprintf("p%d_%d", n/2, n%2), Image: image, Truth: truth}))
	}
	return Survey(t.Context(), pipeline.Session{Executor: pool, Log: slog.New(slog.DiscardHandler)}, sources, dataset.Options{}, 0, s)
}

// stopAtLog cancels a run when it has logged that many lines.
type stopAtLog struct {
	left   int
	cancel context.CancelFunc
}

func (s *stopAtLog) Write(line []byte) (int, error) {
	if s.left--; s.left == 0 {
		s.cancel()
	}
	return len(line), nil
}

func TestAutoBeatsHammingOnSpecksAndResumes(t *testing.T) {
	s := Settings{Auto: true, Features: "raw", Group: "^(.*)_"}
	data := must(faintSpecks(t, 12, 1, s))(t)
	want := must(data.Train(t.Context(), s, Options{}))(t)
	validation, hamming := must(want.Validate(t.Context()))(t), want.Candidates()[0]
	if hamming.Loss != "hamming" || validation.Mean < hamming.Mean+0.1 || validation.Metric != "dice" || validation.Images != 12 {
		t.Errorf("chose %s with %+v, among %+v", want.Model.Training.Loss, validation, want.Candidates())
	}
	named := Settings{Loss: lossNamed(t, want.Model.Training.Loss), C: want.Model.Training.C, Features: "raw"}
	if got := must(data.Train(t.Context(), named, Options{}))(t); !reflect.DeepEqual(got.Model, want.Model) {
		t.Errorf("its choice, given by name, makes %+v and not %+v", got.Model, want.Model)
	}

	// Stop after every second loss, then after a round, on other threads.
	data = must(faintSpecks(t, 12, 3, s))(t)
	path, stops := filepath.Join(t.TempDir(), "checkpoint"), 0
	for ; ; stops++ {
		ctx, cancel := context.WithCancel(t.Context())
		checkpoint := &Checkpoint{Location: path}
		must(checkpoint.Load(ctx))(t)
		data.Log = slog.New(slog.NewTextHandler(&stopAtLog{2, cancel}, nil))
		got, err := data.Train(ctx, s, Options{Checkpoint: checkpoint, OnRound: func(r model.Round) {
			if r.Number == 2 {
				cancel()
			}
		}})
		if cancel(); errors.Is(err, context.Canceled) && stops < 20 {
			continue
		}
		if err != nil || stops < 3 || !reflect.DeepEqual(got.Model, want.Model) || !slices.Equal(got.Candidates(), want.Candidates()) || got.Iterations != want.Iterations {
			t.Fatalf("after %d stops: %+v, error %v", stops, got, err)
		}
		break
	}
	s.Metric = "iou"
	if _, err := resume(t, data, s, path, 0); err == nil || !strings.Contains(err.Error(), "--metric was dice and is now iou") {
		t.Errorf("resuming with another metric: %v", err)
	}
}

func TestAutoTakesHammingWithTooFewGroups(t *testing.T) {
	s := Settings{Auto: true, Features: "raw", Group: "^(.*)_"}
	got := must(must(faintSpecks(t, 6, 1, s))(t).Train(t.Context(), s, Options{}))(t)
	if got.Model.Training.Loss != "hamming" || got.Candidates() != nil || !strings.Contains(strings.Join(got.Warnings(), ""), "too few images") {
		t.Errorf("%+v, with warnings %q", got.Model.Training, got.Warnings())
	}
	s.Group = "^(patient)"
	if _, err := faintSpecks(t, 6, 1, s); err == nil || !strings.Contains(err.Error(), "matches no image") {
		t.Errorf("a pattern that matches nothing: %v", err)
	}
}

func TestWhenAutoIsTheDefault(t *testing.T) {
	data := open(t, draw(t, 2), task.PoolConfig{}, Settings{})
	for s, want := range map[Settings]bool{
		{}: true, {Features: "context"}: true, {Features: "paper"}: false, {Features: "raw"}: false,
		{C: 1}: false, {Solver: "admm"}: false, {Loss: lossNamed(t, "hamming")}: false,
	} {
		if got := must(data.Resolve(s))(t); got.Auto != want || got.Loss.Name() != "hamming" {
			t.Errorf("%+v becomes %+v", s, got)
		}
	}
}

// Ten times the default must change little: the default is past the range where C matters.
func TestTheDefaultCSuitsEachLossOnASmallForeground(t *testing.T) {
	for _, name := range []string{"hamming", "eight", "weighted:4", "biconvex", "dice", "iou", "square"} {
		s := Settings{Loss: lossNamed(t, name), Features: "raw", Tolerance: 1e-3}
		data := must(specks(t, 3, 1, 100, 1000, 0.15, s))(t)
		var dice [2]float64
		for k := range dice {
			m := must(data.Train(t.Context(), s, Options{}))(t).Model
			dice[k], s.C = floats.Sum(must(data.scores(t.Context(), m, "dice"))(t))/3, 10*m.Training.C
		}
		if dice[0] < dice[1]-0.015 || dice[0] < 0.8 {
			t.Errorf("%s: Dice %.3f at the default C, and %.3f at ten times that", name, dice[0], dice[1])
		}
	}
}
