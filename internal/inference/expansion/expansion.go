// Package expansion gives each pixel one of several labels, by the α-expansion of
// Boykov, Veksler and Zabih.
package expansion

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Energy is the cost of the open pixels' labels, plus Potts for each pair of face
// neighbours that differ. The other pixels keep their labels.
type Energy struct {
	Shape grid.Shape
	// Open lists pixels in rising order. Costs[label][k] is for Open[k], and may be +Inf.
	Open  []int
	Costs [][]float32
	Potts float64
}

// pair is two neighbours, of which at least one is open. The second lies at an offset from the first.
type pair struct{ first, second, offset int }

// Minimise changes y, whose energy must be finite, until no expansion lowers it. An
// expansion is one graph cut, which lets any set of pixels take one label.
func (e *Energy) Minimise(y []uint8) error {
	if len(e.Open) == 0 {
		return nil
	}
	m := e.newMover()
	for alpha, failures := 0, 0; failures < len(e.Costs); alpha = (alpha + 1) % len(e.Costs) {
		moved, err := m.expand(y, uint8(alpha))
		if err != nil {
			return err
		}
		if failures++; moved {
			failures = 1 // the same expansion cannot help again
		}
	}
	return nil
}

// mover has the memory that all expansions share.
type mover struct {
	*Energy
	open  []bool
	pairs []pair
	graph maxflow.Graph
	edges []maxflow.Edges
	gain  []float64
	cut   []uint8
}

func (e *Energy) newMover() *mover {
	n := e.Shape.Len()
	m := &mover{Energy: e, open: make([]bool, n), gain: make([]float64, n), cut: make([]uint8, n)}
	for _, i := range e.Open {
		m.open[i] = true
	}
	for k, o := range grid.AxisOffsets(e.Shape) {
		stride := grid.Stride(e.Shape, o)
		m.edges = append(m.edges, maxflow.Edges{Offset: o, Weights: make([]float64, n)})
		grid.EachRow(e.Shape, o, func(from, to int) {
			for i := from; i < to; i++ {
				if m.open[i] || m.open[i+stride] {
					m.pairs = append(m.pairs, pair{i, i + stride, k})
				}
			}
		})
	}
	return m
}

func (e *Energy) differ(a, b uint8) float64 {
	if a != b {
		return e.Potts
	}
	return 0
}

// expand makes the best expansion of alpha, if that lowers the energy.
func (m *mover) expand(y []uint8, alpha uint8) (moved bool, err error) {
	if !m.setGraph(y, alpha) {
		return false, nil
	}
	if err := m.graph.Reset(m.Shape, m.edges); err != nil {
		return false, err
	}
	m.graph.Solve(m.gain, m.cut)
	after := slices.Clone(y)
	for _, i := range m.Open {
		if m.cut[i] == grid.Foreground {
			after[i] = alpha
		}
	}
	if moved = m.value(after) < m.value(y); moved { // which the cut's rounding could miss
		copy(y, after)
	}
	return moved, nil
}

// setGraph makes foreground mean that a pixel takes alpha. It reports whether any
// could gain by that.
func (m *mover) setGraph(y []uint8, alpha uint8) (promising bool) {
	for k, i := range m.Open {
		m.gain[i] = float64(m.Costs[y[i]][k]) - float64(m.Costs[alpha][k])
	}
	for _, p := range m.pairs {
		// The pair's cost if neither pixel moves, if only the first does, and only the second.
		neither, first, second := m.differ(y[p.first], y[p.second]), m.differ(alpha, y[p.second]), m.differ(y[p.first], alpha)
		weight := 0.0
		if m.open[p.first] && m.open[p.second] {
			weight = (first + second - neither) / 2
		}
		m.edges[p.offset].Weights[p.first] = weight
		if m.open[p.first] {
			m.gain[p.first] += neither + weight - first
		}
		if m.open[p.second] {
			m.gain[p.second] += neither + weight - second
		}
	}
	return slices.ContainsFunc(m.Open, func(i int) bool { return m.gain[i] > 0 })
}

// value leaves out the pairs that cannot change.
func (m *mover) value(y []uint8) (sum float64) {
	for k, i := range m.Open {
		sum += float64(m.Costs[y[i]][k])
	}
	for _, p := range m.pairs {
		sum += m.differ(y[p.first], y[p.second])
	}
	return sum
}

var forbidden = float32(math.Inf(1))
