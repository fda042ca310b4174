package solvers

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/test/brute"
)

// opaque hides a loss's form, as if a user had written it.
type opaque struct{ losses.Instance }

// flipped is a losses.WrongSet that evaluates another loss afresh.
type flipped struct {
	losses.Instance
	y []uint8
}

func (f flipped) Add(pixel int) float64 {
	before := f.Value(f.y)
	f.y[pixel] ^= 1
	return f.Value(f.y) - before
}

func (f flipped) Remove(pixel int) { f.y[pixel] ^= 1 }

func asSetFunction(p *inference.Problem) losses.Instance {
	set := flipped{p.Loss, slices.Clone(p.Reference)}
	return losses.SetFunction("", func(losses.Truth) losses.WrongSet { return set }).Bind(p.TrueMask())
}

func TestOwnLossesAgainstBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(19, 20))
	for trial := range 150 {
		for _, lossName := range []string{"balanced", "eight:2", "square", "biconvex"} {
			p, value := randomProblem(t, r, lossName, brute.Shape(r, 10))
			optimum := brute.Max(len(p.Gain), p.Strokes, value)
			own := []losses.Instance{asSetFunction(p)}
			if _, rounds := p.Loss.(inference.PairLoss); !rounds { // a user's step has to be exact
				own = append(own, opaque{p.Loss})
			}
			for _, p.Loss = range own {
				for _, name := range []string{inference.ADMM, inference.Exact, "minnorm", "dualdecomp"} {
					a := mustSolve(t, name, p, inference.Options{})
					checkAnswer(t, trial, name, p, a, value, optimum)
					if name == inference.Exact && a.Upper-a.Value > 1e-5*(1+math.Abs(optimum)) {
						t.Fatalf("trial %d, %s: exact leaves %g to %g", trial, lossName, a.Value, a.Upper)
					}
				}
			}
		}
	}
}

// These problems are too large for branching, so a few are left with a gap.
func TestLagrangianBoundAgreesWithTheSearchOverCounts(t *testing.T) {
	const trials = 40
	r, closed := rand.New(rand.NewPCG(21, 22)), 0
	for trial := range trials {
		p, _ := randomProblem(t, r, []string{"square", "biconvex"}[trial%2], grid.Shape{Width: 11, Height: 7, Depth: 1})
		want := mustSolve(t, inference.Exact, p, inference.Options{})
		if trial%5 == 0 {
			p.Loss = asSetFunction(p)
		} else {
			p.Loss = opaque{p.Loss}
		}
		a := mustSolve(t, inference.Exact, p, inference.Options{Gap: 0.001})
		if a.Upper < want.Value-1e-9 || a.Value > want.Upper+1e-9 {
			t.Errorf("trial %d: %g to %g misses %g", trial, a.Value, a.Upper, want.Value)
		}
		if a.Upper-a.Value <= 0.001*math.Abs(a.Value)+1e-5 {
			closed++
		}
	}
	if closed < trials*3/4 {
		t.Errorf("the bound closes in only %d of %d problems", closed, trials)
	}
}
