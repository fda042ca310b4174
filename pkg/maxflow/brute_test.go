package maxflow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// problem is a cut problem in its plainest form.
type problem struct {
	shape Shape
	edges []Edges
	gain  []float64
}

// link is one edge of a problem.
type link struct {
	from, to int
	weight   float64
}

// links lists the edges by coordinates, sharing no code with the package.
func (p problem) links() []link {
	var links []link
	w, h, d := p.shape.Width, p.shape.Height, p.shape.Depth
	for _, e := range p.edges {
		for i := range p.shape.Len() {
			x, y, z := i%w+e.Offset.X, i/w%h+e.Offset.Y, i/w/h+e.Offset.Z
			if x < 0 || x >= w || y < 0 || y >= h || z < 0 || z >= d {
				continue
			}
			weight := e.Weight
			if e.Weights != nil {
				weight = e.Weights[i]
			}
			links = append(links, link{i, x + w*(y+h*z), weight})
		}
	}
	return links
}

// cost is what y loses against the best label of each pixel alone. It has no
// negative term, so huge gains do not drown tiny weights.
func cost(gain []float64, links []link, y []uint8) float64 {
	sum := 0.0
	for i, g := range gain {
		if (g > 0) != (y[i] == 1) {
			sum += math.Abs(g)
		}
	}
	for _, l := range links {
		if y[l.from] != y[l.to] {
			sum += l.weight
		}
	}
	return sum
}

// bruteForce returns the smallest optimal foreground. Optimal sets are closed
// under intersection, so it is the first in counting order.
func bruteForce(p problem) (best []uint8, least float64) {
	links, y := p.links(), make([]uint8, len(p.gain))
	for set := range 1 << len(y) {
		for i := range y {
			y[i] = uint8(set >> i & 1)
		}
		if c := cost(p.gain, links, y); best == nil || c < least {
			best, least = slices.Clone(y), c
		}
	}
	return best, least
}

// randomOffsets returns the 4, 8, 6 or 26 neighbours, or any subset.
func randomOffsets(r *rand.Rand) []Offset {
	all := []Offset{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}, {-1, 1, 0},
		{1, 0, 1}, {-1, 0, 1}, {0, 1, 1}, {0, -1, 1}, {1, 1, 1}, {-1, 1, 1}, {1, -1, 1}, {-1, -1, 1}}
	if usual := [][]Offset{all[1:3], all[1:5], all[:3], all}; r.IntN(3) > 0 {
		return usual[r.IntN(len(usual))]
	}
	r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	for i, o := range all {
		if r.IntN(2) == 0 {
			all[i] = Offset{-o.X, -o.Y, -o.Z}
		}
	}
	return all[:r.IntN(len(all)+1)]
}

func randomShape(r *rand.Rand, side, pixels int) Shape {
	for {
		s := Shape{1 + r.IntN(side), 1 + r.IntN(side), 1 + r.IntN(2)*r.IntN(side)}
		if s.Len() <= pixels {
			return s
		}
	}
}

func fill(n int, draw func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func randomProblem(r *rand.Rand, shape Shape, weight, gain func() float64) problem {
	p := problem{shape: shape, gain: fill(shape.Len(), gain)}
	for _, o := range randomOffsets(r) {
		e := Edges{Offset: o, Weight: weight()}
		if r.IntN(2) == 0 {
			e.Weights = fill(shape.Len(), weight)
		}
		p.edges = append(p.edges, e)
	}
	return p
}

// withStrokes makes one gain in twenty infinite.
func withStrokes(r *rand.Rand, gain func() float64) func() float64 {
	return func() float64 {
		if r.IntN(20) == 0 {
			return math.Inf(r.IntN(2) - 1)
		}
		return gain()
	}
}

// solveCold resets g to the problem and solves it.
func solveCold(t testing.TB, g *Graph, p problem) []uint8 {
	t.Helper()
	if err := g.Reset(p.shape, p.edges); err != nil {
		t.Fatal(err)
	}
	y := slices.Repeat([]uint8{7}, len(p.gain))
	g.Solve(p.gain, y)
	return y
}

// Small integers round exactly and tie often, which tests "smallest".
func TestSmallestOptimumEqualsBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	weight := func() float64 { return float64(r.IntN(4)) }
	gain := withStrokes(r, func() float64 { return float64(r.IntN(13) - 6) })
	var g Graph
	for trial := range 3000 {
		p := randomProblem(r, randomShape(r, 5, 10), weight, gain)
		y := solveCold(t, &g, p)
		for round := range 3 {
			if want, _ := bruteForce(p); !slices.Equal(y, want) {
				t.Fatalf("trial %d, solve %d: got %v, want %v for %+v", trial, round, y, want, p)
			}
			p.gain[r.IntN(len(y))], p.gain[r.IntN(len(y))] = gain(), gain()
			g.Solve(p.gain, y)
		}
	}
}

func TestToleranceCoversRoundingAtAnyScale(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	scales := []float64{1, 1, 1, 1e-9, 1e6, 1e-300, 1e300, 1e-320}
	var g Graph
	for trial := range 4000 {
		a, b := scales[r.IntN(len(scales))], scales[r.IntN(len(scales))]
		weight := func() float64 { return a * math.Pow(r.Float64(), 4) }
		gain := withStrokes(r, func() float64 { return b * r.NormFloat64() })
		p := randomProblem(r, randomShape(r, 5, 10), weight, gain)
		got := cost(p.gain, p.links(), solveCold(t, &g, p))
		_, least := bruteForce(p)
		if got > least*(1+1e-14)+g.Tolerance() {
			t.Fatalf("trial %d: cost %g, least %g, tolerance %g for %+v", trial, got, least, g.Tolerance(), p)
		}
		if loose := 1e-5*a + 1e-300; g.Tolerance() > loose {
			t.Fatalf("trial %d: tolerance %g is above %g", trial, g.Tolerance(), loose)
		}
	}
}
