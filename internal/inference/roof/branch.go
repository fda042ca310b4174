package roof

import (
	"context"
	"math"
	"slices"
)

// Solve returns a labelling and how far below the optimum it can be. That slack
// is 0 unless branching would relax more than budget variables and edges, or
// the context ends.
func (p Problem) Solve(ctx context.Context, budget int) (y []uint8, slack float64) {
	s := search{ctx: ctx, budget: budget}
	y, _ = p.Relax()
	return y, s.complete(p, y)
}

type search struct {
	ctx    context.Context
	budget int
}

// complete labels the open variables of y, and returns the slack.
func (s *search) complete(p Problem, y []uint8) (slack float64) {
	for _, q := range p.split(y) {
		labels, partSlack := s.solveConnected(q.Problem)
		for i, variable := range q.variables {
			y[variable] = labels[i]
		}
		slack += partSlack
	}
	return slack
}

func (s *search) solveConnected(p Problem) (best []uint8, slack float64) {
	s.budget -= len(p.Gain) + len(p.Edges)
	partial, upper := p.Relax()
	if s.budget > 0 && slices.ContainsFunc(partial, func(label uint8) bool { return label != Unlabelled }) {
		return partial, s.complete(p, partial)
	}
	best = p.localOptimum(partial)
	value := p.Value(best)
	if s.budget <= 0 || s.ctx.Err() != nil {
		return best, max(upper-value, 0)
	}
	pivot, reachable := p.heaviest(), math.Inf(-1)
	for _, label := range []uint8{best[pivot], 1 - best[pivot]} {
		if value >= upper-1e-13*math.Abs(upper) {
			return best, max(upper-value, 0)
		}
		y := slices.Clone(partial)
		y[pivot] = label
		branchSlack := s.complete(p, y)
		branchValue := p.Value(y)
		reachable = max(reachable, branchValue+branchSlack)
		if branchValue > value {
			best, value = y, branchValue
		}
	}
	return best, max(min(upper, reachable)-value, 0)
}

// heaviest returns the variable whose edges weigh most.
func (p Problem) heaviest() int {
	weight := make([]float64, len(p.Gain))
	for _, e := range p.Edges {
		weight[e.I] += math.Abs(e.Weight)
		weight[e.J] += math.Abs(e.Weight)
	}
	return slices.Index(weight, slices.Max(weight))
}

// localOptimum starts from the partial labelling with its open variables at 0,
// and flips variables for as long as that pays.
func (p Problem) localOptimum(partial []uint8) []uint8 {
	y := make([]uint8, len(partial))
	for i, label := range partial {
		y[i] = label & 1
	}
	incident := make([][]int32, len(y))
	for k, e := range p.Edges {
		incident[e.I], incident[e.J] = append(incident[e.I], int32(k)), append(incident[e.J], int32(k))
	}
	const sweeps = 20
	for sweep, changed := 0, true; changed && sweep < sweeps; sweep++ {
		changed = false
		for i := range y {
			rise := p.Gain[i] * (1 - 2*float64(y[i]))
			for _, k := range incident[i] {
				e := p.Edges[k]
				rise += e.Weight * (2*float64(y[e.I]^y[e.J]) - 1)
			}
			if rise > 0 {
				y[i], changed = 1-y[i], true
			}
		}
	}
	return y
}
