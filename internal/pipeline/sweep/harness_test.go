package sweep

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const width, height = 24, 18

var (
	quiet     = slog.New(slog.DiscardHandler)
	errKilled = errors.New("killed")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newFolder(t *testing.T) storage.Store {
	t.Helper()
	return must(storage.Open(t.Context(), t.TempDir()))
}

func drawn(t *testing.T, images int) storage.Store {
	t.Helper()
	store := newFolder(t)
	if err := synth.Write(t.Context(), store, 0, images, width, height); err != nil {
		t.Fatal(err)
	}
	return store
}

// watched is an executor that counts oracle calls, and can dawdle or die.
type watched struct {
	task.Executor
	// dawdle delays each job by a random time.
	dawdle bool
	// life, unless 0, is the oracle calls after which every job fails.
	life  int64
	calls atomic.Int64
}

func (w *watched) Run(ctx context.Context, job task.Job, progress func(int)) ([]task.Result, error) {
	if job.Traits().Kind == "infer" {
		w.calls.Add(int64(job.Len()))
	}
	if w.life > 0 && w.calls.Load() > w.life {
		return nil, errKilled
	}
	if w.dawdle {
		time.Sleep(rand.N(3 * time.Millisecond))
	}
	return w.Executor.Run(ctx, job, progress)
}

// survey reads a data set, or the named part of it, through a new pool.
func (w *watched) survey(t *testing.T, store storage.Store, s Settings, threads, pixels int, names ...string) *train.Data {
	t.Helper()
	ctx := t.Context()
	pool := must(task.NewPool(ctx, task.PoolConfig{Threads: threads, Log: quiet}))
	t.Cleanup(pool.Close)
	w.Executor = pool
	listing := must(pipeline.Input{Location: store.Location("")}.Scan(ctx, dataset.ScanOptions{NeedMasks: true, Names: names}))
	return must(train.Open(ctx, pipeline.Session{Executor: w, Log: quiet}, listing, pixels, s.Training))
}

func (w *watched) sweep(t *testing.T, data, out storage.Store, s Settings) (*Sweep, error) {
	t.Helper()
	return runTrials(t.Context(), w.survey(t, data, s, s.SideBySide, 0), s, out, quiet)
}

func smallSettings() Settings {
	return Settings{
		Training: train.Settings{Features: "paper", Pairwise: "paper"},
		Losses:   []string{"hamming", "eight"}, C: []float64{0.01, 0.1, 1}, Folds: 2, Splits: 2, SideBySide: 1,
	}
}

// outputs returns every file that a finished sweep leaves, by its key.
func outputs(t *testing.T, s *Sweep) map[string]string {
	t.Helper()
	if err := s.Write(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, object := range must(s.state.store.List(t.Context(), "")) {
		files[object.Key] = string(must(s.state.store.Get(t.Context(), object.Key)))
	}
	return files
}
