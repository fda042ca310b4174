package inference

import (
	"slices"
	"sync"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// ModelStep is ADMM's first step: a graph cut that maximises an energy plus
// per-pixel gains, and keeps its flow from one call to the next.
type ModelStep struct {
	graph maxflow.Graph
	// base is the energy's gains, infinite on strokes; gain is scratch.
	base, gain []float64
	score      func(y []uint8) float64
}

var modelSteps = sync.Pool{New: func() any { return new(ModelStep) }}

// newModelStep returns a ModelStep, to be released after use. Its scores are relative
// to the reference; without one it only cuts.
func newModelStep(e *Energy, reference []uint8) (*ModelStep, error) {
	c, _ := modelSteps.Get().(*ModelStep)
	if err := c.graph.Reset(e.Shape, e.Edges); err != nil {
		return nil, err
	}
	c.base = append(c.base[:0], e.Gain...)
	grid.EachStroke(e.Strokes, func(i int, label uint8) { c.base[i] = clamp[label] })
	if reference != nil {
		c.gain = slices.Grow(c.gain[:0], len(c.base))[:len(c.base)]
		c.score = e.relativeTo(reference)
	}
	return c, nil
}

func (c *ModelStep) release() {
	c.score = nil
	modelSteps.Put(c)
}

// Score returns score(y) − score(reference).
func (c *ModelStep) Score(y []uint8) float64 { return c.score(y) }

// Cut writes the y that maximises Score(y) + Σ extra[i]·y[i].
func (c *ModelStep) Cut(extra []float64, y []uint8) {
	gain, extra := c.gain[:len(c.base)], extra[:len(c.base)]
	for i, g := range c.base {
		gain[i] = g + extra[i]
	}
	c.graph.Solve(gain, y)
}

// cutAtSlopes writes the y that maximises Score(y) + miss·e₋ + falseAlarm·e₊.
func (c *ModelStep) cutAtSlopes(truth []uint8, miss, falseAlarm float64, y []uint8) {
	slope := [4]float64{grid.Background: falseAlarm, grid.Foreground: -miss}
	gain, truth := c.gain[:len(c.base)], truth[:len(c.base)]
	for i, g := range c.base {
		gain[i] = g + slope[truth[i]&3]
	}
	c.graph.Solve(gain, y)
}

// Predict returns the smallest foreground that has the highest score.
func Predict(e *Energy) ([]uint8, error) {
	c, err := newModelStep(e, nil)
	if err != nil {
		return nil, err
	}
	defer c.release()
	y := make([]uint8, len(e.Gain))
	c.graph.Solve(c.base, y)
	return y, nil
}

// solveLinear adds a linear loss to the model's gains, so that one cut is exact.
func solveLinear(p *Problem, c *ModelStep, loss LinearLoss) Answer {
	y := make([]uint8, len(p.Gain))
	miss, falseAlarm := loss.LinearCosts()
	c.cutAtSlopes(p.Truth, miss, falseAlarm, y)
	value := c.Score(y) + p.Loss.Value(y)
	return Answer{Labels: y, Value: value, Upper: value + c.graph.Tolerance(), Iterations: 1}
}

// WithModelStep calls solve with the problem's model step, and recycles it after.
func (p *Problem) WithModelStep(solve func(*ModelStep) (Answer, error)) (Answer, error) {
	c, err := newModelStep(&p.Energy, p.Reference)
	if err != nil {
		return Answer{}, err
	}
	defer c.release()
	return solve(c)
}
