package lp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/inference/netflow"
	"github.com/supercut-ml/supercut/internal/inference/roof"
)

var tight = Settings{Tolerance: 1e-9, MaxIterations: 100_000}

func randomProblem(r *rand.Rand, n int) roof.Problem {
	p, spread := roof.Problem{Gain: make([]float64, n)}, 3*r.Float64()
	for i := range p.Gain {
		p.Gain[i] = spread * r.NormFloat64()
		for j := range i {
			if r.IntN(n) < 4 {
				p.Edges = append(p.Edges, netflow.Edge{I: int32(j), J: int32(i), Weight: r.NormFloat64()})
			}
		}
	}
	return p
}

// relaxed is the programme's objective, with roof.Unlabelled for ½. Two ends
// differ with a probability from |x − y| up to min(x + y, 2 − x − y).
func relaxed(p roof.Problem, labels []uint8) float64 {
	at, value := [3]float64{0, 1, 0.5}, 0.0
	for i, g := range p.Gain {
		value += g * at[labels[i]]
	}
	for _, e := range p.Edges {
		x, y := at[labels[e.I]], at[labels[e.J]]
		value += max(-e.Weight*math.Abs(x-y), -e.Weight*min(x+y, 2-x-y))
	}
	return value
}

func bestVertex(p roof.Problem, labels []uint8) float64 {
	if len(labels) == len(p.Gain) {
		return relaxed(p, labels)
	}
	return max(bestVertex(p, append(labels, 0)), bestVertex(p, append(labels, 1)), bestVertex(p, append(labels, roof.Unlabelled)))
}

func TestSolveEqualsTheBestVertex(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 1000 {
		p := randomProblem(r, r.IntN(8))
		optimum := bestVertex(p, nil)
		got, err := Solve(t.Context(), p, tight)
		if err != nil || math.Abs(relaxed(p, got.Labels)-got.Value) > 1e-12 || got.Upper < optimum-1e-12 || got.Upper-got.Value > 1e-7 {
			t.Fatalf("trial %d: got %+v, %v; want %g", trial, got, err, optimum)
		}
	}
}

// Hammer, Hansen and Simeone (1984): the relaxation's optimum is roof duality's bound.
func TestSolveAgreesWithRoofDuality(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for trial := range 30 {
		p := randomProblem(r, 200)
		_, want := p.Relax()
		got, err := Solve(t.Context(), p, tight)
		if err != nil || math.Abs(got.Value-want) > 1e-5 || math.Abs(got.Upper-want) > 1e-5 {
			t.Fatalf("trial %d: got %g to %g, %v; want %g", trial, got.Value, got.Upper, err, want)
		}
		if early, _ := Solve(t.Context(), p, Settings{MaxIterations: checkEvery}); early.Iterations > checkEvery || early.Upper < want-1e-9 {
			t.Fatalf("trial %d: %d iterations prove %g, below %g", trial, early.Iterations, early.Upper, want)
		}
	}
}

func TestSolveStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, randomProblem(rand.New(rand.NewPCG(5, 6)), 20), tight); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
