package inference

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/grid"
)

const (
	dualIterations = 500
	// closedGap is the share of the value below which a gap counts as closed.
	closedGap = 1e-6
	// deflection is how much of a step that would undo the last is taken out.
	deflection = 1.5
	// halvePatience is how many steps without a lower bound halve the step size,
	// and smallestPace the size at which the descent gives up.
	halvePatience, smallestPace = 10, 1.0 / 256
)

// inexactLoss has a step that saves time by ending short of the maximum.
type inexactLoss interface {
	// StepWithin aims to end within allowed, and returns how far short it can be.
	StepWithin(gain []float64, y []uint8, allowed float64) (slack float64)
}

// solveDualDecomposition gives model and loss a copy of the labelling each, and
// moves the multipliers between them from 0 along the subgradient.
func solveDualDecomposition(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	d, err := newDecomposition(p, opts.Gap)
	if err != nil {
		return Answer{}, err
	}
	defer d.model.release()
	upper, _ := d.descend(ctx, make([]float64, len(p.Gain)), dualIterations)
	if _, rounds := p.Loss.(pairLoss); rounds { // its step is a cut, with an error that it does not tell
		upper = math.Inf(1)
	}
	return d.answer(ctx, upper)
}

// decomposition minimises, over multipliers λ, the bound
//
//	max (score(a) − λ·a) + max (loss(b) + λ·b)
//
// and keeps the best labelling that it meets.
type decomposition struct {
	*Problem
	model *cutter
	gap   float64
	best  Answer
	// hold is ±Inf on the pixels that are held, and 0 on the others.
	hold []float64
	a, b []uint8
	// disputes counts, by pixel, how often a and b differed in the last descent.
	disputes        []int32
	gain, direction []float64
	// err is set once a bound is not finite, which voids all others.
	err error
}

func newDecomposition(p *Problem, gap float64) (*decomposition, error) {
	model, err := newCutter(&p.Energy, p.Reference)
	if err != nil {
		return nil, err
	}
	n := len(p.Gain)
	d := &decomposition{
		Problem: p, model: model, gap: max(gap, closedGap),
		best: Answer{Labels: make([]uint8, n), Value: math.Inf(-1)},
		hold: make([]float64, n), gain: make([]float64, n), direction: make([]float64, n),
		a: make([]uint8, n), b: make([]uint8, n), disputes: make([]int32, n),
	}
	grid.EachStroke(p.Strokes, func(i int, label uint8) { d.hold[i] = held[label] })
	return d, nil
}

func (d *decomposition) answer(ctx context.Context, upper float64) (Answer, error) {
	d.best.Upper = max(upper, d.best.Value)
	return d.best, cmp.Or(ctx.Err(), d.err)
}

// descend takes Polyak's steps towards the best value known. It leaves the best
// multipliers in lambda and returns their bound, and whether that is as close to
// the best value as was asked, or as rounding allows.
func (d *decomposition) descend(ctx context.Context, lambda []float64, iterations int) (upper float64, closed bool) {
	clear(d.direction)
	clear(d.disputes)
	at, pace, stalled := slices.Clone(lambda), 1.0, 0
	upper = math.Inf(1)
	for ; iterations > 0 && pace >= smallestPace && ctx.Err() == nil; iterations-- {
		bound, slack := d.evaluate(at)
		if !(math.Abs(bound+slack) <= math.MaxFloat64) {
			d.err = errors.New("the score or the loss is not finite at some labelling")
			return upper, true
		}
		if stalled++; bound+slack < upper {
			upper, stalled = bound+slack, 0
			copy(lambda, at)
		}
		excess := bound - d.best.Value
		if excess <= 0 || upper-d.best.Value <= d.gap*math.Abs(d.best.Value) || !d.turn() {
			return upper, true
		}
		if stalled == halvePatience {
			pace, stalled = pace/2, 0
		}
		floats.AddScaled(at, pace*excess/floats.Dot(d.direction, d.direction), d.direction)
	}
	return upper, false
}

// evaluate solves both copies. The bound holds once the slack is added.
func (d *decomposition) evaluate(lambda []float64) (bound, slack float64) {
	d.best.Iterations++
	d.model.Cut(floats.SubTo(d.gain, d.hold, lambda), d.a)
	slack = d.model.graph.Tolerance()
	floats.AddTo(d.gain, d.hold, lambda)
	if loss, ok := d.Loss.(inexactLoss); ok {
		slack += loss.StepWithin(d.gain, d.b, d.gap/2*max(d.best.Value, 0))
	} else {
		d.Loss.Step(d.gain, d.b)
	}
	score, loss := d.model.Score(d.a), d.Loss.Value(d.b)
	d.offer(d.a, score+d.Loss.Value(d.a))
	d.offer(d.b, d.model.Score(d.b)+loss)
	bound = score + loss
	magnitude := math.Abs(score) + math.Abs(loss)
	for i, l := range lambda {
		bound += l * (float64(d.b[i]) - float64(d.a[i]))
		magnitude += math.Abs(l)
	}
	return bound, slack + sumRounding*magnitude
}

func (d *decomposition) offer(y []uint8, value float64) {
	if value > d.best.Value {
		d.best.Value = value
		copy(d.best.Labels, y)
	}
}

// turn sets the direction to a − b, deflected as by Camerini, Fratta and
// Maffioli against zigzags. It reports whether the copies differ at all.
func (d *decomposition) turn() bool {
	along, differ := 0.0, false
	for i, old := range d.direction {
		along += old * (float64(d.a[i]) - float64(d.b[i]))
	}
	keep := 0.0
	if along < 0 {
		keep = -deflection * along / floats.Dot(d.direction, d.direction)
	}
	for i, a := range d.a {
		d.direction[i] = keep*d.direction[i] + float64(a) - float64(d.b[i])
		if a != d.b[i] {
			d.disputes[i]++
			differ = true
		}
	}
	return differ
}
