// Package lp solves the linear relaxation of a pairwise function of binary
// labels, by the restarted primal-dual hybrid gradient method (Chambolle and Pock
// 2011; Applegate et al. 2021). Time per iteration and memory are linear.
//
// The relaxation is over the local polytope. With each edge's four marginals
// eliminated, it is to maximise over x in [0, 1]ⁿ
//
//	Σ Gain[i]·xᵢ − Σ w·|xᵢ − xⱼ| over edges with w > 0
//	             + Σ |w|·(1 − |xᵢ + xⱼ − 1|) over edges with w < 0
//
// Its dual has a flow in [−|w|, |w|] on each edge.
package lp

import (
	"context"
	"math"

	"github.com/supercut-ml/supercut/internal/inference/roof"
)

// Settings say when Solve stops.
type Settings struct {
	// Tolerance is the duality gap that is close enough, as a share of the gains
	// and weights in magnitude.
	Tolerance float64
	// MaxIterations limits the iterations.
	MaxIterations int
}

// Result is a feasible point with coordinates 0, ½ and 1, as the vertices have.
type Result struct {
	// Labels has roof.Unlabelled for ½.
	Labels []uint8
	// The relaxation's optimum lies between Value, at that point, and Upper.
	Value, Upper float64
	Iterations   int
}

// checkEvery is how many iterations pass between looks at the gap.
const checkEvery = 16

// Solve iterates until the gap closes. Its only error is the context's.
func Solve(ctx context.Context, p roof.Problem, settings Settings) (Result, error) {
	s := newSaddle(p)
	best := Result{Value: math.Inf(-1), Upper: math.Inf(1)}
	for ctx.Err() == nil {
		best.Upper = min(best.Upper, s.dualValue())
		if labels, value := s.nearestVertex(); value > best.Value {
			best.Labels, best.Value = labels, value
		}
		if best.Upper-best.Value <= settings.Tolerance*s.magnitude || best.Iterations >= settings.MaxIterations {
			return best, nil
		}
		for range checkEvery {
			s.iterate()
		}
		best.Iterations += checkEvery
		s.considerRestart(best.Iterations)
	}
	return Result{}, ctx.Err()
}
