package train

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
	"github.com/supercut-ml/supercut/test/servers"
)

// resume goes on from the checkpoint, if any, and is interrupted after that round.
func resume(t *testing.T, data *Data, s Settings, path string, last int) (*Outcome, error) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	checkpoint := &Checkpoint{Location: path}
	if _, err := checkpoint.Load(ctx); err != nil {
		return nil, err
	}
	return data.Train(ctx, s, Options{Checkpoint: checkpoint, OnRound: func(r model.Round) {
		if r.Number == last {
			cancel()
		}
	}})
}

func TestARunResumedAfterEveryRoundEndsTheSame(t *testing.T) {
	dir := draw(t, 3)
	for _, name := range []string{"hamming", "biconvex"} {
		s, path := Settings{Loss: lossNamed(t, name), Features: "paper"}, filepath.Join(t.TempDir(), "checkpoint")
		want := must(open(t, dir, task.PoolConfig{}, s).Train(t.Context(), s, Options{}))(t)
		for round := 1; round <= len(want.History); round++ {
			got, err := resume(t, open(t, dir, task.PoolConfig{}, s), s, path, round)
			if got == nil || len(got.History) != round || errors.Is(err, context.Canceled) != (round < len(want.History)) {
				t.Fatalf("%s, round %d: %v, error %v", name, round, got, err)
			}
			if err == nil && !slices.Equal(got.Model.Weights, want.Model.Weights) {
				t.Errorf("%s: %v, want %v", name, got.Model.Weights, want.Model.Weights)
			}
		}
	}
}

func TestResumingNamesWhatHasChanged(t *testing.T) {
	for want, change := range map[string]func(dir, checkpoint string, s *Settings) error{
		"--loss was hamming and is now square": func(_, _ string, s *Settings) error { s.Loss = lossNamed(t, "square"); return nil },
		"--c was 0.5 and is now 2":             func(_, _ string, s *Settings) error { s.C = 2; return nil },
		`image "00001" has been removed`: func(dir, _ string, _ *Settings) error {
			return errors.Join(os.Remove(dir+"/images/00001.png"), os.Remove(dir+"/masks/00001.png"), os.Remove(dir+"/strokes/00001.png"))
		},
		`the mask file of "00001" has changed`: func(dir, _ string, _ *Settings) error {
			return os.WriteFile(dir+"/masks/00001.png", must(os.ReadFile(dir+"/masks/00000.png"))(t), 0o600)
		},
		"its checksum is wrong":     func(_, checkpoint string, _ *Settings) error { return os.Truncate(checkpoint, 500) },
		"not a Supercut checkpoint": func(_, checkpoint string, _ *Settings) error { return os.Truncate(checkpoint, 0) },
	} {
		dir, path := draw(t, 2), filepath.Join(t.TempDir(), "checkpoint")
		s := Settings{Loss: lossNamed(t, "hamming"), Features: "paper", C: 0.5}
		if _, err := resume(t, open(t, dir, task.PoolConfig{}, s), s, path, 2); !errors.Is(err, context.Canceled) || change(dir, path, &s) != nil {
			t.Fatal(err)
		}
		before := must(os.ReadFile(path))(t)
		if _, err := resume(t, open(t, dir, task.PoolConfig{}, s), s, path, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if !bytes.Equal(before, must(os.ReadFile(path))(t)) {
			t.Errorf("%s: the checkpoint was overwritten", want)
		}
	}
}

// storedCheckpoints has one of each version, of a run on testdata/v1 that ended at a limit of 4 rounds.
var storedCheckpoints = []string{"testdata/v1/model.checkpoint", "testdata/v2.checkpoint"}

func TestACheckpointOfEachVersionResumes(t *testing.T) {
	for _, file := range storedCheckpoints {
		t.Run(file, func(t *testing.T) { checkResumes(t, must(os.ReadFile(file))(t)) })
	}
}

func checkResumes(t *testing.T, stored []byte) {
	t.Helper()
	s, path := Settings{Loss: lossNamed(t, "square"), Features: "paper", Pairwise: "potts", C: 0.05}, filepath.Join(t.TempDir(), "checkpoint")
	if err := os.WriteFile(path, stored, 0o600); err != nil {
		t.Fatal(err)
	}
	data := open(t, "testdata/v1", task.PoolConfig{}, s)
	got, fresh := must(resume(t, data, s, path, 0))(t), must(data.Train(t.Context(), s, Options{}))(t).Model.Training
	if !slices.Equal(got.History[:4], must(decodeCheckpoint(stored))(t).History) || got.History[4].LowerBound < got.History[3].LowerBound {
		t.Errorf("the history is %v", got.History)
	}
	if end := got.Model.Training; !end.Converged || end.LowerBound > fresh.Objective || fresh.LowerBound > end.Objective {
		t.Errorf("resumed: %+v, fresh: %+v", end, fresh)
	}
}

// FuzzCheckpoint seals each body anew, so that it gets past the checksum.
func FuzzCheckpoint(f *testing.F) {
	for _, file := range storedCheckpoints {
		_, body, _ := bytes.Cut(must(os.ReadFile(file))(f), []byte("\n"))
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if _, err := decodeCheckpoint(body); err == nil {
			t.Fatal("a checkpoint without its first line was read")
		}
		saved, err := decodeCheckpoint(append(firstLine(task.HashOf(body)), body...))
		if err != nil {
			return
		}
		o := must(cuttingplane.New(cuttingplane.Problem{Examples: 2, Weights: 20, C: 0.05}, cuttingplane.Settings{}))(t)
		if o.Restore(saved.Optimizer) != nil {
			return
		}
		err = o.Round(t.Context(), func(context.Context, cuttingplane.Query) ([]cuttingplane.Reply, error) {
			return make([]cuttingplane.Reply, 2), nil
		})
		if err != nil || len(o.Result().Weights) != 20 {
			t.Fatalf("%+v, error %v", o.Result(), err)
		}
	})
}

func TestRoundsDoNotWaitForASlowStore(t *testing.T) {
	var puts atomic.Int32
	fake, opened := gofakes3.New(s3mem.New(), gofakes3.WithAutoBucket(true)).Server(), make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut {
			puts.Add(1)
			select {
			case <-opened:
			case <-time.After(servers.Patience):
				t.Error("the rounds waited for a write")
			}
		}
		fake.ServeHTTP(w, r)
	}))
	defer server.Close()
	for _, setting := range servers.S3Environment(server.URL) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	s := Settings{Loss: lossNamed(t, "hamming"), Features: "paper", MaxRounds: 4, Tolerance: 1e-6}
	checkpoint := &Checkpoint{Location: "s3://bucket/checkpoint"}
	must(open(t, draw(t, 2), task.PoolConfig{}, s).Train(t.Context(), s, Options{Checkpoint: checkpoint, OnRound: func(r model.Round) {
		if r.Number == s.MaxRounds {
			close(opened)
		}
	}}))(t)
	if rounds := must(checkpoint.Load(t.Context()))(t); rounds != s.MaxRounds || puts.Load() != 2 {
		t.Errorf("%d writes left round %d, want the first round's and the last's", puts.Load(), rounds)
	}
}
