// Package minnorm minimises a submodular set function by the algorithm of
// Fujishige and Wolfe: it finds the point x of least norm in the function's base
// polytope, whose negative coordinates are a minimiser.
//
// With n elements and k vertices in use, an iteration costs one chain, one sort
// and O(kn + k²); the memory is O(kn).
package minnorm

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// Chain is a set function F with F(∅) = 0. Given all elements in some order, it
// writes to marginals[i] what i adds to the set of the elements before it.
type Chain func(order []int32, marginals []float64)

// Settings say when Minimise stops.
type Settings struct {
	// Tolerance is the gap between Value and Lower that is close enough, as a
	// share of the first chain's marginals in magnitude.
	Tolerance float64
	// Slack is added to that gap.
	Slack float64
	// MaxIterations limits the chains.
	MaxIterations int
	// Patience, unless 0, limits the chains in a row that find no better set.
	Patience int
}

// Result is the best set that any chain passed through.
type Result struct {
	Set   []int32
	Value float64
	// Lower is at most the minimum, if F is submodular. Otherwise it means nothing.
	Lower      float64
	Iterations int
}

// Minimise starts from the chain that takes the elements in rising order of
// guess, which has a number for each. Its only error is the context's.
func Minimise(ctx context.Context, chain Chain, guess []float64, settings Settings) (Result, error) {
	s := search{chain: chain, order: make([]int32, len(guess))}
	x := make([]float64, len(guess))
	s.vertexAgainst(guess, x)
	magnitude := floats.Norm(x, 1)
	c := newCorral(x)
	for {
		s.Lower = negativePart(x) - rounding*magnitude
		closed := s.Value-s.Lower <= settings.Slack+(settings.Tolerance+2*rounding)*magnitude
		stalled := settings.Patience > 0 && s.Iterations-s.foundAt >= settings.Patience
		if closed || stalled || s.Iterations >= settings.MaxIterations || ctx.Err() != nil {
			break
		}
		vertex := c.spare()
		s.vertexAgainst(x, vertex)
		if floats.Dot(x, vertex) >= floats.Dot(x, x) || !c.add(vertex) {
			break // x is as short as floating point can make it
		}
		c.nearest(x)
	}
	return s.Result, ctx.Err()
}

// rounding covers the error of a convex combination of vertices.
const rounding = 1e-13

type search struct {
	Result
	chain  Chain
	order  []int32
	sorter sorter
	// foundAt is the iteration that found Set.
	foundAt int
}

// vertexAgainst writes the vertex with the least product with x, by Edmonds's
// greedy rule. The sets on its chain are x's level sets; it keeps the best.
func (s *search) vertexAgainst(x, vertex []float64) {
	s.sorter.sort(x, s.order)
	s.chain(s.order, vertex)
	s.Iterations++
	value, length, before := 0.0, 0, s.Value
	for k, i := range s.order {
		if value += vertex[i]; value < s.Value {
			s.Value, length = value, k+1
		}
	}
	if length > 0 {
		s.Set = append(s.Set[:0], s.order[:length]...)
	}
	if s.Value < before*(1+1e-10) { // the same set in another order differs by rounding
		s.foundAt = s.Iterations
	}
}

// negativePart is a lower bound on F for any x in the base polytope.
func negativePart(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += min(v, 0)
	}
	return sum
}
