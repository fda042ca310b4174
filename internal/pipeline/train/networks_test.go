package train

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
)

// interrupting counts the stretches of steps, and cancels the run during one of them.
type interrupting struct {
	task.Executor
	stretches, during int
	cancel            context.CancelFunc
}

func (e *interrupting) Run(ctx context.Context, job task.Job, progress func(int)) ([]task.Result, error) {
	if job.Traits().Kind == "steps" {
		if e.stretches++; e.stretches == e.during {
			e.cancel()
		}
	}
	return e.Executor.Run(ctx, job, progress)
}

func TestNetworksAreTheSameForAnyThreadsAndAfterAnInterrupt(t *testing.T) {
	dir, path := draw(t, 6), filepath.Join(t.TempDir(), "checkpoint")
	s := Settings{Features: "unet", Effort: 0.2, Loss: lossNamed(t, "hamming")}
	train := func(threads, during int) (*Outcome, int, error) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		data, checkpoint := open(t, dir, task.PoolConfig{Threads: threads}, s), &Checkpoint{Location: path}
		executor := &interrupting{Executor: data.Executor, during: during, cancel: cancel}
		data.Executor = executor
		must(checkpoint.Load(ctx))(t)
		outcome, err := data.Train(ctx, s, Options{Checkpoint: checkpoint})
		return outcome, executor.stretches, err
	}
	want, all, err := train(1, 0)
	if err = errors.Join(err, os.Remove(path)); err != nil {
		t.Fatal(err)
	}
	if _, _, err := train(2, 3); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	s.Effort = 0.3
	if _, _, err := train(2, 0); err == nil || !strings.Contains(err.Error(), "--effort was 0.2 and is now 0.3") {
		t.Errorf("resuming with another effort: %v", err)
	}
	s.Effort = 0.2
	got, rest, err := train(3, 0)
	if err != nil || rest != all-2 {
		t.Fatalf("the resumed run took %d of %d stretches, error %v", rest, all, err)
	}
	stored := must(got.Model.Encode())(t)
	if !bytes.Equal(stored, must(want.Model.Encode())(t)) {
		t.Error("the resumed run has another model")
	}

	letter := &stored[bytes.LastIndex(stored, []byte(`"weights": "`))+1000]
	*letter = map[bool]byte{true: 'B', false: 'A'}[*letter == 'A']
	if err := os.WriteFile(path, stored, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := model.Load(t.Context(), path); err == nil || !strings.Contains(err.Error(), path+`: the fitted part of features "unet" is damaged: network 4`) {
		t.Errorf("a damaged model: %v", err)
	}
}

func TestANetworkNeverSeesItsOwnFold(t *testing.T) {
	s := Settings{Features: "unet"}
	data := open(t, draw(t, 6), task.PoolConfig{}, s)
	data.Effort = 0.01
	recipe := must(data.Fit(t.Context(), must(features.New("unet"))(t)))(t)
	plan, folded := recipe.UNet().Plan, data.WithFolds(recipe)
	items, _ := folded.nextStretches(plan, plan.NewFitting(6, 6*40*30, 1))
	seen := map[string]int{}
	for k, item := range items {
		for _, source := range item.Images {
			if seen[source.Name]++; source.Fold == k+1 {
				t.Errorf("network %d sees %s", k+1, source.Name)
			}
		}
	}
	for _, item := range data.Items {
		if n := seen[item.Source.Name]; n != len(items)-1 {
			t.Errorf("%s is seen by %d of %d networks", item.Source.Name, n, len(items))
		}
	}
}
