//go:build unix

package cluster_test

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/alicebob/miniredis/v2"

	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/test/servers"
)

// fakeTestbed needs no server: it has miniredis, and a folder for a store.
func fakeTestbed(t *testing.T) *testbed {
	server := miniredis.RunT(t)
	server.RequireAuth(servers.RedisPassword)
	return newTestbed(t, server.Addr(), t.TempDir(), filepath.Join(t.TempDir(), "model.json"))
}

func onEachTestbed(t *testing.T, test func(s *testbed)) {
	t.Parallel()
	t.Run("fake", func(t *testing.T) { test(fakeTestbed(t)) })
	t.Run("real", func(t *testing.T) { test(realTestbed(t, nil)) })
}

func TestTwoRunsShareTwoWorkersAndLeaveNoKeys(t *testing.T) {
	onEachTestbed(t, func(s *testbed) {
		workers := []*servers.Process{s.worker(), s.worker("--threads", "2")}
		other := s.start("coordinator", "train", "--data", dataSet(), "--out", s.out+".other", "--features", "paper", "--loss", "hamming")
		s.wantSameWeights(s.train())
		other.Output()
		for _, key := range s.keys() {
			if !strings.HasPrefix(key, "supercut:worker") && key != "asynq:queues" && !isWorkersOwn(key) {
				s.Errorf("a run left the key %s", key)
			}
		}
		for _, worker := range workers {
			worker.Signal(syscall.SIGTERM)
		}
		for _, worker := range workers {
			var did struct{ Images int }
			if s.decode(worker, &did); did.Images == 0 {
				s.Error("a worker got no work")
			}
		}
		if keys := s.keys(); len(keys) > 0 {
			s.Errorf("keys are left: %q", keys)
		}
	})
}

// isWorkersOwn knows the keys in which asynq describes a live worker and counts its tasks.
func isWorkersOwn(key string) bool {
	return strings.HasPrefix(key, "asynq:servers") || strings.HasPrefix(key, "asynq:workers") || strings.Contains(key, "}:processed")
}

func TestTrainAndPredictOverTLS(t *testing.T) {
	t.Parallel()
	s := realTestbed(t, servers.NewCertificate(t))
	s.worker()
	s.wantSameWeights(s.train())

	local, remote := t.TempDir(), t.TempDir()
	s.start("coordinator", "predict", "--model", filepath.Join(scratch, "model.json"), "--data", dataSet(), "--out", local, "--redis", "").Output()
	s.start("coordinator", "predict", "--model", s.out, "--data", dataSet(), "--out", remote).Output()
	masks, err := os.ReadDir(local)
	if err != nil || len(masks) != images {
		t.Fatalf("%d masks, %v", len(masks), err)
	}
	for _, mask := range masks {
		want, _ := os.ReadFile(filepath.Join(local, mask.Name()))
		if got, err := os.ReadFile(filepath.Join(remote, mask.Name())); err != nil || string(got) != string(want) {
			t.Errorf("%s differs from the one predicted in one process: %v", mask.Name(), err)
		}
	}
}

func TestRunWaitsForAWorkerAndKeepsOtherCoordinatorsOut(t *testing.T) {
	t.Parallel()
	s := realTestbed(t, nil)
	first := s.train()
	first.Await("waiting for a worker")
	s.wantFailure(s.train(), 1, s.out, "another coordinator")

	var status cluster.Status
	s.decode(s.start("coordinator", "status", "--json"), &status)
	if len(status.Workers) != 0 || len(status.Runs) != 1 || status.Runs[0].Name != s.out || status.Runs[0].Waiting != images {
		t.Errorf("the status is %+v", status)
	}
	address := servers.FreeAddress(t)
	s.wantFailure(s.start("worker", "health", "--listen", address), 1, address)
	s.worker("--listen", address)
	s.wantSameWeights(first)
	s.start("worker", "health", "--listen", address).Output()
	if text := s.start("coordinator", "status").Output(); !strings.Contains(text, "s3://test/work") || !strings.Contains(text, "No runs") {
		t.Errorf("the status is:\n%s", text)
	}
}

func TestWorkerWithAnotherStoreIsNamed(t *testing.T) {
	t.Parallel()
	s, elsewhere := fakeTestbed(t), t.TempDir()
	s.worker("--store", elsewhere)
	s.wantFailure(s.train(), 1, "--store", elsewhere)
}

func TestBadServerGetsOneLineAndLeavesTheModel(t *testing.T) {
	t.Parallel()
	s, closed := fakeTestbed(t), servers.FreeAddress(t)
	s.env = append(s.env, servers.S3Environment("http://"+closed)...)
	s.must(os.WriteFile(s.out, []byte("earlier"), 0o600))
	for _, c := range []struct {
		flag, value, cause string
		status             int
	}{
		{"--redis", "redis://:" + servers.RedisPassword + "@" + closed, "cannot reach Redis at " + closed, 1},
		{"--redis", "redis://:wrong@" + s.redisAddress, "password", 1},
		{"--store", "s3://test/work", "cannot reach S3 at " + closed, 1},
		{"--store", "", "--store", 2},
	} {
		for _, p := range []*servers.Process{s.train(c.flag, c.value), s.start("worker", c.flag, c.value)} {
			if s.wantFailure(p, c.status, c.cause); strings.Count(p.Stderr.String(), "\n") != 1 {
				t.Errorf("more than one line: %s", &p.Stderr)
			}
		}
	}
	if kept, err := os.ReadFile(s.out); string(kept) != "earlier" {
		t.Errorf("the model is now %q, %v", kept, err)
	}
}
