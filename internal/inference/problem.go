// Package inference joins a model's score and a loss, and maximises their sum:
// by ADMM, with a proof, or by one of the paper's baselines.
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
	linearLoss interface {
		LinearCosts() (miss, falseAlarm float64)
	}
	// countLoss is convex in each of the two error counts.
	countLoss interface {
		OfCounts(misses, falseAlarms int) float64
		CountSlopes(misses, falseAlarms int) (miss, falseAlarm float64)
	}
	pairLoss interface{ WrongPairCost() float64 }
)

// Value returns the problem's objective at y.
func (p *Problem) Value(y []uint8) float64 {
	return p.relativeTo(p.Reference)(y) + p.Loss.Value(y)
}

func (p *Problem) truth() losses.Truth { return losses.Truth{Shape: p.Shape, Labels: p.Truth} }

// opposite returns the labelling that has every pixel wrong, strokes or not.
func (p *Problem) opposite() []uint8 {
	y := make([]uint8, len(p.Reference))
	for i, label := range p.Reference {
		y[i] = label ^ 1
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

func weightAt(edges maxflow.Edges, i int) float64 {
	if edges.Weights != nil {
		return edges.Weights[i]
	}
	return edges.Weight
}

// held is the gain that holds a pixel at a label.
var held = [2]float64{grid.Background: math.Inf(-1), grid.Foreground: math.Inf(1)}
