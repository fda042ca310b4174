package admm_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/pkg/admm"
	"github.com/supercut-ml/supercut/test/brute"
)

const pixels = 7

// listed is a term with a value for every labelling, whose step lists them all.
type listed func(y []uint8) float64

func (l listed) Score(y []uint8) float64        { return l(y) }
func (l listed) Value(y []uint8) float64        { return l(y) }
func (l listed) Step(gain []float64, y []uint8) { l.Cut(gain, y) }

func (l listed) Cut(gain []float64, y []uint8) {
	best := math.Inf(-1)
	brute.Max(pixels, nil, func(candidate []uint8) float64 {
		value := l(candidate)
		for i, g := range gain {
			value += max(min(g, 1e6), -1e6) * float64(candidate[i])
		}
		if value > best {
			best = value
			copy(y, candidate)
		}
		return value
	})
}

// chain is noisy unaries with a Potts term, against a squared error count.
func chain(r *rand.Rand) (p admm.Problem, truth, opposite []uint8) {
	var gain []float64
	for i := range pixels {
		truth = append(truth, uint8(r.IntN(2)))
		opposite, gain = append(opposite, 1-truth[i]), append(gain, 2*float64(truth[i])-1+r.NormFloat64())
	}
	p.Strokes = brute.Strokes(r, pixels)
	p.Model = listed(func(y []uint8) (score float64) {
		for i, label := range y {
			score += gain[i]*float64(label) - 0.4*float64(label^y[max(i-1, 0)])
		}
		return score
	})
	p.Loss = listed(func(y []uint8) float64 {
		e := 0.0
		for i, label := range y {
			e += float64(label ^ truth[i])
		}
		return e * e / 5
	})
	return p, truth, opposite
}

func TestSolveMostlyFindsTheOptimum(t *testing.T) {
	r, optimal := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 200
	for range trials {
		p, truth, opposite := chain(r)
		value := func(y []uint8) float64 { return p.Model.Score(y) + p.Loss.Value(y) }
		got, err := admm.Solve(t.Context(), p, admm.Settings{Rho: 0.1, Starts: [][]uint8{truth, opposite}})
		if err != nil || !brute.Obeys(p.Strokes, got.Labels) || got.Value != value(got.Labels) {
			t.Fatalf("%+v, error %v", got, err)
		}
		if got.Value == brute.Max(pixels, p.Strokes, value) {
			optimal++
		}
	}
	if optimal < trials*9/10 {
		t.Errorf("%d of %d are optimal", optimal, trials)
	}
}

// asPrinted is the paper's iteration on ±1 labels, with its penalty written out.
func asPrinted(p admm.Problem, start []uint8, iterations int) []uint8 {
	a, b, u, none := make([]uint8, pixels), slices.Clone(start), make([]float64, pixels), make([]float64, pixels)
	penalty := func(a, b []uint8) (sum float64) {
		for i := range u {
			sum += math.Pow(2*(float64(a[i])-float64(b[i]))+u[i], 2)
		}
		return 0.1 / 2 * sum
	}
	for range iterations {
		listed(func(y []uint8) float64 { return p.Model.Score(y) - penalty(y, b) }).Cut(none, a)
		listed(func(y []uint8) float64 { return p.Loss.Value(y) - penalty(a, y) }).Cut(none, b)
		for i := range u {
			u[i] += 2 * (float64(a[i]) - float64(b[i]))
		}
	}
	return b
}

func TestSolvePaperFollowsThePrintedIteration(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for trial := range 60 {
		p, _, opposite := chain(r)
		squared := p.Loss
		// An irrational scale keeps the loss's step clear of ties with the penalty.
		p.Strokes, p.Loss = nil, listed(func(y []uint8) float64 { return squared.Value(y) * math.Pi / 3 })
		got, err := admm.SolvePaper(t.Context(), p, opposite)
		if want := asPrinted(p, opposite, got.Iterations); err != nil || !slices.Equal(got.Labels, want) {
			t.Fatalf("trial %d: %+v, want %v, error %v", trial, got, want, err)
		}
	}
}

func TestBadSettingsAndCancelling(t *testing.T) {
	p, truth, _ := chain(rand.New(rand.NewPCG(5, 6)))
	for _, s := range []admm.Settings{{Rho: 1}, {Starts: [][]uint8{truth}}, {Rho: 1, Starts: [][]uint8{truth, truth[:2]}}} {
		if _, err := admm.Solve(t.Context(), p, s); err == nil {
			t.Errorf("%+v was accepted", s)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := admm.Solve(ctx, p, admm.Settings{Rho: 1, Starts: [][]uint8{truth}}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
