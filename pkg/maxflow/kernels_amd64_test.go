//go:build !purego

package maxflow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// solveWith solves p as a processor with only these instructions would.
func solveWith(t *testing.T, avx2, avx512 bool, p problem) (*Graph, []uint8) {
	t.Helper()
	defer func(a, b bool) { hasAVX2, hasAVX512 = a, b }(hasAVX2, hasAVX512)
	hasAVX2, hasAVX512 = avx2, avx512
	g := new(Graph)
	return g, solveCold(t, g, p)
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
	for trial := range 200 {
		p := randomProblem(r, randomShape(r, 70, 3000), r.Float64, gain)
		plain, want := solveWith(t, false, false, p)
		for _, avx512 := range []bool{false, hasAVX512} {
			vector, got := solveWith(t, true, avx512, p)
			if !slices.Equal(got, want) || vector.Tolerance() != plain.Tolerance() {
				t.Fatalf("trial %d, AVX-512 %t: the answers differ on %+v", trial, avx512, p.shape)
			}
			if !slices.Equal(vector.arena.memory, plain.arena.memory) {
				t.Fatalf("trial %d, AVX-512 %t: the flows or the trees differ on %+v", trial, avx512, p.shape)
			}
		}
	}
}
