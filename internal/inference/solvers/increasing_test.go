package solvers

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/test/brute"
)

var increasingLosses = []losses.Loss{
	losses.Increasing("tversky", func(j, k int, size losses.Size) float64 {
		wrong := 0.7*float64(j) + 0.3*float64(k)
		return wrong / max(float64(size.Foreground-j)+wrong, 1e-9)
	}),
	losses.Increasing("root", func(j, k int, _ losses.Size) float64 { return math.Sqrt(float64(j + 2*k)) }),
	losses.Increasing("stairs", func(j, k int, _ losses.Size) float64 { return float64(j/2 + (j+k)/3) }),
}

func TestIncreasingLossesAgainstBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(31, 32))
	for trial := range 300 {
		for _, loss := range increasingLosses {
			p, withDice := randomProblem(t, r, "dice", brute.Shape(r, 10))
			dice := brute.Loss("dice", p.Shape, p.Truth)
			p.Loss = loss.Bind(p.TrueMask())
			value := func(y []uint8) float64 { return withDice(y) - dice(y) + p.Loss.Value(y) }
			optimum := brute.Max(len(p.Gain), p.Strokes, value)
			a := mustSolve(t, inference.Exact, p, inference.Options{})
			if checkAnswer(t, trial, loss.Name(), p, a, value, optimum); a.Upper-a.Value > 1e-5*(1+math.Abs(optimum)) {
				t.Fatalf("trial %d, %s: exact leaves %g to %g", trial, loss.Name(), a.Value, a.Upper)
			}
		}
	}
}

// A linear loss makes the envelope flat, which is the worst case for a loss known only to rise.
func TestHammingAsAnIncreasingLoss(t *testing.T) {
	r := rand.New(rand.NewPCG(33, 34))
	for trial := range 4 {
		p, _ := randomProblem(t, r, "hamming", grid.Shape{Width: 50, Height: 40, Depth: 1})
		want := mustSolve(t, inference.Exact, p, inference.Options{})
		p.Loss = losses.Increasing("", func(j, k int, _ losses.Size) float64 { return float64(j + k) }).Bind(p.TrueMask())
		a := mustSolve(t, inference.Exact, p, inference.Options{Gap: 0.0025})
		if a.Upper < want.Value || a.Upper-a.Value > 0.005*math.Abs(a.Value) {
			t.Errorf("trial %d: %g to %g around %g", trial, a.Value, a.Upper, want.Value)
		}
	}
}

// Each cut takes all of a flat background or none. With k false alarms at a price of 1/18m
// each, the value is k/(2m + k) − k/18m, which is 4/9 at k = 4m.
func TestDiceOnAFlatBackground(t *testing.T) {
	const m = 8000
	shape := grid.Shape{Width: 400, Height: 300, Depth: 1}
	p := &inference.Problem{Truth: make([]uint8, shape.Len())}
	p.Shape, p.Gain, p.Reference = shape, slices.Repeat([]float64{-1.0 / (18 * m)}, shape.Len()), p.Truth
	for i := range m {
		p.Truth[i], p.Gain[i] = grid.Foreground, 10.0/m
	}
	for _, o := range grid.AxisOffsets(shape) {
		p.Edges = append(p.Edges, maxflow.Edges{Offset: o, Weight: 1e-6})
	}
	p.Loss = losses.DiceLoss().Bind(p.TrueMask())
	a := mustSolve(t, inference.Exact, p, inference.Options{Gap: 0.0025})
	if a.Upper < 4.0/9 || a.Upper > 1.005*a.Value || math.Abs(a.Value-p.Value(a.Labels)) > 1e-9 {
		t.Errorf("%g to %g, want 4/9", a.Value, a.Upper)
	}
}

// The reference holds each pixel in turn at foreground, and cuts.
func TestEmptyTruthAgainstACutForEachPixel(t *testing.T) {
	r, searched := rand.New(rand.NewPCG(35, 36)), 0
	for trial := range 60 {
		p, _ := randomProblem(t, r, "dice", grid.Shape{Width: 12, Height: 9, Depth: 1})
		scale := 0.3 * r.Float64()
		for i := range p.Truth {
			p.Truth[i], p.Gain[i] = p.Truth[i]&grid.Unknown, scale*(r.NormFloat64()-2)
		}
		p.Strokes, p.Reference, p.Loss = nil, make([]uint8, len(p.Gain)), losses.DiceLoss().Bind(p.TrueMask())
		optimum := math.Inf(-1)
		for pixel := -1; pixel < len(p.Gain); pixel++ {
			e := p.Energy
			if e.Gain = slices.Clone(p.Gain); pixel >= 0 {
				e.Gain[pixel] = math.Inf(1)
			}
			y, err := inference.Predict(&e)
			if err != nil {
				t.Fatal(err)
			}
			optimum = max(optimum, p.Value(y))
		}
		a := mustSolve(t, inference.Exact, p, inference.Options{})
		if a.Upper < optimum-1e-11 || a.Upper-a.Value > 1e-5 || math.Abs(a.Value-p.Value(a.Labels)) > 1e-9 {
			t.Fatalf("trial %d: %g to %g around %g", trial, a.Value, a.Upper, optimum)
		}
		if a.Iterations > 3 {
			searched++
		}
	}
	if searched < 20 {
		t.Errorf("only %d problems needed the group tests", searched)
	}
}
