package cuttingplane

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const maxQPIterations = 100

// qpSolution has feasible weights, and a dual value that is valid however far
// the solver got.
type qpSolution struct {
	weights []float64
	dual    float64
	// shares are the dual weights of all planes in order. Each example's sum to 1.
	shares []float64
}

// qp is the problem on the working sets, divided by C:
//
//	minimise ‖w‖²/2C + Σ ξᵢ  where  ξᵢ − ⟨aᵢⱼ, w⟩ − bᵢⱼ ≥ 0  and  A w ≥ 0
//
// It is solved by Mehrotra's predictor–corrector interior-point method, which
// minds neither repeated planes nor constant features. Per-inequality slices
// hold all the planes in order, then the constraints.
type qp struct {
	Problem
	sets   []workingSet
	planes int

	w []float64
	// room is how far each inequality is from tight, and dual its multiplier.
	room, dual []float64
	// pull is Σ dual·a − Aᵀdual, so that the duals' own weights are −C·pull.
	pull   []float64
	newton newton
}

// solveQP starts near the given weights and stops at the relative gap.
func solveQP(p Problem, sets []workingSet, near []float64, gap float64) qpSolution {
	if p.suitsSmoothing() {
		// Ten times the gap is still a hundredth of the search's own.
		if solution, ok := solveSmooth(p, sets, near, 10*gap); ok {
			return solution
		}
	}
	return solveInterior(p, sets, near, gap)
}

func solveInterior(p Problem, sets []workingSet, near []float64, gap float64) qpSolution {
	q := &qp{Problem: p, sets: sets, w: slices.Clone(near), pull: make([]float64, p.Weights)}
	best := qpSolution{weights: make([]float64, p.Weights)}
	primal := p.estimate(sets, best.weights)
	q.start()
	for range maxQPIterations {
		if dual := q.dualValue(); dual > best.dual {
			best.dual = dual
		}
		w := slices.Clone(q.w)
		p.enforce(w)
		if value := p.estimate(sets, w); value < primal {
			primal, best.weights = value, w
		}
		if relativeGap(primal, best.dual) <= gap || !q.step() {
			break
		}
	}
	best.shares = q.dual[:q.planes]
	return best
}

// eachSet calls visit with each working set and its range of inequalities.
func (q *qp) eachSet(visit func(set workingSet, from, to int)) {
	from := 0
	for i := range q.sets {
		to := from + len(q.sets[i])
		visit(q.sets[i], from, to)
		from = to
	}
}

// start picks a well-centred point: slacks as far above their highest plane as
// the planes are typically apart, and duals that even out the products.
func (q *qp) start() {
	spread, size := 0.0, make([]float64, q.Weights)
	q.eachSet(func(set workingSet, _, _ int) {
		slack := set.slack(q.w)
		spread += slack
		for _, plane := range set {
			q.room = append(q.room, slack-plane.Loss-floats.Dot(plane.Delta, q.w))
			for k, a := range plane.Delta {
				size[k] += math.Abs(a) / float64(len(set))
			}
		}
	})
	q.planes = len(q.room)
	if spread = (spread + floats.Sum(q.room)) / float64(q.planes); spread == 0 {
		spread = 1
	}
	floats.AddConst(spread, q.room)
	for _, room := range q.room {
		q.dual = append(q.dual, 1/room)
	}
	for _, row := range q.Constraints {
		// A constraint may have to hold back all that the planes pull across it.
		force := 0.0
		for k, a := range row {
			force += math.Abs(a) * size[k]
		}
		force = max(force/floats.Dot(row, row), 1e-9)
		q.room, q.dual = append(q.room, max(floats.Dot(row, q.w), 0)+spread/force), append(q.dual, force/float64(len(q.sets)))
	}
}

// dualValue makes each example's duals sum to 1, which rounding wears away, and
// returns the Lagrangian's minimum at them, times C.
func (q *qp) dualValue() float64 {
	clear(q.pull)
	value, losses := 0.0, []float64{}
	q.eachSet(func(set workingSet, from, to int) {
		shares := q.dual[from:to]
		floats.Scale(1/floats.Sum(shares), shares)
		losses = losses[:0]
		for j, share := range shares {
			losses = append(losses, set[j].Loss)
			floats.AddScaled(q.pull, share, set[j].Delta)
		}
		value += floats.Dot(shares, losses)
	})
	for c, row := range q.Constraints {
		floats.AddScaled(q.pull, -q.dual[q.planes+c], row)
	}
	return q.C * (value - q.C*floats.Dot(q.pull, q.pull)/2)
}

// step makes one iteration, and reports whether it could.
func (q *qp) step() bool {
	n := &q.newton
	if !n.factorise(q) {
		return false
	}
	for j, room := range q.room {
		n.want[j] = -room * q.dual[j]
	}
	now := -floats.Sum(n.want)
	n.solve(q)
	length, predicted := q.longestStep(), 0.0
	for j, room := range q.room {
		predicted += (room + length*n.room[j]) * (q.dual[j] + length*n.dual[j])
	}
	fall := predicted / now
	centre := fall * fall * fall * now / float64(len(q.room))
	for j := range n.want {
		// The second-order term is trusted only as far as the predictor got.
		n.want[j] += centre - length*n.room[j]*n.dual[j]
	}
	n.solve(q)
	length = 0.99 * q.longestStep()
	if !(length > 1e-12) || !isVector(n.w, q.Weights) {
		return false
	}
	floats.AddScaled(q.w, length, n.w)
	floats.AddScaled(q.room, length, n.room)
	floats.AddScaled(q.dual, length, n.dual)
	return true
}

// longestStep returns how much of the Newton step keeps all rooms and duals ≥ 0.
func (q *qp) longestStep() float64 {
	length := 1.0
	for j, room := range q.room {
		if change := q.newton.room[j]; room+length*change < 0 {
			length = -room / change
		}
		if change := q.newton.dual[j]; q.dual[j]+length*change < 0 {
			length = -q.dual[j] / change
		}
	}
	return length
}
