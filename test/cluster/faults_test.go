//go:build unix

package cluster_test

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/supercut-ml/supercut/test/servers"
)

// linked is a worker that reaches Redis over a link of its own.
type linked struct {
	*servers.Process
	link *servers.Link
}

// midRun is a training that has stopped some rounds in: each of its two workers
// has an answer that has not reached Redis.
type midRun struct {
	*testbed
	coordinator *servers.Process
	a, b        linked
	stoppedAt   int // rounds
}

func stopMidRun(t *testing.T, workerArgs ...string) *midRun {
	servers.NeedReal(t)
	t.Parallel()
	r := &midRun{testbed: realTestbed(t, nil)}
	for _, w := range []*linked{&r.a, &r.b} {
		w.link = servers.NewLink(t, r.redisAddress)
		// A round has one answer an image, so at least one round ends first.
		w.link.CutAt(images+1, `"delta"`)
		w.Process = r.worker(append(workerArgs, "--redis", "redis://"+w.link.Address)...)
	}
	r.coordinator = r.train()
	servers.Eventually(t, "both workers to be held up", func() bool {
		if r.coordinator.Ended() {
			t.Fatal("the run ended before its fault")
		}
		return r.a.link.IsCut() && r.b.link.IsCut()
	})
	r.coordinator.Await("round=1")
	r.stoppedAt = r.rounds()
	return r
}

func (r *midRun) mend() {
	r.a.link.Mend()
	r.b.link.Mend()
}

func (r *midRun) rounds() int { return strings.Count(r.coordinator.Stderr.String(), "trained round=") }

// wantRecovery waits for the round in which work was lost to end. The limit only
// tells our resending from asynq's own, which takes a minute or more: the bench
// measures the time, and a simulation in internal/cluster holds it under 10 s.
func (r *midRun) wantRecovery() {
	r.Helper()
	began := time.Now()
	servers.Eventually(r, "the next round", func() bool { return r.rounds() > r.stoppedAt })
	if took := time.Since(began); took > 45*time.Second {
		r.Errorf("lost work ran again only after %v", took)
	} else {
		r.Logf("lost work ran again within %v", took.Round(100*time.Millisecond))
	}
}

func TestWorkerKilled(t *testing.T) {
	r := stopMidRun(t)
	r.a.Kill()
	r.b.link.Mend()
	r.wantRecovery()
	r.wantSameWeights(r.coordinator)
}

func TestAllWorkersKilledAndReplaced(t *testing.T) {
	r := stopMidRun(t)
	r.a.Kill()
	r.b.Kill()
	r.coordinator.Await("waiting for a worker")
	r.worker()
	r.wantRecovery()
	r.wantSameWeights(r.coordinator)
}

// In the next two tests the other worker dies, so that the run can end only if
// the one that was given up for dead works again, after its late answer.
func TestWorkerPausedPastItsDeadlineAndLetGo(t *testing.T) {
	r := stopMidRun(t)
	r.a.Signal(syscall.SIGSTOP)
	r.b.Kill()
	r.coordinator.Await("waiting for a worker")
	r.a.link.Mend()
	r.a.Signal(syscall.SIGCONT)
	r.wantSameWeights(r.coordinator)
}

func TestWorkerCutOffTheNetwork(t *testing.T) {
	r := stopMidRun(t)
	r.b.link.CutAt(3*images, `"delta"`)
	r.wantRecovery()
	servers.Eventually(t, "the other worker to be held up", r.b.link.IsCut)
	r.b.Kill()
	r.coordinator.Await("waiting for a worker")
	r.a.link.Mend()
	r.wantSameWeights(r.coordinator)
}

func TestWorkerDrains(t *testing.T) {
	r := stopMidRun(t)
	r.a.Signal(syscall.SIGTERM)
	r.a.Await("draining")
	r.a.link.Mend()
	r.a.Output()
	r.b.link.Mend()
	r.wantSameWeights(r.coordinator)
}

func TestRedisRestartedEmpty(t *testing.T) {
	r := stopMidRun(t)
	r.redis.Stop()
	r.coordinator.Await("waiting for Redis")
	r.redis.Start()
	r.mend()
	r.wantRecovery()
	r.wantSameWeights(r.coordinator)
}

// noCache makes workers read the store for every image.
var noCache = []string{"--cache", "1kB"}

func TestS3DownFor20Seconds(t *testing.T) {
	r := stopMidRun(t, noCache...)
	r.s3.Stop()
	r.mend()
	time.Sleep(20 * time.Second)
	servers.Eventually(t, "a worker to miss S3", func() bool {
		return r.a.Stderr.Has("waiting for S3") || r.b.Stderr.Has("waiting for S3") || r.coordinator.Stderr.Has("waiting for S3")
	})
	r.s3.Start()
	r.wantSameWeights(r.coordinator)
}

func TestCoordinatorKilledAndResumed(t *testing.T) {
	r := stopMidRun(t)
	servers.Eventually(t, "a checkpoint", func() bool {
		_, err := os.Stat(filepath.Join(r.bucket, "model.json.checkpoint"))
		return err == nil
	})
	r.coordinator.Kill()
	r.mend()
	resumed := r.train("--resume")
	resumed.Await("resuming")
	r.wantSameWeights(resumed)
	if resumed.Stderr.Has("round=1 ") {
		t.Error("the first round was run again")
	}
}

func TestCoordinatorInterruptedKeepsAModelAndResumes(t *testing.T) {
	r := stopMidRun(t)
	r.coordinator.Signal(os.Interrupt)
	r.wantFailure(r.coordinator, 130, "interrupted")
	r.mend()
	r.start("coordinator", "eval", "--model", r.out, "--data", dataSet()).Output()
	r.wantFailure(r.train("--resume", "--loss", "square"), 1, "--loss was eight")
	r.wantSameWeights(r.train("--resume"))
}

func TestStoredObjectsCorrupted(t *testing.T) {
	r := stopMidRun(t, noCache...)
	objects, err := filepath.Glob(filepath.Join(r.bucket, "work", "v1", "[bf]*", "*")) // blobs and features
	if err != nil || len(objects) != 4*images {
		t.Fatalf("the store has %d objects, want an image, a mask, strokes and features for each of %d: %v", len(objects), images, err)
	}
	for _, name := range objects {
		data, err := os.ReadFile(name)
		r.must(err)
		data[len(data)/2] ^= 1
		r.must(os.WriteFile(name, data, 0o600))
	}
	r.mend()
	r.wantSameWeights(r.coordinator)
	r.coordinator.Await("uploading it again")
	if !r.a.Stderr.Has("features are corrupt") && !r.b.Stderr.Has("features are corrupt") {
		t.Error("no worker noticed")
	}
}
