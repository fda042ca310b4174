//go:build !purego

package maxflow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// portably runs f as on a processor without vector instructions.
func portably(f func()) {
	defer func(had bool) { hasAVX2 = had }(hasAVX2)
	hasAVX2 = false
	f()
}

func TestAssemblyLeavesTheSameBitsAsGo(t *testing.T) {
	if !hasAVX2 {
		t.Skip("the processor has no AVX2")
	}
	r := rand.New(rand.NewPCG(5, 5))
	special := []float64{0, math.NaN(), math.Inf(1), math.Inf(-1), 1e300, -1e300, 0x1p-28, 0x3p-28}
	gain := func() float64 {
		if r.IntN(30) == 0 {
			return special[r.IntN(len(special))]
		}
		return r.NormFloat64()
	}
	for trial := range 400 {
		p := randomProblem(r, randomShape(r, 70, 3000), r.Float64, gain)
		var vector, plain Graph
		var want []uint8
		got := solveCold(t, &vector, p)
		portably(func() { want = solveCold(t, &plain, p) })
		if !slices.Equal(got, want) || vector.Tolerance() != plain.Tolerance() {
			t.Fatalf("trial %d: the answers differ on %+v", trial, p.shape)
		}
		if !slices.Equal(vector.arena.memory, plain.arena.memory) {
			t.Fatalf("trial %d: the flows or the trees differ on %+v", trial, p.shape)
		}
	}
}
