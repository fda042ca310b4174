package maxflow

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRegionEqualsAListOfFlags(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for range 500 {
		source := make(blockSet, 1+r.IntN(4))
		for w := range source {
			source[w] = []uint64{0, r.Uint64() & r.Uint64(), 1 << 63, ^uint64(0)}[r.IntN(4)]
		}
		blocks, by := 1+r.IntN(64*len(source)), []int{0, 1, 64, r.IntN(300)}[r.IntN(4)]
		has := func(b int) bool { return b >= 0 && b < 64*len(source) && source[b/64]>>(b%64)&1 == 1 }
		got, want := make([]bool, blocks), make([]bool, blocks)
		for b := range want {
			want[b] = has(b-by) || has(b+by)
		}
		shifted := make(blockSet, len(source))
		shifted.addShifted(source, by)
		for w := range shifted {
			shifted.runs(w, blocks*block, func(from, n int) {
				for i := from; i < from+n; i += block {
					got[i/block] = true
				}
			})
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%x shifted by %d gives %x", source, by, shifted)
		}
	}
}

func TestReinitTreesEqualsInitTreesEverywhere(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	var g Graph
	for trial := range 300 {
		// The sweeps have work everywhere, and do it in a few scattered blocks.
		p := randomProblem(r, randomShape(r, 90, 8000), r.Float64, r.NormFloat64)
		if solveCold(t, &g, p); g.offsets == 0 {
			continue
		}
		for i := range p.gain {
			*g.excess.at(i) = r.Int32N(1<<24) - 1<<23
		}
		g.initTrees(0, g.padded)
		for w := range g.hot {
			g.hot[w] = 1 << r.IntN(128)
		}
		g.sweep()
		g.reinitTrees()
		memory, marks := slices.Clone(g.arena.memory), slices.Clone(g.marks)
		if g.initTrees(0, g.padded); !slices.Equal(g.arena.memory, memory) || !slices.Equal(g.marks, marks) {
			t.Fatalf("trial %d: reinitTrees missed a change on %+v", trial, p.shape)
		}
	}
}
