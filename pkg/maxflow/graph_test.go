package maxflow

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestResetNamesWhatIsWrongAndKeepsTheGraph(t *testing.T) {
	right, row := Offset{X: 1}, Shape{2, 1, 1}
	var g Graph
	solveCold(t, &g, problem{row, []Edges{{Offset: right, Weight: 5}}, []float64{0, 0}})
	for _, c := range []struct {
		shape Shape
		edges []Edges
		want  string
	}{
		{Shape{4, 0, 1}, nil, "no pixels"},
		{Shape{-4, -4, 1}, nil, "no pixels"},
		{Shape{1 << 20, 1 << 20, 1 << 24}, nil, "too large"},
		{row, []Edges{{}}, "does not lead to a neighbour"},
		{row, []Edges{{Offset: Offset{Y: 2}}}, "does not lead to a neighbour"},
		{row, []Edges{{Offset: right}, {Offset: Offset{X: -1}}}, "the same edges"},
		{row, []Edges{{Offset: right, Weights: []float64{1}}}, "1 weights for 2 pixels"},
		{row, []Edges{{Offset: right, Weight: -1}}, "negative or not finite"},
	} {
		if err := g.Reset(c.shape, c.edges); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Reset(%v, %v) = %v, want %q", c.shape, c.edges, err, c.want)
		}
		y := make([]uint8, 2)
		if g.Solve([]float64{2, -1}, y); !slices.Equal(y, []uint8{1, 1}) {
			t.Errorf("after Reset(%v, %v), the earlier graph gives %v", c.shape, c.edges, y)
		}
	}
}

func TestBadWeightsAreFoundWhereverThereIsAnEdge(t *testing.T) {
	shape := Shape{21, 2, 1}
	var g Graph
	for _, bad := range []float64{-1e-300, math.NaN(), math.Inf(1), math.Inf(-1)} {
		for i := range shape.Len() {
			weights := slices.Repeat([]float64{1}, shape.Len())
			weights[i] = bad
			err := g.Reset(shape, []Edges{{Offset: Offset{X: 1}, Weights: weights}})
			if hasEdge := i%shape.Width < shape.Width-1; (err != nil) != hasEdge {
				t.Errorf("weight %g at pixel %d: %v", bad, i, err)
			}
		}
	}
}

func TestNaNHoldsItsPixelInTheBackground(t *testing.T) {
	var g Graph
	for _, weight := range []float64{0, 1} {
		p := problem{Shape{11, 1, 1}, []Edges{{Offset: Offset{X: 1}, Weight: weight}}, slices.Repeat([]float64{9}, 11)}
		p.gain[1], p.gain[9] = math.NaN(), math.NaN()
		if y := solveCold(t, &g, p); !slices.Equal(y, []uint8{1, 0, 1, 1, 1, 1, 1, 1, 1, 0, 1}) {
			t.Errorf("weight %g: got %v", weight, y)
		}
	}
}

func TestAGraphInUseDoesNotAllocate(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	shape := Shape{40, 30, 1}
	edges := []Edges{{Offset: Offset{X: 1}, Weight: 1}, {Offset: Offset{Y: 1}, Weights: fill(shape.Len(), r.Float64)}}
	gain, y := fill(shape.Len(), r.NormFloat64), make([]uint8, shape.Len())
	var g Graph
	allocations := testing.AllocsPerRun(3, func() {
		if err := g.Reset(shape, edges); err != nil {
			t.Fatal(err)
		}
		g.Solve(gain, y)
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}
