package solvers

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/test/brute"
)

// checkAnswer holds an answer to what every solver promises.
func checkAnswer(t *testing.T, trial int, solver string, p *inference.Problem, a inference.Answer, value func([]uint8) float64, optimum float64) {
	t.Helper()
	switch {
	case !brute.Obeys(p.Strokes, a.Labels) || !(math.Abs(a.Value-value(a.Labels)) <= 1e-9):
		t.Fatalf("trial %d, %s: reports %g for %v, worth %g", trial, solver, a.Value, a.Labels, value(a.Labels))
	case !(a.Upper >= optimum-1e-11):
		t.Fatalf("trial %d, %s: bound %g is below the optimum %g", trial, solver, a.Upper, optimum)
	}
}

func TestBaselinesAgainstBruteForce(t *testing.T) {
	for _, lossName := range brute.Losses {
		t.Run(lossName, func(t *testing.T) {
			const trials = 300
			r, missed := rand.New(rand.NewPCG(11, 12)), map[string]int{}
			for trial := range trials {
				p, value := randomProblem(t, r, lossName, brute.Shape(r, 10))
				optimum, answers := brute.Max(len(p.Gain), p.Strokes, value), map[string]inference.Answer{}
				for _, s := range registry {
					if !s.IsBaseline() || s.Fits(p.Loss, len(p.Gain)) != nil {
						continue
					}
					answers[s.Name] = mustSolve(t, s.Name, p, inference.Options{})
					checkAnswer(t, trial, s.Name, p, answers[s.Name], value, optimum)
					if answers[s.Name].Value < optimum-1e-5 {
						missed[s.Name]++
					}
				}
				qpbo, lp := answers["qpbo"], answers["lp"]
				if qpbo.Unlabelled == 0 && qpbo.Upper-qpbo.Value > 1e-6 || math.Abs(qpbo.Upper-lp.Upper) > 1e-5 {
					t.Fatalf("trial %d: qpbo has %+v, lp %+v", trial, qpbo, lp)
				}
			}
			allowed := trials / 8
			switch lossName {
			case "hamming", "balanced", "weighted:2.5":
				allowed = 0
			case "dice", "iou": // which are not supermodular
				allowed = trials / 4
			}
			for _, name := range []string{"minnorm", "lp", "qpbo", "dualdecomp"} {
				if missed[name] > allowed {
					t.Errorf("%s misses the optimum in %d of %d problems", name, missed[name], trials)
				}
			}
		})
	}
}

// With one true class no edge crosses the boundary, and the whole is submodular.
func TestBaselinesAreExactOnSubmodularProblems(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 14))
	for trial := range 200 {
		for _, lossName := range []string{"hamming", "eight:2", "square"} {
			shape := brute.Shape(r, 10)
			p, _ := randomProblem(t, r, lossName, shape)
			p.Truth = slices.Repeat([]uint8{uint8(trial % 2)}, shape.Len())
			loss, _ := losses.Parse(lossName)
			p.Reference, p.Loss = p.Truth, loss.Bind(p.TrueMask())
			optimum := brute.Max(shape.Len(), p.Strokes, p.Value)
			for _, name := range []string{"minnorm", "lp", "qpbo", "jointcut"} {
				if a := mustSolve(t, name, p, inference.Options{}); a.Value < optimum-1e-5 {
					t.Fatalf("trial %d, %s, %s: %g, want %g", trial, lossName, name, a.Value, optimum)
				}
			}
		}
	}
}

func TestSolversRefuseWhatTheyDoNotFit(t *testing.T) {
	r := rand.New(rand.NewPCG(15, 16))
	for _, c := range []struct {
		solvers, loss string
		width         int
		want          string
	}{
		{"lp qpbo jointcut", "biconvex", 10, "pixels and pairs"},
		{"lp qpbo jointcut", "labelcount", 10, "pixels and pairs"},
		{"lp qpbo jointcut", "square", 1501, "at most 1500 pixels"},
		{"minnorm", "eight:0.5", 20_001, "at most 20000 pixels"},
	} {
		loss, _ := losses.Parse(c.loss)
		p := &inference.Problem{Energy: inference.Energy{Shape: grid.Shape{Width: c.width, Height: 1, Depth: 1}, Gain: make([]float64, c.width)}}
		for range c.width {
			p.Truth = append(p.Truth, uint8(r.IntN(2)))
		}
		p.Reference, p.Loss = p.Truth, loss.Bind(p.TrueMask())
		for name := range strings.FieldsSeq(c.solvers) {
			s, _ := Named(name)
			_, err := s.Solve(t.Context(), p, inference.Options{})
			if err == nil || !strings.Contains(err.Error(), name) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s with %s: got %v, want %q", name, c.loss, err, c.want)
			}
		}
	}
}

func TestEverySolverStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, lossName := range brute.Losses {
		p, _ := randomProblem(t, rand.New(rand.NewPCG(17, 18)), lossName, grid.Shape{Width: 6, Height: 5, Depth: 1})
		for _, s := range registry {
			if _, err := s.Solve(ctx, p, inference.Options{}); s.Fits(p.Loss, len(p.Gain)) == nil && !errors.Is(err, context.Canceled) {
				t.Errorf("%s with %s: %v", s.Name, lossName, err)
			}
		}
	}
}
