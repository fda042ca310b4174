package train

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/test/brute"
)

// tiny draws examples that are small enough for brute force, with raw features.
func tiny(r *rand.Rand) (examples []*grid.Example) {
	for range 1 + r.IntN(4) {
		shape := brute.Shape(r, 9)
		ex := &grid.Example{Image: &grid.Image{Shape: shape, Channels: make([][]float32, 2)}, Truth: brute.Truth(r, shape.Len())}
		ex.Truth[0] &= 1
		ex.Strokes = brute.Strokes(r, shape.Len())
		for i, label := range grid.FillUnknown(shape, ex.Truth) {
			ex.Image.Channels[0] = append(ex.Image.Channels[0], float32(label)+float32(0.6*r.NormFloat64()))
			ex.Image.Channels[1] = append(ex.Image.Channels[1], float32(r.IntN(4)))
			if ex.Strokes[i] != grid.NoStroke {
				ex.Strokes[i] = 2 - label
			}
		}
		examples = append(examples, ex)
	}
	return examples
}

func TestTheCertificateHoldsAgainstBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 20 * len(brute.Losses) {
		name, examples := brute.Losses[trial%len(brute.Losses)], tiny(r)
		pool := must(task.NewPool(t.Context(), task.PoolConfig{}))(t)
		var sources []task.Source
		for _, ex := range examples {
			sources = append(sources, pool.ShareExample(ex))
		}
		s := Settings{Loss: lossNamed(t, name), Features: "raw", Pairwise: []string{"potts", "paper"}[r.IntN(2)], C: math.Pow(10, 4*r.Float64()-2), Tolerance: 1e-3}
		data := must(Survey(t.Context(), pipeline.Session{Executor: pool}, sources, dataset.Options{}, 0, s))(t)
		m := must(data.Train(t.Context(), s, Options{}))(t).Model
		got, value := m.Training, brute.Objective(examples, name, s.C, m.Weights)
		if !got.Converged || !got.Certified || value > got.Objective*(1+1e-9)+1e-12 || value < got.LowerBound*(1-1e-9) {
			t.Fatalf("trial %d: %+v, with a true objective of %g", trial, got, value)
		}
		// The objective is convex, so a lower bound that is wrong shows near the weights.
		for range 5 {
			near := slices.Clone(m.Weights)
			near[r.IntN(3)] += 0.05 * r.NormFloat64() * floats.Norm(near, 2)
			if other := brute.Objective(examples, name, s.C, near); other < got.LowerBound*(1-1e-9) {
				t.Fatalf("trial %d: %v reaches %g, below the bound %g", trial, near, other, got.LowerBound)
			}
		}
	}
}

func TestThreadsAndTheCacheChangeNoBit(t *testing.T) {
	dir := draw(t, 5)
	for _, name := range []string{"hamming", "eight", "biconvex"} {
		s, spill := Settings{Loss: lossNamed(t, name), Features: "paper"}, t.TempDir()
		want := must(open(t, dir, task.PoolConfig{Threads: 1}, s).Train(t.Context(), s, Options{}))(t)
		got := must(open(t, dir, task.PoolConfig{Threads: 3, CacheBytes: 120_000, CacheDir: spill}, s).Train(t.Context(), s, Options{}))(t)
		if !slices.Equal(got.Model.Weights, want.Model.Weights) || !want.Model.Training.Converged {
			t.Errorf("%s: %v, want %v", name, got.Model, want.Model)
		}
		if len(must(os.ReadDir(spill))(t)) != 1 {
			t.Errorf("%s: nothing was put on disk", name)
		}
	}
}

func TestKnownPlanesSaveRounds(t *testing.T) {
	s := Settings{Loss: lossNamed(t, "square"), Features: "paper"}
	data := open(t, draw(t, 5), task.PoolConfig{}, s)
	cold := must(data.Train(t.Context(), s, Options{}))(t)
	warm := must(data.Train(t.Context(), s, Options{Known: cold.Known()}))(t)
	if 2*len(warm.History) > len(cold.History) || warm.Model.Training.LowerBound > cold.Model.Training.Objective {
		t.Errorf("cold: %v, warm: %v", cold.History, warm.History)
	}
}

func TestBaselinesClaimNoProof(t *testing.T) {
	s := Settings{Loss: lossNamed(t, "eight"), Features: "paper", Solver: "jointcut"}
	outcome := must(open(t, draw(t, 2), task.PoolConfig{}, s).Train(t.Context(), s, Options{}))(t)
	if outcome.Model.Training.Certified || !strings.Contains(strings.Join(outcome.Warnings(), " "), "proves nothing") {
		t.Errorf("%+v, warnings %q", outcome.Model.Training, outcome.Warnings())
	}
}
