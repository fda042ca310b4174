package expansion

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

// naive computes the energy from coordinates.
func naive(e *Energy, y []uint8) (sum float64) {
	for k, i := range e.Open {
		sum += float64(e.Costs[y[i]][k])
	}
	w, h := e.Shape.Width, e.Shape.Height
	for i := range y {
		for j := range i {
			dx, dy, dz := i%w-j%w, i/w%h-j/w%h, i/(w*h)-j/(w*h)
			if dx*dx+dy*dy+dz*dz == 1 && y[i] != y[j] {
				sum += e.Potts
			}
		}
	}
	return sum
}

func randomProblem(seed uint64) (*Energy, []uint8) {
	r := rand.New(rand.NewPCG(seed, 0))
	shapes := []grid.Shape{{Width: 3, Height: 3, Depth: 1}, {Width: 2, Height: 2, Depth: 3}, {Width: 7, Height: 1, Depth: 1}}
	e := &Energy{Shape: shapes[r.IntN(len(shapes))], Potts: r.Float64(), Costs: make([][]float32, 2+r.IntN(4))}
	y := make([]uint8, e.Shape.Len())
	for i := range y {
		if y[i] = uint8(r.IntN(len(e.Costs))); r.IntN(4) == 0 {
			continue
		}
		e.Open = append(e.Open, i)
		for label := range e.Costs {
			cost := float32(r.NormFloat64())
			if label != int(y[i]) && r.IntN(8) == 0 {
				cost = forbidden
			}
			e.Costs[label] = append(e.Costs[label], cost)
		}
	}
	return e, y
}

// bestExpansion tries every set of open pixels.
func bestExpansion(e *Energy, y []uint8, alpha uint8) float64 {
	best := naive(e, y)
	for set := range 1 << len(e.Open) {
		moved := slices.Clone(y)
		for k, i := range e.Open {
			if set>>k&1 == 1 {
				moved[i] = alpha
			}
		}
		best = min(best, naive(e, moved))
	}
	return best
}

func TestAnExpansionIsTheBestAndNeverRaisesTheEnergy(t *testing.T) {
	for seed := range uint64(150) {
		e, y := randomProblem(seed)
		m := e.newMover()
		for alpha := range uint8(len(e.Costs)) {
			before, want := naive(e, y), bestExpansion(e, y, alpha)
			if _, err := m.expand(y, alpha); err != nil {
				t.Fatal(err)
			}
			if got := naive(e, y); got > before || got > want+1e-6 {
				t.Fatalf("seed %d, label %d: the energy went from %g to %g, and could reach %g", seed, alpha, before, got, want)
			}
		}
	}
}

func TestNoExpansionImprovesTheAnswer(t *testing.T) {
	for seed := range uint64(150) {
		e, start := randomProblem(1000 + seed)
		y := slices.Clone(start)
		if err := e.Minimise(y); err != nil || naive(e, y) > naive(e, start) {
			t.Fatalf("seed %d: the energy went from %g to %g, error %v", seed, naive(e, start), naive(e, y), err)
		}
		for i := range y {
			if y[i] != start[i] && !slices.Contains(e.Open, i) {
				t.Fatalf("seed %d: pixel %d is not open, and has changed", seed, i)
			}
		}
		for alpha := range uint8(len(e.Costs)) {
			if best := bestExpansion(e, y, alpha); best < naive(e, y)-1e-6 {
				t.Fatalf("seed %d: label %d lowers the energy from %g to %g", seed, alpha, naive(e, y), best)
			}
		}
	}
}

func TestClaimsAreSettled(t *testing.T) {
	// In turn: background; a claim against the odds; a seam; two plain claims and a double one;
	// a refusal; background; a split vote; a foreground stroke; a background stroke.
	masks := [][]uint8{{0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0}, {0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0}}
	logits := [][]float32{{-5, -2, -0.2, -5, -5, 4, 3, -5, 3, -6, 3}, {-5, -5, -3, 5, 5, 1, -5, -5, 6, -2, 3}, nil}
	c := Claims{
		Shape: grid.Shape{Width: 11, Height: 1, Depth: 1}, Classes: 3, Strokes: []uint8{9: grid.ForegroundStroke, 10: grid.BackgroundStroke},
		Mask:   func(class int) ([]uint8, error) { return masks[class-1], nil },
		Logits: func(class int) []float32 { return logits[class-1] },
	}
	if y, err := c.Settle(); err != nil || !slices.Equal(y, []uint8{0, 1, 1, 2, 2, 1, 0, 0, 2, 2, 0}) {
		t.Errorf("got %v, error %v", y, err)
	}
	c.NoBackground = true
	if y, err := c.Settle(); err != nil || slices.Index(y, 0) != 10 || slices.Contains(y, 3) {
		t.Errorf("without a background: got %v, error %v", y, err)
	}
}
