package cuttingplane

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// listing is a problem whose examples have few enough labellings to list.
type listing struct {
	Problem
	planes [][]Plane
}

// randomListing has a constraint, and at times a feature that is constant or repeated.
func randomListing(r *rand.Rand, examples, weights, labellings int, c float64) listing {
	l := listing{Problem: Problem{Examples: examples, Weights: weights, C: c, Constraints: [][]float64{make([]float64, weights)}}}
	l.Constraints[0][0], l.Constraints[0][weights-1] = r.NormFloat64(), 1
	twist := r.IntN(4)
	for range examples {
		planes := make([]Plane, labellings)
		for j := range planes {
			planes[j] = Plane{Loss: 3 * r.Float64(), Delta: make([]float64, weights)}
			for k := range weights {
				planes[j].Delta[k] = r.NormFloat64() + planes[j].Loss*float64(1-k%3)
			}
			if twist < 2 {
				planes[j].Delta[1] = float64(twist) * planes[j].Delta[0]
			}
		}
		l.planes = append(l.planes, planes)
	}
	return l
}

func (l listing) oracle(_ context.Context, q Query) ([]Reply, error) {
	replies := make([]Reply, l.Examples)
	for i, planes := range l.planes {
		replies[i].Proven = q.Prove
		for j, p := range planes {
			if value := p.Loss + floats.Dot(p.Delta, q.Weights); value > replies[i].Upper {
				replies[i].Planes, replies[i].Upper = planes[j:j+1], value
			}
		}
	}
	return replies, nil
}

func (l listing) objective(w []float64) float64 {
	replies, _ := l.oracle(context.Background(), Query{Weights: w})
	total := floats.Dot(w, w) / 2
	for _, reply := range replies {
		total += l.C * reply.Upper
	}
	return total
}

func start(t testing.TB, p Problem, s Settings) *Optimizer {
	t.Helper()
	o, err := New(p, s)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func finish(t testing.TB, o *Optimizer, oracle Oracle) Result {
	t.Helper()
	for o.Result().Status == Running {
		if err := o.Round(t.Context(), oracle); err != nil {
			t.Fatal(err)
		}
	}
	return o.Result()
}

// lowest minimises a convex function of one variable by ternary search.
func lowest(low, high float64, f func(float64) float64) float64 {
	for range 70 {
		if a, b := (2*low+high)/3, (low+2*high)/3; f(a) < f(b) {
			high = b
		} else {
			low = a
		}
	}
	return f(low)
}

func TestTheBoundsEncloseTheOptimumOfANestedSearch(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 30 {
		l := randomListing(r, 1+r.IntN(4), 2, 6, math.Pow(10, 4*r.Float64()-2))
		optimum := lowest(-60, 60, func(x float64) float64 {
			edge := -l.Constraints[0][0] * x
			return lowest(edge, edge+400, func(y float64) float64 { return l.objective([]float64{x, y}) })
		})
		got := finish(t, start(t, l.Problem, Settings{Tolerance: 1e-6}), l.oracle)
		if got.Status != Converged || got.LowerBound > optimum*(1+1e-9) || got.Objective < optimum*(1-1e-7) || got.Objective > optimum*(1+2e-6) {
			t.Errorf("trial %d: %+v, and the optimum is %g", trial, got, optimum)
		}
	}
}

func TestItConvergesForAnyC(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for exponent := -12; exponent <= 8; exponent++ {
		for range 4 {
			l := randomListing(r, 1+r.IntN(30), 2+r.IntN(12), 1+r.IntN(40), math.Pow(10, float64(exponent)))
			got := finish(t, start(t, l.Problem, Settings{Tolerance: 1e-4}), l.oracle)
			if value := l.objective(got.Weights); got.Status != Converged || !got.Proven || math.Abs(value-got.Objective) > 1e-9*value {
				t.Errorf("C = %g: %+v, with a true objective of %g", l.C, got, value)
			}
			if floats.Dot(l.Constraints[0], got.Weights) < 0 {
				t.Errorf("C = %g: the constraint is broken", l.C)
			}
		}
	}
}

func TestBoundsThatStayLooseEndTheSearch(t *testing.T) {
	l := randomListing(rand.New(rand.NewPCG(5, 6)), 10, 5, 30, 1)
	got := finish(t, start(t, l.Problem, Settings{}), func(ctx context.Context, q Query) ([]Reply, error) {
		replies, err := l.oracle(ctx, q)
		for i := range replies {
			replies[i].Upper *= 1.5
		}
		return replies, err
	})
	if got.Status != LooseBound || got.Gap < 0.1 || got.Rounds > 60 {
		t.Errorf("%+v", got)
	}
}

func TestAnOracleThatFlattersCannotEndTheSearch(t *testing.T) {
	l := randomListing(rand.New(rand.NewPCG(7, 8)), 10, 5, 30, 1)
	weak := listing{Problem: l.Problem}
	for _, planes := range l.planes {
		weak.planes = append(weak.planes, planes[:3])
	}
	got := finish(t, start(t, l.Problem, Settings{}), func(ctx context.Context, q Query) ([]Reply, error) {
		if q.Prove {
			return l.oracle(ctx, q)
		}
		return weak.oracle(ctx, q)
	})
	if got.Status != Converged || l.objective(got.Weights) > got.LowerBound/0.99 {
		t.Errorf("%+v, with a true objective of %g", got, l.objective(got.Weights))
	}
}

func TestSnapshotsAndFailedRoundsChangeNothing(t *testing.T) {
	l := randomListing(rand.New(rand.NewPCG(9, 10)), 12, 6, 40, 3)
	want, o := finish(t, start(t, l.Problem, Settings{}), l.oracle), start(t, l.Problem, Settings{})
	for o.Result().Status == Running {
		for _, bad := range []Oracle{
			func(context.Context, Query) ([]Reply, error) { return nil, errors.New("down") },
			func(context.Context, Query) ([]Reply, error) { return make([]Reply, 1), nil },
			func(context.Context, Query) ([]Reply, error) {
				return slices.Repeat([]Reply{{Planes: []Plane{l.planes[0][0], {Loss: math.NaN()}}}}, l.Examples), nil
			},
		} {
			if o.Round(t.Context(), bad) == nil {
				t.Fatal("a bad round passed")
			}
		}
		failure := o.Round(t.Context(), l.oracle)
		snapshot, err := o.Snapshot()
		o = start(t, l.Problem, Settings{})
		if err = errors.Join(failure, err, o.Restore(snapshot)); err != nil {
			t.Fatal(err)
		}
		if start(t, Problem{Examples: 12, Weights: 5, C: 3}, Settings{}).Restore(snapshot) == nil {
			t.Fatal("another problem's snapshot was restored")
		}
	}
	if got := o.Result(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestItHoldsAHundredThousandExamples(t *testing.T) {
	const copies = 20_000
	few := randomListing(rand.New(rand.NewPCG(11, 12)), 5, 3, 4, 1)
	many := listing{few.Problem, slices.Repeat(few.planes, copies)}
	many.Examples, many.C = len(many.planes), few.C/copies // which is the same objective
	want, got := finish(t, start(t, few.Problem, Settings{}), few.oracle), finish(t, start(t, many.Problem, Settings{}), many.oracle)
	if got.Status != Converged || got.LowerBound > want.Objective*(1+1e-9) || want.LowerBound > got.Objective*(1+1e-9) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
