package solvers

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/test/brute"
)

// randomProblem returns a problem and its objective, written from the definition.
func randomProblem(t testing.TB, r *rand.Rand, lossName string, shape grid.Shape) (*inference.Problem, func([]uint8) float64) {
	t.Helper()
	loss, err := losses.Parse(lossName)
	if err != nil {
		t.Fatal(err)
	}
	n := shape.Len()
	p := &inference.Problem{Energy: inference.Energy{Shape: shape, Gain: make([]float64, n), Strokes: brute.Strokes(r, n)}, Truth: brute.Truth(r, n)}
	p.Reference, p.Loss = grid.FillUnknown(shape, p.Truth), loss.Bind(p.TrueMask())
	signal, smooth := 4*r.Float64(), max(2*r.Float64()-0.2, 0)
	for i, label := range p.Reference {
		p.Gain[i] = signal*(2*float64(label)-1) + r.NormFloat64()
	}
	if lossName == "dice" || lossName == "iou" { // their slopes are about 1/m
		scale := math.Pow(40, -r.Float64())
		smooth *= scale
		floats.Scale(scale, p.Gain)
	}
	pairs := randomEdges(r, &p.Energy, smooth)
	score := func(y []uint8) float64 {
		total := 0.0
		for i, g := range p.Gain {
			total += g * float64(y[i])
		}
		for _, pair := range pairs {
			total -= pair.weight * float64(y[pair.i]^y[pair.j])
		}
		return total
	}
	delta, offset := brute.Loss(lossName, shape, p.Truth), score(p.Reference)
	return p, func(y []uint8) float64 { return score(y) - offset + delta(y) }
}

type weightedPair struct {
	i, j   int
	weight float64
}

// randomEdges gives the energy uniform axis edges, or all edges with weights of their own.
func randomEdges(r *rand.Rand, e *inference.Energy, smooth float64) (pairs []weightedPair) {
	if r.IntN(2) == 0 {
		for _, o := range grid.AxisOffsets(e.Shape) {
			e.Edges = append(e.Edges, maxflow.Edges{Offset: o, Weight: smooth})
		}
		for _, pair := range brute.Pairs(e.Shape, false) {
			pairs = append(pairs, weightedPair{pair[0], pair[1], smooth})
		}
		return pairs
	}
	for _, o := range grid.AllOffsets(e.Shape) {
		weights := make([]float64, e.Shape.Len())
		grid.EachRow(e.Shape, o, func(from, to int) {
			for i := from; i < to; i++ {
				weights[i] = smooth * r.Float64() / 2
				pairs = append(pairs, weightedPair{i, i + grid.Stride(e.Shape, o), weights[i]})
			}
		})
		e.Edges = append(e.Edges, maxflow.Edges{Offset: o, Weights: weights})
	}
	return pairs
}

func mustSolve(t testing.TB, name string, p *inference.Problem, opts inference.Options) inference.Answer {
	t.Helper()
	solver, err := Named(name)
	if err != nil {
		t.Fatal(err)
	}
	answer, err := solver.Solve(t.Context(), p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestSolversAgainstBruteForce(t *testing.T) {
	for _, lossName := range brute.Losses {
		t.Run(lossName, func(t *testing.T) {
			r, optimal := rand.New(rand.NewPCG(5, 6)), 0
			const trials = 600
			for trial := range trials {
				p, value := randomProblem(t, r, lossName, brute.Shape(r, 12))
				optimum := brute.Max(len(p.Gain), p.Strokes, value)
				within := 1e-5 * (1 + math.Abs(optimum))
				for _, name := range []string{inference.Exact, inference.ADMM, "admm-paper"} {
					a := mustSolve(t, name, p, inference.Options{})
					switch {
					case !brute.Obeys(p.Strokes, a.Labels) || math.Abs(a.Value-value(a.Labels)) > 1e-9:
						t.Fatalf("trial %d, %s: reports %g for %v, worth %g", trial, name, a.Value, a.Labels, value(a.Labels))
					case a.Upper < optimum-1e-11:
						t.Fatalf("trial %d, %s: bound %g is below the optimum %g", trial, name, a.Upper, optimum)
					case name == inference.Exact && a.Upper-a.Value > within:
						t.Fatalf("trial %d: exact leaves %g to %g around %g", trial, a.Value, a.Upper, optimum)
					case name == inference.ADMM && a.Value > optimum-within:
						optimal++
					}
				}
			}
			if optimal < trials*85/100 {
				t.Errorf("ADMM is optimal in only %d of %d problems", optimal, trials)
			}
		})
	}
}

// Noise for truth frustrates roof duality, and gives many local optima.
func TestExactBeatsADMMOnNoise(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for trial := range 30 {
		for _, lossName := range brute.Losses {
			p, _ := randomProblem(t, r, lossName, grid.Shape{Width: 13, Height: 11, Depth: 1})
			local := mustSolve(t, inference.ADMM, p, inference.Options{})
			for _, opts := range []inference.Options{{}, {Warm: local.Labels, Gap: 0.01}} {
				a := mustSolve(t, inference.Exact, p, opts)
				if a.Upper < local.Value-1e-9 || a.Upper-a.Value > (opts.Gap+0.01)*math.Abs(a.Value)+1e-4 {
					t.Errorf("trial %d, %s: exact has %g to %g, ADMM %g", trial, lossName, a.Value, a.Upper, local.Value)
				}
			}
			if warm := mustSolve(t, inference.ADMM, p, inference.Options{Warm: local.Labels}); warm.Value < local.Value-1e-9 {
				t.Errorf("trial %d, %s: a warm start at %g fell to %g", trial, lossName, local.Value, warm.Value)
			}
		}
	}
}

func TestSolversStopWhenCancelledAndLeaveTheProblemAlone(t *testing.T) {
	p, _ := randomProblem(t, rand.New(rand.NewPCG(9, 10)), "biconvex", grid.Shape{Width: 9, Height: 9, Depth: 1})
	gain := slices.Clone(p.Gain)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, s := range registry {
		if s.Fits(p.Loss, len(gain)) != nil {
			continue
		}
		if _, err := s.Solve(ctx, p, inference.Options{}); !errors.Is(err, context.Canceled) || !slices.Equal(gain, p.Gain) {
			t.Errorf("%s: %v", s.Name, err)
		}
	}
}
