package cuttingplane

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// stride is how far a query lies from the best point towards the QP's answer.
	// The QP's answer itself swings widely and takes more rounds.
	stride = 0.5
	// After this many proofs that fail to end the search, every round is proven.
	proofsBeforeAlways = 3
	// With a related search's planes, a round often narrows the gap by this factor,
	// so proving starts that much earlier.
	relatedLeap = 4
	// After this many rounds that move neither bound, the search has stalled.
	stallRounds = 25
)

// Optimizer is a search in progress. It is not safe for concurrent use.
type Optimizer struct {
	problem  Problem
	settings Settings
	state    state
}

// state is all that changes. Its exported fields are stored by name in checkpoints.
type state struct {
	sets []workingSet
	// Best has the lowest estimated objective, and Proven the lowest upper bound.
	Best, Proven point
	// Target is the QP's last answer, and Lower the highest of its dual values.
	Target []float64
	Lower  float64
	// Narrowest is the least distance between the bounds so far, and Stuck the
	// rounds since.
	Narrowest             float64
	Rounds, Proofs, Stuck int
	Status                Status
}

// point is weights with their objective; nil weights stand for none yet.
type point struct {
	Weights   []float64
	Objective float64
}

func (p *point) offer(w []float64, objective float64) {
	if p.Weights == nil || objective < p.Objective {
		*p = point{w, objective}
	}
}

// New starts a search with empty working sets.
func New(p Problem, settings Settings) (*Optimizer, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	settings.Tolerance, settings.MaxRounds = cmp.Or(settings.Tolerance, 0.01), cmp.Or(settings.MaxRounds, 1000)
	if !(settings.Tolerance > 0) || settings.MaxRounds < 0 || settings.Start != nil && !isVector(settings.Start, p.Weights) {
		return nil, errors.New("cuttingplane: the tolerance and the round limit must be positive, and the start a weight vector")
	}
	o := &Optimizer{problem: p, settings: settings, state: state{sets: make([]workingSet, p.Examples), Narrowest: math.MaxFloat64}}
	truth := heldPlane{Plane: Plane{Delta: make([]float64, p.Weights)}}
	for i := range o.state.sets {
		o.state.sets[i] = workingSet{truth}
	}
	return o, nil
}

// Add puts known planes in an example's working set. A plane depends on neither
// C nor the other examples, so those of a related search save rounds.
func (o *Optimizer) Add(example int, planes ...Plane) error {
	if err := o.checkPlanes(example, planes); err != nil {
		return err
	}
	for _, plane := range planes {
		o.state.sets[example].add(plane)
	}
	return nil
}

func (o *Optimizer) checkPlanes(example int, planes []Plane) error {
	if example < 0 || example >= o.problem.Examples {
		return fmt.Errorf("cuttingplane: there is no example %d", example)
	}
	for _, plane := range planes {
		if !plane.valid(o.problem.Weights) {
			return fmt.Errorf("cuttingplane: a plane of example %d is not a finite loss and %d finite numbers", example, o.problem.Weights)
		}
	}
	return nil
}

// Planes returns a copy of an example's working set.
func (o *Optimizer) Planes(example int) []Plane {
	set := o.state.sets[example][1:]
	planes := make([]Plane, len(set))
	for j, plane := range set {
		planes[j] = Plane{Loss: plane.Loss, Delta: slices.Clone(plane.Delta)}
	}
	return planes
}

// Round queries the oracle once and solves the QP. Call it for as long as the
// result's status is Running. After an error the search is as it was before.
func (o *Optimizer) Round(ctx context.Context, oracle Oracle) error {
	s := &o.state
	if s.Status != Running {
		return nil
	}
	q := o.query()
	replies, err := oracle(ctx, Query{Weights: slices.Clone(q.Weights), Prove: q.Prove, Gap: q.Gap})
	if err != nil {
		return err
	}
	if len(replies) != len(s.sets) {
		return fmt.Errorf("cuttingplane: %d replies for %d examples", len(replies), len(s.sets))
	}
	for i, reply := range replies {
		if err := o.checkPlanes(i, reply.Planes); err != nil {
			return err
		}
	}
	estimate := o.learn(q.Weights, replies)

	solution := solveQP(o.problem, s.sets, s.Best.Weights, max(o.settings.Tolerance, o.estimatedGap())/1000)
	s.Target, s.Lower = solution.weights, max(s.Lower, solution.dual)
	for i, set := range s.sets {
		s.sets[i].age(solution.shares)
		solution.shares = solution.shares[len(set):]
	}
	s.Rounds++
	if q.Prove && s.Rounds > 1 {
		s.Proofs++
	}
	s.Status = o.verdict(q, estimate)
	return nil
}

