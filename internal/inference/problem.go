// Package inference solves loss-augmented inference, the maximum of a model's score
// plus a loss: quickly by ADMM (admm*.go), or with an upper bound (exact*.go).
package inference

import (
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Energy is a model's score on one image: Σ Gain[i]·y[i], less the weight of
// the edges whose ends differ, over labellings that obey the strokes.
type Energy struct {
	Shape   grid.Shape
	Gain    []float64
	Edges   []maxflow.Edges
	Strokes []uint8 // may be nil
}

// Problem is to maximise score(y) − score(Reference) + Loss(y).
type Problem struct {
	Energy
	// Truth may hold unknown pixels; Reference gives those a label.
	Truth, Reference []uint8
	Loss             losses.Instance
}

// The names of this package's two solvers.
const (
	ADMM  = "admm"
	Exact = "exact"
)

// Options steer a solver.
type Options struct {
	// Warm, unless nil, is the answer to a nearby problem.
	Warm []uint8
	// Gap is the share of the value that the solver may leave unclaimed; 0 asks
	// for the best that it can do.
	Gap float64
}

// Answer is what a solver found.
type Answer struct {
	Labels []uint8
	Value  float64
	// Upper is proven to be at least the optimum, and +Inf without a proof.
	Upper      float64
	Iterations int
	// Unlabelled counts the pixels that plain roof duality left open.
	Unlabelled int
}

// The forms of loss that solvers can exploit.
type (
	// LinearLoss has a fixed cost for each kind of error.
	LinearLoss interface {
		LinearCosts() (miss, falseAlarm float64)
	}
	// CountLoss depends on the two error counts. It is convex in each, or an increasingLoss.
	CountLoss interface {
		OfCounts(misses, falseAlarms int) float64
		CountSlopes(misses, falseAlarms int) (miss, falseAlarm float64)
	}
	// increasingLoss never falls as a count grows. Majorant is, at one corner of a
	// box of counts, a function that is linear in each and at least the loss in the box.
	increasingLoss interface {
		Majorant(low, high, corner [2]int) float64
	}
	// PairLoss is Hamming plus a cost for each pair of wrong neighbours.
	PairLoss interface{ WrongPairCost() float64 }
)

// Value returns the problem's objective at y.
func (p *Problem) Value(y []uint8) float64 {
	return p.relativeTo(p.Reference)(y) + p.Loss.Value(y)
}

// TrueMask returns the truth with its shape.
func (p *Problem) TrueMask() losses.Truth { return losses.Truth{Shape: p.Shape, Labels: p.Truth} }

// Complement returns the labelling that has every pixel wrong, strokes or not.
func Complement(truth []uint8) []uint8 {
	y := make([]uint8, len(truth))
	for i, label := range truth {
		y[i] = ^label & 1
	}
	return y
}

// relativeTo returns the function score(y) − score(reference).
func (e *Energy) relativeTo(reference []uint8) func(y []uint8) float64 {
	referenceCost := e.cutCost(reference)
	return func(y []uint8) float64 {
		score := referenceCost - e.cutCost(y)
		grid.EachDifference(y, reference, func(from, to int) {
			score += (2*float64(y[from]) - 1) * sum(e.Gain[from:to])
		})
		return score
	}
}

func (e *Energy) cutCost(y []uint8) float64 {
	cost := 0.0
	for _, edges := range e.Edges {
		if edges.Weights != nil {
			grid.EachBoundary(e.Shape, edges.Offset, y, func(i int) { cost += edges.Weights[i] })
		} else {
			cost += edges.Weight * float64(grid.CountBoundary(e.Shape, edges.Offset, y))
		}
	}
	return cost
}

func sum(values []float64) float64 {
	var a, b, c, d float64
	for ; len(values) >= 4; values = values[4:] {
		a, b, c, d = a+values[0], b+values[1], c+values[2], d+values[3]
	}
	for _, v := range values {
		a += v
	}
	return (a + b) + (c + d)
}

// WeightAt returns the weight of the edge that starts at pixel i.
func WeightAt(edges maxflow.Edges, i int) float64 {
	if edges.Weights != nil {
		return edges.Weights[i]
	}
	return edges.Weight
}

// clamp is the gain that fixes a pixel at a label.
var clamp = [2]float64{grid.Background: math.Inf(-1), grid.Foreground: math.Inf(1)}
