package cuttingplane

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// With far more examples than weights, the sum of the slacks is nearly smooth,
// and Newton's method needs much less work than the interior-point method.
//
// Each example's max(v) over its planes' heights v is rounded off to
//
//	max over shares α in the simplex of ⟨α, v⟩ − μ‖α‖²/2
//
// Only an example with two planes within μ of the top then adds to the Hessian.
// The shares are feasible duals, so the lower bound holds for the QP itself. The
// smoothing μ shrinks until that bound is as close as was asked.
const (
	maxNewtonSteps = 60
	maxLineTrials  = 12
)

// suitsSmoothing reports whether enough examples lie near a kink to give the Hessian its rank.
func (p Problem) suitsSmoothing() bool { return p.Examples >= max(smallestPart, 16*p.Weights) }

type smoothQP struct {
	Problem
	sets []workingSet
	mu   float64
	w    []float64
	// Example i has the entries from first[i] to first[i+1]: each plane's height
	// at w, its rise along the step, and its share.
	first               []int
	height, rise, share []float64
	parts               []smoothSums
}

// smoothSums are sums over examples at w, without the factor C.
type smoothSums struct {
	// top is Σ max(v), mean Σ ⟨α, v⟩ and loss Σ ⟨α, Loss⟩.
	top, mean, loss float64
	pull            []float64 // Σ α·Delta
	curvature       *gram
}

// solveSmooth starts at the given weights, and reports whether it reached the relative gap.
func solveSmooth(p Problem, sets []workingSet, near []float64, gap float64) (best qpSolution, ok bool) {
	q := newSmoothQP(p, sets, near)
	primal := math.Inf(1)
	for range maxNewtonSteps {
		sums := q.measure()
		value := floats.Dot(q.w, q.w)/2 + p.C*sums.top
		if value < primal {
			primal, best.weights = value, slices.Clone(q.w)
		}
		// The duals' own weights are the feasible point nearest −C·pull.
		own := floats.ScaleTo(make([]float64, p.Weights), -p.C, sums.pull)
		gradient := floats.SubTo(make([]float64, p.Weights), q.w, own)
		p.project(own, p.Constraints)
		best.dual = max(best.dual, p.C*sums.loss-floats.Dot(own, own)/2)
		if relativeGap(primal, best.dual) <= gap {
			best.shares = q.share
			return best, true
		}
		step := q.newtonStep(gradient, sums.curvature.matrix)
		if step == nil {
			break
		}
		gain := q.advance(step, floats.Dot(gradient, step))
		// The bias of smoothing falls with μ², and is worth lowering once a step gains little beside it.
		if bias := p.C * (sums.top - sums.mean); bias > gap*value/2 && gain < 20*bias {
			q.mu *= min(max(math.Sqrt(gap*value/4/bias), 0.25), 0.7)
		}
	}
	return best, false
}

func newSmoothQP(p Problem, sets []workingSet, near []float64) *smoothQP {
	q := &smoothQP{Problem: p, sets: sets, w: slices.Clone(near), first: make([]int, len(sets)+1)}
	p.enforce(q.w)
	for i, set := range sets {
		q.first[i+1] = q.first[i] + len(set)
	}
	planes := q.first[len(sets)]
	q.height, q.rise, q.share = make([]float64, planes), make([]float64, planes), make([]float64, planes)
	q.mu = 0.1 * sumOver(len(sets), func(i int) float64 {
		heights := q.height[q.first[i]:q.first[i+1]]
		for j, plane := range sets[i][1:] {
			heights[j+1] = plane.Loss + floats.Dot(plane.Delta, q.w)
		}
		return floats.Max(heights) - floats.Min(heights)
	}) / float64(len(sets))
	q.mu = max(q.mu, 1e-100)
	for range partsOf(len(sets)) {
		q.parts = append(q.parts, smoothSums{pull: make([]float64, p.Weights), curvature: newGram(make([]float64, p.Weights*p.Weights), p.Weights)})
	}
	return q
}

// waterLevel returns the level whose distances below the heights add up to mu.
// A plane's share is its height above the level, over mu.
func waterLevel(heights []float64, mu float64) (level, top float64) {
	top, second := heights[0], math.Inf(-1)
	for _, v := range heights[1:] {
		top, second = max(top, v), max(second, min(top, v))
	}
	if level = top - mu; second <= level {
		return level, top
	}
	for before := 0; ; {
		sum, above := -mu, 0
		for _, v := range heights {
			if v > level {
				sum, above = sum+v, above+1
			}
		}
		if above == 0 || before > 0 && above >= before {
			return level, top
		}
		level, before = sum/float64(above), above
	}
}

