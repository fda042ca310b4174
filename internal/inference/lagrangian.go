package inference

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/admm"
)

const (
	dualIterations = 500
	// SumRounding covers a sum's rounding, as a share of its terms' magnitudes.
	SumRounding = 1e-10
	// closedGap is the share of the value below which a gap counts as closed.
	closedGap = 1e-6
	// deflection is how much of a step that would undo the last is taken out.
	deflection = 1.5
	// halvePatience is how many steps without a lower bound halve the step size,
	// and smallestStepSize the size at which the descent gives up.
	halvePatience, smallestStepSize = 10, 1.0 / 256
)

// inexactLoss has a step that saves time by ending short of the maximum.
type inexactLoss interface {
	// StepWithin aims to end within allowed, and returns how far short it can be.
	StepWithin(gain []float64, y []uint8, allowed float64) (slack float64)
}

// decomposition minimises, over multipliers λ, the bound
//
//	max (score(a) − λ·a) + max (loss(b) + λ·b)
//
// and keeps the best labelling that it meets.
type decomposition struct {
	*Problem
	model *ModelStep
	gap   float64
	best  Answer
	// hold is ±Inf on the pixels that are held, and 0 on the others.
	hold []float64
	a, b []uint8
	// disagreements counts, by pixel, how often a and b differed in the last descent.
	disagreements   []int32
	gain, direction []float64
	// err is set once a bound is not finite, which voids all others.
	err error
}

func newDecomposition(p *Problem, model *ModelStep, gap float64) *decomposition {
	n := len(p.Gain)
	d := &decomposition{
		Problem: p, model: model, gap: max(gap, closedGap),
		best: Answer{Labels: make([]uint8, n), Value: math.Inf(-1)},
		hold: make([]float64, n), gain: make([]float64, n), direction: make([]float64, n),
		a: make([]uint8, n), b: make([]uint8, n), disagreements: make([]int32, n),
	}
	grid.EachStroke(p.Strokes, func(i int, label uint8) { d.hold[i] = clamp[label] })
	return d
}

// DualBound runs subgradient descent on the Lagrangian dual alone, from λ = 0.
func DualBound(ctx context.Context, p *Problem, c *ModelStep, opts Options) (Answer, error) {
	d := newDecomposition(p, c, opts.Gap)
	upper, _ := d.descend(ctx, make([]float64, len(p.Gain)), dualIterations)
	return d.answer(ctx, upper)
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
	clear(d.disagreements)
	at, stepSize, stalled := slices.Clone(lambda), 1.0, 0
	upper = math.Inf(1)
	for ; iterations > 0 && stepSize >= smallestStepSize && ctx.Err() == nil; iterations-- {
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
		if excess <= 0 || upper-d.best.Value <= d.gap*math.Abs(d.best.Value) || !d.updateDirection() {
			return upper, true
		}
		if stalled == halvePatience {
			stepSize, stalled = stepSize/2, 0
		}
		floats.AddScaled(at, stepSize*excess/floats.Dot(d.direction, d.direction), d.direction)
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
	d.consider(d.a, score+d.Loss.Value(d.a))
	d.consider(d.b, d.model.Score(d.b)+loss)
	bound = score + loss
	magnitude := math.Abs(score) + math.Abs(loss)
	for i, l := range lambda {
		bound += l * (float64(d.b[i]) - float64(d.a[i]))
		magnitude += math.Abs(l)
	}
	return bound, slack + SumRounding*magnitude
}

func (d *decomposition) consider(y []uint8, value float64) {
	if value > d.best.Value {
		d.best.Value = value
		copy(d.best.Labels, y)
	}
}

// updateDirection sets the direction to a − b, deflected as by Camerini, Fratta and
// Maffioli against zigzags. It reports whether the copies differ at all.
func (d *decomposition) updateDirection() bool {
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
			d.disagreements[i]++
			differ = true
		}
	}
	return differ
}

const (
	// branchPixels is the size up to which a gap is closed by branching.
	branchPixels = 64
	// branchIterations limits the descent in one branch, and branchTotal all of them.
	branchIterations, branchTotal = 8, 20_000
	// polishPatience is long, since ADMM's multipliers may have to travel from 0.
	polishPatience = 30
)

// solveByLagrangian serves a loss of no known form. Dual decomposition finds a
// labelling and bounds the optimum. That bound need not close. Then branching
// closes it on a tiny image, and on others ADMM looks for a better labelling.
func solveByLagrangian(ctx context.Context, p *Problem, c *ModelStep, opts Options) (Answer, error) {
	d, lambda := newDecomposition(p, c, opts.Gap), make([]float64, len(p.Gain))
	if len(lambda) <= branchPixels {
		return d.answer(ctx, d.branch(ctx, lambda, 8*branchIterations))
	}
	upper, closed := d.descend(ctx, lambda, dualIterations)
	if !closed && ctx.Err() == nil {
		settings := admm.Settings{
			Rho: 0.1 * typicalCost(p.Loss, p.Truth), Starts: [][]uint8{d.best.Labels},
			Tolerance: opts.Gap, Patience: polishPatience, MaxIterations: 3 * polishPatience,
		}
		local, err := admm.Solve(ctx, admm.Problem{Model: d.model, Loss: p.Loss, Strokes: p.Strokes}, settings)
		if err != nil {
			return Answer{}, err
		}
		d.consider(local.Labels, local.Value)
		d.best.Iterations += local.Iterations
	}
	return d.answer(ctx, upper)
}

// branch bounds the labellings that obey d.hold. Where a descent leaves a gap,
// it holds the pixel on which the copies most often differed at each label in turn.
func (d *decomposition) branch(ctx context.Context, lambda []float64, iterations int) float64 {
	upper, closed := d.descend(ctx, lambda, iterations)
	if closed || d.best.Iterations > branchTotal || ctx.Err() != nil {
		return upper
	}
	pivot := slices.Index(d.disagreements, slices.Max(d.disagreements))
	var bounds [2]float64
	for label, hold := range clamp {
		d.hold[pivot] = hold
		bounds[label] = d.branch(ctx, slices.Clone(lambda), branchIterations)
	}
	d.hold[pivot] = 0
	return min(upper, max(bounds[0], bounds[1]))
}
