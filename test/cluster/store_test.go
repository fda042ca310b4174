//go:build unix

package cluster_test

import (
	"bytes"
	"image"
	"image/png"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

// withOwnStore returns a testbed whose store is the returned folder.
func withOwnStore(t *testing.T) (*testbed, string) {
	t.Parallel()
	s, store := fakeTestbed(t), t.TempDir()
	s.env = append(s.env, "SUPERCUT_STORE="+store)
	return s, store
}

func (s *testbed) count(pattern ...string) int {
	names, err := filepath.Glob(filepath.Join(pattern...))
	s.must(err)
	return len(names)
}

func (s *testbed) prune(args ...string) (pruned cluster.Pruned) {
	s.decode(s.start("coordinator", append([]string{"prune", "--json"}, args...)...), &pruned)
	return pruned
}

func TestPruneKeepsWhatRecentRunsUsed(t *testing.T) {
	s, store := withOwnStore(t)
	worker := s.worker()
	s.wantSameWeights(s.train())
	s.train("--pixels", "500", "--max-rounds", "1").Output()
	s.must(os.WriteFile(filepath.Join(store, "v1/blobs/notes.txt"), nil, 0o600))
	long := time.Now().AddDate(0, 0, -40)
	s.must(filepath.WalkDir(store, func(path string, _ fs.DirEntry, _ error) error { return os.Chtimes(path, long, long) }))
	s.wantSameWeights(s.train()) // which writes no file and no features

	blobs := s.count(store, "v1/blobs/*")
	if dry := s.prune("--dry-run"); dry.Removed != images+2 || s.count(store, "v1/features/*") != 2*images {
		t.Errorf("a dry run gave %+v", dry)
	}
	if got := s.prune(); got.Removed != images+2 || s.count(store, "v1/features/*") != images || s.count(store, "v1/blobs/*") != blobs {
		t.Errorf("got %+v, want the small features and two records gone", got)
	}

	worker.Signal(syscall.SIGSTOP)
	running := s.train()
	servers.Eventually(t, "the run's record to list its files", func() bool { return s.prune("--older-than", "0s", "--dry-run").Kept > blobs })
	if s.prune("--older-than", "0s"); s.count(store, "v1/blobs/*") != blobs {
		t.Error("a live run lost files")
	}
	worker.Signal(syscall.SIGCONT)
	s.wantSameWeights(running)
	if got := s.prune("--older-than", "0s"); got.Kept != 1 || s.count(store, "v1/blobs/notes.txt") != 1 {
		t.Errorf("got %+v, want only the stranger's file kept", got)
	}
	s.wantFailure(s.start("coordinator", "prune", "--older-than", "-3d"), 2, "--older-than")
}

func TestAWorkerWithOtherArithmeticIsNamedAndKeepsItsFeaturesApart(t *testing.T) {
	if runtime.GOARCH != "amd64" || !cpu.X86.HasFMA {
		t.Skip("this needs a CPU whose FMA can be switched off")
	}
	s, store := withOwnStore(t)
	usual := s.env
	s.env = append(slices.Clone(usual), "GODEBUG=cpu.fma=off")
	odd := s.worker()
	s.env = usual
	first := s.train("--max-rounds", "1")
	first.Await("without FMA")
	first.Output()
	odd.Signal(syscall.SIGTERM)
	odd.Output()

	s.worker()
	if s.wantSameWeights(s.train()); s.count(store, "v1/features/*") != 2*images {
		t.Error("the two workers shared their features")
	}
}

func TestALossOfOnesOwn(t *testing.T) {
	s, _ := withOwnStore(t)
	build := exec.Command("go", "build", "-o", filepath.Join(scratch, "own")+"/", "./coordinator", "./worker")
	build.Dir = root + "/examples/ownloss"
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	train := func(more ...string) *servers.Process {
		return s.start("own/coordinator", append(trainArgs(dataSet(), s.out, "--loss", "cautious", "--tol", "0.01"), more...)...)
	}
	s.want = trained{}
	s.decode(train("--redis", "", "--store", ""), &s.want)
	s.worker()
	s.wantFailure(train(), 1, `lacks the loss "cautious"`)
	s.start("own/worker", "--threads", "1").Await("ready")
	s.wantSameWeights(train())
}

func TestRedisNeedsNoMoreThan1MBAMessage(t *testing.T) {
	t.Parallel()
	redis, noisy := servers.Redis(t, nil, "--proto-max-bulk-len", "1mb"), t.TempDir()
	s := newTestbed(t, redis.Address, t.TempDir(), filepath.Join(t.TempDir(), "model.json"))
	s.worker()
	s.train("--max-rounds", "2", "--pixels", "1000").Output()

	picture := image.NewNRGBA(image.Rect(0, 0, 900, 800))
	_, _ = rand.NewChaCha8([32]byte{}).Read(picture.Pix)
	for i := 3; i < len(picture.Pix); i += 4 {
		picture.Pix[i] = 255
	}
	var encoded bytes.Buffer
	s.must(png.Encode(&encoded, picture))
	s.must(storage.WriteFile(t.Context(), noisy+"/images/a.png", encoded.Bytes()))
	encoded.Reset()
	strokes := image.NewGray(picture.Rect)
	strokes.Pix[0], strokes.Pix[len(strokes.Pix)-1] = 1, 2
	s.must(png.Encode(&encoded, strokes))
	s.must(storage.WriteFile(t.Context(), noisy+"/strokes/a.png", encoded.Bytes()))
	out := t.TempDir()
	s.start("coordinator", "predict", "--model", s.out, "--data", noisy, "--out", out, "--overlay").Output()
	overlays, _ := filepath.Glob(out + "/overlays/*")
	if info, err := os.Stat(strings.Join(overlays, "")); err != nil || info.Size() < 1<<20 {
		t.Errorf("the overlays are %q: %v", overlays, err)
	}
}
