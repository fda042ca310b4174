// Package cuttingplane trains a structured SVM with margin rescaling:
//
//	minimise ½‖w‖² + C Σᵢ max_y [ Δ(yᵢ*, y) + ⟨w, φ(xᵢ, y) − φ(xᵢ, yᵢ*)⟩ ]
//
// under homogeneous linear constraints on w. It keeps a slack and a working set
// of planes for each example, and learns of the maxima from an Oracle. Time and
// memory grow in line with the number of examples, and with the square of the
// number of weights. The same replies always give the same weights, on any number
// of cores.
package cuttingplane

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Problem describes the objective.
type Problem struct {
	Examples int
	// Weights is the length of w.
	Weights int
	C       float64
	// Constraints has rows a, each asking for ⟨a, w⟩ ≥ 0.
	Constraints [][]float64
}

// Settings steer the search. The zero value is ready to use.
type Settings struct {
	// Tolerance is the relative gap at which to stop; 0 means 0.01.
	Tolerance float64
	// MaxRounds limits the calls of the oracle; 0 means 1000.
	MaxRounds int
	// Start, unless nil, is the answer of a related search. The first query lies
	// between it and the QP's answer on the planes that were added.
	Start []float64
	// Unproven says that the oracle has no bounds to give. The search then takes
	// its planes for the maxima, and the gap is an estimate.
	Unproven bool
}

// Plane is one labelling y of one example, worth Loss + ⟨w, Delta⟩.
type Plane struct {
	Loss  float64   // Δ(y*, y)
	Delta []float64 // φ(x, y) − φ(x, y*)
}

// Query asks for loss-augmented inference on every example.
type Query struct {
	Weights []float64
	// Prove asks for upper bounds, because the search may be about to stop.
	Prove bool
	// Gap is the relative error in a maximum that would do little harm now.
	Gap float64
}

// Reply answers a query for one example.
type Reply struct {
	// Planes are the most violated that the oracle found.
	Planes []Plane
	// Upper is at least the example's maximum, if Proven is set.
	Upper  float64
	Proven bool
}

// Oracle returns a reply for each example, in order.
type Oracle func(ctx context.Context, q Query) ([]Reply, error)

// Status says why a search stopped.
type Status int

// The states of a search.
const (
	Running    Status = iota
	Converged         // the gap is within the tolerance
	LooseBound        // the planes have converged, but the oracle's bounds will not close
	Stalled           // rounding errors keep the gap from narrowing
	RoundLimit        // MaxRounds ran out
)

// String returns the status in a few words.
func (s Status) String() string {
	switch s {
	case Running:
		return "running"
	case Converged:
		return "converged"
	case LooseBound:
		return "the bound on inference will not close"
	case Stalled:
		return "the gap has stopped narrowing"
	case RoundLimit:
		return "the round limit was reached"
	}
	return fmt.Sprintf("Status(%d)", int(s))
}

// Result is the best point so far.
type Result struct {
	Weights []float64
	// Objective is an upper bound on the objective at Weights if Proven is set,
	// and otherwise an estimate from below.
	Objective float64
	Proven    bool
	// LowerBound is the QP's dual value: no weights do better.
	LowerBound float64
	// Gap is (Objective − LowerBound) / Objective.
	Gap    float64
	Rounds int
	Status Status
}

func (p Problem) check() error {
	if p.Examples < 1 || p.Weights < 1 {
		return errors.New("cuttingplane: there must be an example and a weight")
	}
	if !(p.C > 0) || !finite(p.C) || !finite(1/p.C) {
		return fmt.Errorf("cuttingplane: C must be positive and finite, not %g", p.C)
	}
	for _, row := range p.Constraints {
		if !isVector(row, p.Weights) || !slices.ContainsFunc(row, func(a float64) bool { return a != 0 }) {
			return fmt.Errorf("cuttingplane: a constraint needs %d finite numbers, not all 0", p.Weights)
		}
	}
	return nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func isVector(v []float64, n int) bool {
	return len(v) == n && !slices.ContainsFunc(v, func(x float64) bool { return !finite(x) })
}

func (p Plane) valid(weights int) bool { return finite(p.Loss) && isVector(p.Delta, weights) }

func relativeGap(upper, lower float64) float64 {
	if upper <= lower || upper <= 0 {
		return 0
	}
	return 1 - lower/upper
}
