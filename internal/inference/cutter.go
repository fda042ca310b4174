package inference

import (
	"slices"
	"sync"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// cutter maximises an energy plus per-pixel gains, again and again, keeping its
// flow. It is ADMM's model step.
type cutter struct {
	graph maxflow.Graph
	// base is the energy's gains, infinite on strokes; gain is scratch.
	base, gain []float64
	score      func(y []uint8) float64
}

var cutters = sync.Pool{New: func() any { return new(cutter) }}

// newCutter returns a cutter, to be released after use. Its scores are relative
// to the reference; without one it only cuts.
func newCutter(e *Energy, reference []uint8) (*cutter, error) {
	c, _ := cutters.Get().(*cutter)
	if err := c.graph.Reset(e.Shape, e.Edges); err != nil {
		return nil, err
	}
	c.base = append(c.base[:0], e.Gain...)
	grid.EachStroke(e.Strokes, func(i int, label uint8) { c.base[i] = held[label] })
	if reference != nil {
		c.gain = slices.Grow(c.gain[:0], len(c.base))[:len(c.base)]
		c.score = e.relativeTo(reference)
	}
	return c, nil
}

func (c *cutter) release() {
	c.score = nil
	cutters.Put(c)
}

// Score returns score(y) − score(reference).
func (c *cutter) Score(y []uint8) float64 { return c.score(y) }

// Cut writes the y that maximises Score(y) + Σ extra[i]·y[i].
func (c *cutter) Cut(extra []float64, y []uint8) {
	gain, extra := c.gain[:len(c.base)], extra[:len(c.base)]
	for i, g := range c.base {
		gain[i] = g + extra[i]
	}
	c.graph.Solve(gain, y)
}

// cutAtSlopes writes the y that maximises Score(y) + miss·e₋ + falseAlarm·e₊.
func (c *cutter) cutAtSlopes(truth []uint8, miss, falseAlarm float64, y []uint8) {
	slope := [4]float64{grid.Background: falseAlarm, grid.Foreground: -miss}
	gain, truth := c.gain[:len(c.base)], truth[:len(c.base)]
	for i, g := range c.base {
		gain[i] = g + slope[truth[i]&3]
	}
	c.graph.Solve(gain, y)
}

// Predict returns the smallest foreground that has the highest score.
func Predict(e *Energy) ([]uint8, error) {
	c, err := newCutter(e, nil)
	if err != nil {
		return nil, err
	}
	defer c.release()
	y := make([]uint8, len(e.Gain))
	c.graph.Solve(c.base, y)
	return y, nil
}

// solveLinear folds a linear loss into the model's cut, which is exact.
func solveLinear(p *Problem, loss linearLoss) (Answer, error) {
	c, err := newCutter(&p.Energy, p.Reference)
	if err != nil {
		return Answer{}, err
	}
	defer c.release()
	y := make([]uint8, len(p.Gain))
	miss, falseAlarm := loss.LinearCosts()
	c.cutAtSlopes(p.Truth, miss, falseAlarm, y)
	value := c.Score(y) + p.Loss.Value(y)
	return Answer{Labels: y, Value: value, Upper: value + c.graph.Tolerance(), Iterations: 1}, nil
}
