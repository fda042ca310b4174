package roof

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/inference/netflow"
	"github.com/supercut-ml/supercut/test/brute"
)

func randomProblem(r *rand.Rand, attracting bool) Problem {
	p := Problem{Gain: make([]float64, 1+r.IntN(10))}
	draw := func() float64 { return math.Round(8*r.NormFloat64()) / 4 }
	for i := range p.Gain {
		p.Gain[i] = draw() / 2
		for j := range i {
			if e := (netflow.Edge{I: int32(i), J: int32(j), Weight: draw()}); r.IntN(2) == 0 && (e.Weight > 0 || !attracting) {
				p.Edges = append(p.Edges, e)
			}
		}
	}
	return p
}

func TestAgainstBruteForce(t *testing.T) {
	r, open := rand.New(rand.NewPCG(1, 1)), 0
	for trial := range 3000 {
		p := randomProblem(r, false)
		optimum := brute.Max(len(p.Gain), nil, p.Value)
		partial, upper := p.Relax()
		strokes := make([]uint8, len(partial))
		for i, label := range partial {
			strokes[i] = 2 - label
			open += int(label / Unlabelled)
		}
		if kept := brute.Max(len(p.Gain), strokes, p.Value); upper < optimum || kept != optimum {
			t.Fatalf("trial %d: bound %g, best completion %g, optimum %g", trial, upper, kept, optimum)
		}
		if y, slack := p.Solve(t.Context(), 1<<20); p.Value(y) != optimum || slack != 0 {
			t.Fatalf("trial %d: %g with slack %g, want %g", trial, p.Value(y), slack, optimum)
		}
		if y, slack := p.Solve(t.Context(), trial%60); p.Value(y)+slack < optimum {
			t.Fatalf("trial %d, out of budget: %g with slack %g, optimum %g", trial, p.Value(y), slack, optimum)
		}
	}
	if open == 0 {
		t.Error("no problem needed branching")
	}
}

func TestTheUnderlyingCutEqualsBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for trial := range 3000 {
		p := randomProblem(r, true)
		y := make([]uint8, len(p.Gain))
		value := netflow.New(len(y), p.Edges).Solve(p.Gain, y)
		if optimum := brute.Max(len(y), nil, p.Value); value != optimum || p.Value(y) != optimum {
			t.Fatalf("trial %d: reports %g for a set worth %g, optimum %g", trial, value, p.Value(y), optimum)
		}
	}
}