func (o *Optimizer) estimatedGap() float64 {
	if o.state.Best.Weights == nil {
		return 1
	}
	return relativeGap(o.state.Best.Objective, o.state.Lower)
}

func (o *Optimizer) query() Query {
	s, tolerance := &o.state, o.settings.Tolerance
	last := s.Rounds+1 >= o.settings.MaxRounds || s.Stuck+1 >= stallRounds
	q := Query{Gap: max(tolerance/4, o.estimatedGap()/20)}
	near := tolerance
	if o.settings.Start != nil {
		near *= relatedLeap
	}
	q.Prove = !o.settings.Unproven && (last || o.estimatedGap() <= near || s.Proofs >= proofsBeforeAlways)
	switch {
	case s.Best.Weights == nil && o.settings.Start != nil:
		// Near a related search's answer, the first round is often the last.
		q.Weights = stepTowards(o.settings.Start, solveQP(o.problem, s.sets, o.settings.Start, tolerance/100).weights)
		q.Prove, q.Gap = !o.settings.Unproven, tolerance/4
	case s.Best.Weights == nil:
		q.Weights = solveQP(o.problem, s.sets, make([]float64, o.problem.Weights), tolerance/100).weights
	case last:
		q.Weights, q.Gap = slices.Clone(s.Best.Weights), tolerance/4
	default:
		q.Weights = stepTowards(s.Best.Weights, s.Target)
	}
	o.problem.enforce(q.Weights)
	return q
}

func stepTowards(from, to []float64) []float64 {
	w := floats.ScaleTo(make([]float64, len(from)), 1-stride, from)
	floats.AddScaled(w, stride, to)
	return w
}

// learn takes in the replies at w, and returns the estimated objective there.
func (o *Optimizer) learn(w []float64, replies []Reply) float64 {
	s := &o.state
	upper := sumOver(len(replies), func(i int) float64 {
		reply := replies[i]
		for _, plane := range reply.Planes {
			s.sets[i].add(plane)
		}
		if !reply.Proven {
			return math.Inf(1)
		}
		return max(reply.Upper, s.sets[i].slack(w))
	})
	if upper = floats.Dot(w, w)/2 + o.problem.C*upper; finite(upper) {
		s.Proven.offer(w, upper)
	}
	// An inexact oracle may have flattered the best point; new planes can show it.
	if s.Best.Weights != nil {
		s.Best.Objective = max(s.Best.Objective, o.problem.estimate(s.sets, s.Best.Weights))
	}
	estimate := o.problem.estimate(s.sets, w)
	s.Best.offer(w, estimate)
	if s.Proven.Weights != nil {
		s.Best.offer(s.Proven.Weights, s.Proven.Objective)
	}
	return estimate
}

// verdict decides whether to go on, after the query q whose objective the planes
// put at estimate.
func (o *Optimizer) verdict(q Query, estimate float64) Status {
	s, tolerance := &o.state, o.settings.Tolerance
	width := s.Best.Objective - s.Lower
	if s.Stuck++; width < s.Narrowest*0.999 || q.Prove && width > s.Narrowest && s.Proofs <= proofsBeforeAlways {
		s.Narrowest, s.Stuck = width, 0
	}
	switch {
	case o.settings.Unproven && o.estimatedGap() <= tolerance:
		return Converged
	case s.Proven.Weights != nil && relativeGap(s.Proven.Objective, s.Lower) <= tolerance:
		return Converged
	case q.Prove && s.Proofs > 1 && relativeGap(estimate, s.Lower) <= tolerance/20:
		return LooseBound
	case s.Stuck >= stallRounds:
		return Stalled
	case s.Rounds >= o.settings.MaxRounds:
		return RoundLimit
	}
	return Running
}

// Result returns the best point so far: 0 weights before the first round. Once
// the search has stopped, it is the best proven point if there is one.
func (o *Optimizer) Result() Result {
	s := &o.state
	if s.Best.Weights == nil {
		return Result{Weights: make([]float64, o.problem.Weights), Gap: 1}
	}
	best := s.Best
	proven := !o.settings.Unproven && s.Proven.Weights != nil && (s.Status != Running || slices.Equal(s.Proven.Weights, best.Weights))
	if proven {
		best = s.Proven
	}
	// An estimate can lie below the lower bound, which is then the better estimate.
	objective := max(best.Objective, s.Lower)
	return Result{
		Weights: slices.Clone(best.Weights), Objective: objective, Proven: proven,
		LowerBound: s.Lower, Gap: relativeGap(objective, s.Lower), Rounds: s.Rounds, Status: s.Status,
	}
}
