package superpixel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func uniform(random *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = random.Float32()
	}
	return values
}

// eachGraph divides noise of several shapes, down to one pixel.
func eachGraph(visit func(s grid.Shape, g *Graph, random *rand.Rand)) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, size := range [][2]int{{1, 1}, {1, 40}, {40, 1}, {2, 2}, {31, 23}, {50, 40}, {200, 3}} {
		s := grid.Shape{Width: size[0], Height: size[1], Depth: 1}
		colour := [][]float32{uniform(random, s.Len()), uniform(random, s.Len()), uniform(random, s.Len())}
		for _, channel := range colour {
			for i := range channel {
				channel[i] /= 10
			}
		}
		visit(s, New(s, colour, 40), random)
	}
}

func TestRegionsAreConnectedAndBordersAreCounted(t *testing.T) {
	eachGraph(func(s grid.Shape, g *Graph, _ *rand.Rand) {
		lengths, seen, pieces := map[[2]int32]float32{}, make([]bool, s.Len()), 0
		var flood func(x, y int, label int32)
		flood = func(x, y int, label int32) {
			switch i := y*s.Width + x; {
			case x < 0 || y < 0 || x == s.Width || y == s.Height:
			case g.Labels[i] > label:
				lengths[[2]int32{label, g.Labels[i]}]++
			case g.Labels[i] == label && !seen[i]:
				seen[i] = true
				for _, o := range [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
					flood(x+o[0], y+o[1], label)
				}
			}
		}
		for i, label := range g.Labels {
			if !seen[i] {
				flood(i%s.Width, i/s.Width, label)
				pieces++
			}
		}
		if pieces != g.Len() || len(lengths) != len(g.Borders) {
			t.Fatalf("%v: %d regions in %d pieces; %d borders, want %d", s, g.Len(), pieces, len(g.Borders), len(lengths))
		}
		for _, b := range g.Borders {
			if want := lengths[[2]int32{b.A, b.B}]; b.Length != want {
				t.Fatalf("%v: border %v, want length %g", s, b, want)
			}
		}
	})
}

func TestNoRegionCrossesAStrongEdge(t *testing.T) {
	s := grid.Shape{Width: 60, Height: 50, Depth: 1}
	disc := make([]float32, s.Len())
	for i := range disc {
		if math.Hypot(float64(i%s.Width-27), float64(i/s.Width-22)) < 17 {
			disc[i] = 1
		}
	}
	for r, share := range New(s, [][]float32{disc, disc, disc}, 60).Mean(disc) {
		if share != 0 && share != 1 {
			t.Errorf("region %d has %g of its area in the disc", r, share)
		}
	}
}

func TestPathsMatchBellmanFord(t *testing.T) {
	eachGraph(func(s grid.Shape, g *Graph, random *rand.Rand) {
		costs, seeds := uniform(random, len(g.Borders)), []int32{0, int32(g.Len() / 2)}
		check := func(name string, got Paths, extend func(a, b float32) float32) {
			want := slices.Repeat([]float32{math.MaxFloat32}, g.Len())
			want[seeds[0]], want[seeds[1]] = 0, 0
			for range g.Len() {
				for e, b := range g.Borders {
					want[b.A], want[b.B] = min(want[b.A], extend(want[b.B], costs[e])), min(want[b.B], extend(want[b.A], costs[e]))
				}
			}
			if !slices.Equal(got.Cost, want) {
				t.Errorf("%v: %s costs %v, want %v", s, name, got.Cost, want)
			}
		}
		check("geodesic", g.Geodesic(seeds, costs), func(a, b float32) float32 { return a + b })
		check("bottleneck", g.Bottleneck(seeds, costs), func(a, b float32) float32 { return max(a, b) })
	})
}

func TestLowestAndBehindMatchWalkingEachPath(t *testing.T) {
	eachGraph(func(s grid.Shape, g *Graph, random *rand.Rand) {
		p := g.Geodesic([]int32{0}, uniform(random, len(g.Borders)))
		lowest, behind := slices.Clone(g.Area), slices.Clone(g.Area)
		for r, area := range g.Area {
			for at := int32(r); at != 0; {
				at = p.parent[at]
				lowest[r], behind[at] = min(lowest[r], g.Area[at]), behind[at]+area
			}
		}
		if !slices.Equal(p.Lowest(g.Area), lowest) || !slices.Equal(p.Behind(g.Area), behind) {
			t.Errorf("%v: lowest %v, want %v; behind %v, want %v", s, p.Lowest(g.Area), lowest, p.Behind(g.Area), behind)
		}
	})
}

func TestDiffusionSolvesItsEquations(t *testing.T) {
	eachGraph(func(s grid.Shape, g *Graph, random *rand.Rand) {
		conductance, leak, b := uniform(random, len(g.Borders)), uniform(random, g.Len()), uniform(random, g.Len())
		x := g.NewDiffusion(conductance, leak).Solve(b)
		for e, border := range g.Borders {
			flow := conductance[e] * (x[border.A] - x[border.B])
			b[border.A], b[border.B] = b[border.A]-flow, b[border.B]+flow
		}
		for r := range b {
			if residual := b[r] - leak[r]*x[r]; !(math.Abs(float64(residual)) < 1e-4) {
				t.Fatalf("%v: region %d has residual %g", s, r, residual)
			}
		}
	})
}

func TestMergeMatchesRecountingEverySeam(t *testing.T) {
	eachGraph(func(s grid.Shape, g *Graph, random *rand.Rand) {
		strength, counts := uniform(random, len(g.Borders)), []int{20, 7, 2}
		segments, left := make([]int32, g.Len()), g.Len()
		for r := range segments {
			segments[r] = int32(r)
		}
		for level, got := range g.Merge(strength, counts) {
			for ; left > counts[level]; left-- {
				joinWeakest(g, strength, segments)
			}
			for a := range got {
				for b := range got {
					if (got[a] == got[b]) != (segments[a] == segments[b]) {
						t.Fatalf("%v: %d segments are %v, want %v", s, counts[level], got, segments)
					}
				}
			}
		}
	})
}

func joinWeakest(g *Graph, strength []float32, segments []int32) {
	sums, lengths := map[[2]int32]float32{}, map[[2]int32]float32{}
	for e, border := range g.Borders {
		if a, b := segments[border.A], segments[border.B]; a != b {
			sums[[2]int32{min(a, b), max(a, b)}] += strength[e] * border.Length
			lengths[[2]int32{min(a, b), max(a, b)}] += border.Length
		}
	}
	var weakest [2]int32
	least := float32(math.MaxFloat32)
	for pair, sum := range sums {
		if mean := sum / lengths[pair]; mean < least {
			weakest, least = pair, mean
		}
	}
	for r, segment := range segments {
		if segment == weakest[1] {
			segments[r] = weakest[0]
		}
	}
}
