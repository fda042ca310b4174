package admm

import (
	"context"
	"math"
)

// The paper's settings.
const (
	paperRho        = 0.1
	paperIterations = 500
	epsilonAbsolute = 1e-4
	epsilonRelative = 1e-2
)

// SolvePaper is ADMM as the paper runs it: ρ = 0.1 and u = 0, until Boyd's
// residual test passes or for 500 iterations, returning the last y_b. Its
// authors start from the opposite of the truth. Use it to reproduce the paper,
// and Solve for better answers.
func SolvePaper(ctx context.Context, p Problem, start []uint8) (Result, error) {
	if err := p.check(paperRho, start); err != nil {
		return Result{}, err
	}
	s := newSplitting(p, paperRho, len(start))
	s.startAt(start)
	iterations := 0
	for done := false; !done && iterations < paperIterations; iterations++ {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		s.iterate()
		done = s.residualsAreSmall()
	}
	return Result{Labels: s.b, Value: p.value(s.b), Iterations: iterations}, nil
}

// residualsAreSmall is the test of Boyd et al. (2011), section 3.3.1.
func (s *splitting) residualsAreSmall() bool {
	var apart, moved, multiplier float64
	for i, b := range s.b {
		apart += float64(b ^ s.a[i])
		moved += float64(b ^ s.previous[i])
		multiplier += s.multiplier[i] * s.multiplier[i]
	}
	norm := math.Sqrt(float64(len(s.b))) // of any labelling in ±1
	primal, dual := 2*math.Sqrt(apart), 2*s.rho*math.Sqrt(moved)
	return primal <= norm*(epsilonAbsolute+epsilonRelative) &&
		dual <= norm*epsilonAbsolute+epsilonRelative*math.Sqrt(multiplier)/2
}