// measure sets the shares at w, and returns their sums.
func (q *smoothQP) measure() smoothSums {
	eachPart(len(q.sets), func(part, from, to int) {
		sums := smoothSums{pull: q.parts[part].pull, curvature: q.parts[part].curvature}
		clear(sums.pull)
		clear(sums.curvature.matrix)
		mean, centred := make([]float64, q.Weights), make([]float64, q.Weights)
		for i := from; i < to; i++ {
			heights, shares := q.height[q.first[i]:q.first[i+1]], q.share[q.first[i]:q.first[i+1]]
			level, top := waterLevel(heights, q.mu)
			total := 0.0
			for j, v := range heights {
				shares[j] = max(v-level, 0)
				total += shares[j]
			}
			sums.top += top
			seen := 0.0
			for j := range shares {
				if shares[j] /= total; shares[j] == 0 { // Rounding to a total of 0 gives NaN, which ends the search.
					continue
				}
				plane := &q.sets[i][j]
				sums.mean, sums.loss = sums.mean+shares[j]*heights[j], sums.loss+shares[j]*plane.Loss
				floats.AddScaled(sums.pull, shares[j], plane.Delta)
				// The Hessian is the scatter of these planes, over μ, by Welford's update.
				if seen++; seen > 1 {
					sums.curvature.add((seen-1)/seen, floats.SubTo(centred, plane.Delta, mean))
					floats.AddScaled(mean, 1/seen, centred)
				} else if shares[j] < 1 {
					copy(mean, plane.Delta)
				} else {
					break
				}
			}
		}
		sums.curvature.flush()
		q.parts[part] = sums
	})
	all := q.parts[0]
	for _, sums := range q.parts[1:] {
		all.top, all.mean, all.loss = all.top+sums.top, all.mean+sums.mean, all.loss+sums.loss
		floats.Add(all.pull, sums.pull)
		floats.Add(all.curvature.matrix, sums.curvature.matrix)
	}
	return all
}

// newtonStep returns the step to the feasible minimum of the quadratic model, or nil.
func (q *smoothQP) newtonStep(gradient, scatter []float64) []float64 {
	d := q.Weights
	floats.Scale(q.C/q.mu, scatter)
	for k := range d {
		scatter[k*d+k] = scatter[k*d+k]*(1+1e-13) + 1
	}
	var hessian mat.Cholesky
	if !isVector(scatter, d*d) || !hessian.Factorize(mat.NewSymDense(d, scatter)) {
		return nil
	}
	solve := func(v []float64) []float64 {
		x := make([]float64, d)
		_ = hessian.SolveVecTo(mat.NewVecDense(d, x), mat.NewVecDense(d, v)) // A poor condition only makes a poor step.
		return x
	}
	var ways [][]float64
	for _, row := range q.Constraints {
		ways = append(ways, solve(row))
	}
	target := floats.SubTo(make([]float64, d), q.w, solve(gradient))
	q.project(target, ways)
	if q.enforce(target); !isVector(target, d) {
		return nil
	}
	return floats.SubTo(target, target, q.w)
}

// project moves w towards the constraints by Hildreth's method, adding to it a
// multiple ≥ 0 of each constraint's way.
func (p Problem) project(w []float64, ways [][]float64) {
	multiples := make([]float64, len(ways))
	for range 200 {
		for c, row := range p.Constraints {
			change := max(-floats.Dot(row, w)/floats.Dot(row, ways[c]), -multiples[c])
			multiples[c] += change
			floats.AddScaled(w, change, ways[c])
		}
	}
}

// advance moves w to near the lowest point of a step that starts with the given
// slope, and returns about how far the objective fell.
func (q *smoothQP) advance(step []float64, slope float64) (gain float64) {
	sumOver(len(q.sets), func(i int) float64 {
		for j, plane := range q.sets[i][1:] {
			q.rise[q.first[i]+j+1] = floats.Dot(plane.Delta, step)
		}
		return 0
	})
	// The slope rises with the length, so false position finds where it is level.
	length, low, high, atLow, atHigh := 1.0, 0.0, 1.0, slope, 0.0
	for range maxLineTrials {
		at := q.slopeAt(step, length)
		if at <= 0 && length == 1 || math.Abs(at) <= -slope*0.3 {
			break
		}
		if at < 0 {
			low, atLow, atHigh = length, at, atHigh/2
		} else {
			high, atHigh, atLow = length, at, atLow/2
		}
		length = low + (high-low)*atLow/(atLow-atHigh)
	}
	floats.AddScaled(q.w, length, step)
	q.enforce(q.w)
	floats.AddScaled(q.height, length, q.rise)
	return -slope * length / 2
}

func (q *smoothQP) slopeAt(step []float64, length float64) float64 {
	rises := sumOver(len(q.sets), func(i int) (sum float64) {
		from, to := q.first[i], q.first[i+1]
		heights, rise := q.share[from:to], q.rise[from:to] // measure sets the shares afresh
		for j, v := range q.height[from:to] {
			heights[j] = v + length*rise[j]
		}
		level, _ := waterLevel(heights, q.mu)
		for j, v := range heights {
			sum += max(v-level, 0) * rise[j]
		}
		return sum
	})
	return floats.Dot(q.w, step) + length*floats.Dot(step, step) + q.C*rises/q.mu
}
