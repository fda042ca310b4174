// Package admm maximises score(y) + Δ(y) over binary labellings, where each
// term is easy alone and their sum is not, by the splitting of Yu and Blaschko
// (arXiv 1702.03690). Each term gets a copy of y ∈ {−1, +1}ᵖ:
//
//	y_a ← argmax score(y_a) − ρ/2 ‖y_a − y_b + u‖²
//	y_b ← argmax     Δ(y_b) − ρ/2 ‖y_a − y_b + u‖²
//	u   ← u + y_a − y_b
//
// On binary labels the penalty is a per-pixel gain, so a step is no harder than
// its term alone. The result is a local optimum, without a bound.
//
// Labellings cross the API with one byte per pixel: 0 background, 1 foreground.
package admm

import (
	"errors"
	"fmt"
	"math"
)

// Model is the first term, typically a graph cut.
type Model interface {
	// Score returns the term's value.
	Score(y []uint8) float64
	// Cut writes the y that maximises Score(y) + Σ gain[i]·y[i]. A gain of +Inf
	// or -Inf holds its pixel.
	Cut(gain []float64, y []uint8)
}

// Loss is the second term. Every losses.Instance is one.
//
// A Loss may also have the method
//
//	Slopes(y []uint8, slopes []float64)
//
// which writes what each pixel adds to the loss near y by being foreground.
// Solve then starts from multipliers that cancel those, and converges sooner.
type Loss interface {
	// Value returns the term's value.
	Value(y []uint8) float64
	// Step is to Value as Model.Cut is to Score.
	Step(gain []float64, y []uint8)
}

// Problem is what to maximise.
type Problem struct {
	Model Model
	Loss  Loss
	// Strokes, unless nil, holds pixels: 1 at foreground, 2 at background.
	Strokes []uint8
}

// Result is a labelling that obeys the strokes.
type Result struct {
	Labels []uint8
	// Value is Score + Value at Labels.
	Value float64
	// Iterations counts pairs of steps, over all starts.
	Iterations int
}

func (p Problem) value(y []uint8) float64 { return p.Model.Score(y) + p.Loss.Value(y) }

func (p Problem) check(rho float64, starts ...[]uint8) error {
	switch {
	case p.Model == nil || p.Loss == nil:
		return errors.New("admm: the problem needs a model and a loss")
	case !(rho > 0) || math.IsInf(rho, 1):
		return fmt.Errorf("admm: ρ must be positive and finite, not %g", rho)
	case len(starts) == 0:
		return errors.New("admm: there is no labelling to start from")
	}
	for _, start := range starts {
		if len(start) != len(starts[0]) || p.Strokes != nil && len(p.Strokes) != len(start) {
			return errors.New("admm: the starts and the strokes differ in length")
		}
	}
	return nil
}
