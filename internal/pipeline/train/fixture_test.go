package train

import (
	"log/slog"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// draw writes a small data set, and returns its folder.
func draw(t testing.TB, images int) string {
	t.Helper()
	dir := t.TempDir()
	if err := synth.Write(t.Context(), must(storage.Open(t.Context(), dir))(t), 0, images, 40, 30); err != nil {
		t.Fatal(err)
	}
	return dir
}

func open(t testing.TB, dir string, config task.PoolConfig, s Settings) *Data {
	t.Helper()
	pool := must(task.NewPool(t.Context(), config))(t)
	t.Cleanup(pool.Close)
	listing := must(pipeline.Input{Location: dir}.Scan(t.Context(), dataset.ScanOptions{NeedMasks: true}))(t)
	return must(Open(t.Context(), pipeline.Session{Executor: pool, Log: slog.Default()}, listing, 0, s))(t)
}

func lossNamed(t testing.TB, name string) losses.Loss {
	t.Helper()
	return must(losses.Parse(name))(t)
}
