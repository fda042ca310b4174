package minnorm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/test/brute"
)

// randomSubmodular draws a sum of costs, cut edges and square roots of counts.
// Whole numbers for costs give ties.
func randomSubmodular(r *rand.Rand, n int) func(set []uint8) float64 {
	costs, groups, whole := make([]float64, n), make([]int, n), r.IntN(3) == 0
	for i := range costs {
		if costs[i], groups[i] = 2*r.NormFloat64()-0.5, r.IntN(3); whole {
			costs[i] = math.Round(costs[i])
		}
	}
	edges := make([][2]int, 2*n)
	for k := range edges {
		edges[k] = [2]int{r.IntN(n), r.IntN(n)}
	}
	concavity, scale := float64(r.IntN(3)), math.Pow(10, float64(r.IntN(13)-6))
	return func(set []uint8) float64 {
		var total float64
		var counts [3]float64
		for i, in := range set {
			total += costs[i] * float64(in)
			counts[groups[i]] += float64(in)
		}
		for _, e := range edges {
			total += float64(set[e[0]]^set[e[1]]) / 2
		}
		for _, count := range counts {
			total += concavity * math.Sqrt(count)
		}
		return scale * total
	}
}

func chainOf(f func(set []uint8) float64) Chain {
	return func(order []int32, marginals []float64) {
		set, before := make([]uint8, len(order)), 0.0
		for _, i := range order {
			set[i] = 1
			after := f(set)
			marginals[i], before = after-before, after
		}
	}
}

func TestMinimiseEqualsBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 2000 {
		n := r.IntN(11)
		f := randomSubmodular(r, n)
		minimum := -brute.Max(n, nil, func(set []uint8) float64 { return -f(set) })
		within := 1e-9 * brute.Max(n, nil, func(set []uint8) float64 { return math.Abs(f(set)) })
		for _, limit := range []int{2, 1000} {
			got, err := Minimise(t.Context(), chainOf(f), make([]float64, n), Settings{MaxIterations: limit})
			set := make([]uint8, n)
			for _, i := range got.Set {
				set[i] = 1
			}
			switch {
			case err != nil || got.Iterations > limit:
				t.Fatalf("trial %d: %d iterations of %d, %v", trial, got.Iterations, limit, err)
			case math.Abs(got.Value-f(set)) > within || got.Lower > minimum:
				t.Fatalf("trial %d: reports %+v; the set is worth %g, the minimum %g", trial, got, f(set), minimum)
			case limit > 2 && got.Value-got.Lower > within:
				t.Fatalf("trial %d: leaves %g to %g around %g", trial, got.Lower, got.Value, minimum)
			}
		}
	}
}

// Iwata's function is |X|·|V∖X| − Σ (5j − 2n) over j in X. Among sets of one size
// the highest elements are best, so its minimum is known at any n.
func TestIwataFunction(t *testing.T) {
	const n = 500
	chain := func(order []int32, marginals []float64) {
		for k, i := range order {
			marginals[i] = float64(n-2*k-1) - float64(5*(i+1)-2*n)
		}
	}
	minimum, sum := 0, 0
	for k := 1; k <= n; k++ {
		sum += 5*(n-k+1) - 2*n
		minimum = min(minimum, k*(n-k)-sum)
	}
	got, err := Minimise(t.Context(), chain, make([]float64, n), Settings{Tolerance: 1e-9, MaxIterations: 1000})
	if err != nil || got.Value != float64(minimum) || got.Value-got.Lower > 0.5 {
		t.Errorf("got %g to %g, %v; want %d", got.Lower, got.Value, err, minimum)
	}
}

func TestMinimiseStopsWhenItStalls(t *testing.T) {
	r, sooner := rand.New(rand.NewPCG(5, 6)), 0
	for trial := range 50 {
		chain, guess := chainOf(randomSubmodular(r, 40)), make([]float64, 40)
		full, _ := Minimise(t.Context(), chain, guess, Settings{MaxIterations: 1000})
		got, _ := Minimise(t.Context(), chain, guess, Settings{MaxIterations: 1000, Patience: 3})
		if got.Iterations == full.Iterations || got.Iterations == 3 {
			continue
		}
		sooner++
		found, _ := Minimise(t.Context(), chain, guess, Settings{MaxIterations: got.Iterations - 3})
		earlier, _ := Minimise(t.Context(), chain, guess, Settings{MaxIterations: got.Iterations - 4})
		if math.Abs(found.Value-got.Value) > -1e-9*got.Value || found.Iterations > 1 && earlier.Value <= found.Value {
			t.Errorf("trial %d: stops at %g after %g and %g", trial, got.Value, earlier.Value, found.Value)
		}
	}
	if sooner == 0 {
		t.Error("patience never ends a search")
	}
}

func TestSorterEqualsAStableSort(t *testing.T) {
	var s sorter
	r, special := rand.New(rand.NewPCG(7, 8)), []float64{0, math.Copysign(0, -1), 1, math.Nextafter(1, 2), -1, 5e-324, -1e300}
	for range 200 {
		n := r.IntN(3 * radixFrom)
		x, got, want := make([]float64, n), make([]int32, n), make([]int32, n)
		for i := range x {
			if x[i], want[i] = r.NormFloat64(), int32(i); r.IntN(2) == 0 {
				x[i] = special[r.IntN(len(special))]
			}
		}
		slices.SortStableFunc(want, func(a, b int32) int { return cmp.Compare(x[a], x[b]) })
		if s.sort(x, got); !slices.Equal(got, want) {
			t.Fatalf("%v: got %v, want %v", x, got, want)
		}
	}
}

func TestMinimiseStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	chain := chainOf(randomSubmodular(rand.New(rand.NewPCG(3, 4)), 50))
	got, err := Minimise(ctx, chain, make([]float64, 50), Settings{MaxIterations: 1000})
	if !errors.Is(err, context.Canceled) || got.Iterations > 1 {
		t.Errorf("%d iterations, %v", got.Iterations, err)
	}
}
