package cuttingplane

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"
)

func TestSmoothingAndTheInteriorPointMethodBoundEachOther(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 14))
	for exponent := -8; exponent <= 2; exponent++ {
		l := randomListing(r, 600+r.IntN(600), 3+r.IntN(8), 1+r.IntN(5), math.Pow(10, float64(exponent)))
		l.Constraints = append(l.Constraints, l.planes[0][0].Delta)
		o := start(t, l.Problem, Settings{})
		for i, planes := range l.planes {
			if err := o.Add(i, planes...); err != nil {
				t.Fatal(err)
			}
		}
		const gap = 1e-4
		near := make([]float64, l.Weights)
		want := solveInterior(l.Problem, o.state.sets, near, 1e-8)
		got, ok := solveSmooth(l.Problem, o.state.sets, near, gap)
		if optimum := l.objective(want.weights); !ok || got.dual > optimum*(1+1e-9) || l.objective(got.weights) > optimum*(1+2*gap) || l.objective(got.weights) < want.dual*(1-1e-9) {
			t.Errorf("C = %g: from %g to %g (%t), and the optimum is %g", l.C, got.dual, l.objective(got.weights), ok, optimum)
		}
	}
}

func TestCoresChangeNoBit(t *testing.T) {
	l := randomListing(rand.New(rand.NewPCG(15, 16)), 3000, 6, 10, 0.01)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := finish(t, start(t, l.Problem, Settings{}), l.oracle)
	runtime.GOMAXPROCS(5)
	if got := finish(t, start(t, l.Problem, Settings{}), l.oracle); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
