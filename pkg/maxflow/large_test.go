package maxflow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// augment returns the smallest optimal foreground by shortest augmenting paths
// on an adjacency list. It is exact on integers.
func augment(p problem) []uint8 {
	excess, links := slices.Clone(p.gain), p.links()
	room, head, arcs := make([]float64, 2*len(links)), make([]int, 2*len(links)), make([][]int, len(excess))
	for k, l := range links {
		room[2*k], room[2*k+1], head[2*k], head[2*k+1] = l.weight, l.weight, l.to, l.from
		arcs[l.from], arcs[l.to] = append(arcs[l.from], 2*k), append(arcs[l.to], 2*k+1)
	}
	for {
		var reached []int
		y, via := make([]uint8, len(excess)), make([]int, len(excess))
		for v, e := range excess {
			if e > 0 {
				reached, y[v], via[v] = append(reached, v), 1, -1
			}
		}
		for i := 0; i < len(reached); i++ {
			for _, a := range arcs[reached[i]] {
				if u := head[a]; room[a] > 0 && y[u] == 0 {
					reached, y[u], via[u] = append(reached, u), 1, a
				}
			}
		}
		ends := slices.DeleteFunc(reached, func(v int) bool { return excess[v] >= 0 })
		if len(ends) == 0 {
			return y
		}
		for _, end := range ends {
			v, sent := end, -excess[end]
			for ; via[v] >= 0; v = head[via[v]^1] {
				sent = min(sent, room[via[v]])
			}
			sent = min(sent, excess[v])
			excess[v], excess[end] = excess[v]-sent, excess[end]+sent
			for v = end; via[v] >= 0; v = head[via[v]^1] {
				room[via[v]], room[via[v]^1] = room[via[v]]-sent, room[via[v]^1]+sent
			}
		}
	}
}

// integerProblem draws gains that are dense or sparse, and weak or strong
// against the edges. It also returns a source of more such gains.
func integerProblem(r *rand.Rand, shape Shape) (problem, func() float64) {
	heaviest, strongest, sparsity := 2<<r.IntN(6), 1<<r.IntN(8), 1<<(2*r.IntN(4))
	gain := func() float64 {
		if r.IntN(sparsity) > 0 {
			return 0
		}
		return float64(r.IntN(2*strongest+1) - strongest)
	}
	if r.IntN(2) == 0 {
		plain := gain
		gain = func() float64 {
			if r.IntN(200) == 0 {
				return math.Inf(r.IntN(2) - 1)
			}
			return plain()
		}
	}
	return randomProblem(r, shape, func() float64 { return float64(r.IntN(heaviest)) }, gain), gain
}

func TestColdAndWarmEqualAugmentingPaths(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	var g Graph
	for trial := range 800 {
		shape := randomShape(r, 40, 1200)
		switch trial % 50 {
		case 0: // Paths longer than overfillLevels.
			shape = Shape{1 + r.IntN(3), 700, 1}
		case 1: // Several chunks.
			shape = randomShape(r, 120, 9000)
		}
		p, gain := integerProblem(r, shape)
		y := solveCold(t, &g, p)
		for round := range 3 {
			// An infinite gain is a large one to the reference.
			finite := p
			finite.gain = slices.Clone(p.gain)
			for i, v := range p.gain {
				finite.gain[i] = min(max(v, -1e6), 1e6)
			}
			if !slices.Equal(y, augment(finite)) {
				t.Fatalf("trial %d, solve %d: wrong labels on %+v", trial, round, shape)
			}
			for range 1 + r.IntN(len(y))>>r.IntN(8) {
				p.gain[r.IntN(len(y))] = gain()
			}
			g.Solve(p.gain, y)
		}
	}
}

func TestWavesFinishFromWhereverTheSearchStops(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 9))
	var g Graph
	for trial := range 1500 {
		p, _ := integerProblem(r, randomShape(r, 30, 500))
		if err := g.Reset(p.shape, p.edges); err != nil {
			t.Fatal(err)
		}
		want := make([]uint8, len(p.gain))
		if g.Solve(p.gain, want); g.offsets == 0 {
			continue
		}
		// Drop the flow, and leave all of the work to the search and the waves.
		copy(g.excess.slice(0, g.padded), g.gain.slice(0, g.padded))
		for _, f := range g.edgeSets[:g.offsets] {
			clear(f.flow.slice(0, g.padded))
		}
		g.initTrees(0, g.padded)
		g.finish(r.Int64N(int64(g.pixels)) >> r.IntN(8))
		got := make([]uint8, len(want))
		if positive(g.label.slice(0, g.pixels), got); !slices.Equal(got, want) {
			t.Fatalf("trial %d: wrong labels on %+v", trial, p.shape)
		}
	}
}

func TestWarmEqualsColdOnRealNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	var warm, cold Graph
	for trial := range 150 {
		strength := math.Pow(10, -2*r.Float64())
		p := randomProblem(r, randomShape(r, 90, 6000), r.Float64, func() float64 { return strength * r.NormFloat64() })
		y := solveCold(t, &warm, p)
		for round := range 4 {
			shift := strength * r.NormFloat64() / 30
			for i := range p.gain {
				p.gain[i] += shift
			}
			p.gain[r.IntN(len(y))] = math.Inf(r.IntN(2) - 1)
			warm.Solve(p.gain, y)
			if !slices.Equal(y, solveCold(t, &cold, p)) || warm.Tolerance() != cold.Tolerance() {
				t.Fatalf("trial %d, solve %d: warm and cold differ on %+v", trial, round, p.shape)
			}
		}
	}
}

// Lowering the gains by a hair keeps them from cancelling, and so takes the other way to the same cut.
func TestGainsThatCancelGiveTheSameCut(t *testing.T) {
	r := rand.New(rand.NewPCG(21, 22))
	for trial := range 40 {
		shape, side, weight := Shape{Width: 33 + r.IntN(20), Height: 32 + r.IntN(9), Depth: 1}, 1+r.IntN(4), 0.3+2*r.Float64()
		edges := []Edges{{Offset: Offset{X: 1}, Weight: weight}, {Offset: Offset{Y: 1}, Weight: weight}}
		gain, nudged := make([]float64, shape.Len()), make([]float64, shape.Len())
		for i := range gain {
			if gain[i] = float64((i%shape.Width/side+i/shape.Width/side)%2*2 - 1); r.IntN(40) == 0 {
				gain[i] *= 9
			}
			nudged[i] = gain[i] - 1e-5*(1+r.Float64()) // which favours the smallest foreground too
		}
		var g, other Graph
		got, want := make([]uint8, len(gain)), make([]uint8, len(gain))
		if g.Reset(shape, edges) != nil || other.Reset(shape, edges) != nil {
			t.Fatal("the lattice was refused")
		}
		g.Solve(gain, got)
		if other.Solve(nudged, want); !slices.Equal(got, want) {
			t.Errorf("trial %d: the cuts differ", trial)
		}
	}
}
