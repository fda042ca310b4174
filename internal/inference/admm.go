package inference

import (
	"bytes"
	"context"
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/admm"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// leastProgress is the relative rise in value that keeps ADMM going.
const leastProgress = 1e-5

// admmSettings are for a loss that has slopes. A solver that may leave a gap is
// in training, which needs a good plane and not the best: one iteration will do,
// since the next round climbs on from it and the stop is proven apart.
func admmSettings(rho float64, patience int, opts Options) admm.Settings {
	s := admm.Settings{Rho: rho, Patience: patience, Tolerance: max(opts.Gap, leastProgress)}
	if opts.Gap > 0 {
		s.MaxIterations = 1
	}
	return s
}

func solveADMM(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	switch loss := p.Loss.(type) {
	case linearLoss:
		return solveLinear(p, loss)
	case pairLoss:
		return solvePairsByADMM(ctx, p, loss, opts)
	}
	c, err := newCutter(&p.Energy, p.Reference)
	if err != nil {
		return Answer{}, err
	}
	defer c.release()
	problem, cost := admm.Problem{Model: c, Loss: p.Loss, Strokes: p.Strokes}, typicalCost(p.Loss, p.Truth)
	settings := admmSettings(0.002*cost, 1, opts)
	settings.Starts = startsFor(p, opts.Warm)
	if _, ok := p.Loss.(countLoss); !ok { // the multipliers may have to travel all the way from 0
		settings.Rho, settings.Patience, settings.MaxIterations = 0.1*cost, 30, 0
	}
	return answerOf(admm.Solve(ctx, problem, settings))
}

// startsFor picks where ADMM climbs from. A supermodular loss tends to have two
// peaks, one near the truth and one with most of a class wrong. The far one leads
// while the weights are small, so a run that stays on it misses the other's rise.
func startsFor(p *Problem, warm []uint8) [][]uint8 {
	size := p.truth().Size()
	if loss, ok := p.Loss.(countLoss); ok {
		if _, falseAlarm := loss.CountSlopes(size.Foreground, 0); falseAlarm < 0 {
			// One kind of error makes up for the other, so each has a peak of its own.
			return [][]uint8{make([]uint8, len(p.Gain)), bytes.Repeat([]uint8{grid.Foreground}, len(p.Gain))}
		}
	}
	if warm == nil {
		return [][]uint8{p.Reference, p.opposite()}
	}
	if misses, falseAlarms := p.truth().Errors(warm); 4*misses > 3*size.Foreground || 2*falseAlarms > size.Known-size.Foreground {
		return [][]uint8{warm, p.Reference}
	}
	return [][]uint8{warm}
}

func solvePaperADMM(ctx context.Context, p *Problem, _ Options) (Answer, error) {
	c, err := newCutter(&p.Energy, p.Reference)
	if err != nil {
		return Answer{}, err
	}
	defer c.release()
	return answerOf(admm.SolvePaper(ctx, admm.Problem{Model: c, Loss: p.Loss, Strokes: p.Strokes}, p.opposite()))
}

func answerOf(r admm.Result, err error) (Answer, error) {
	return Answer{Labels: r.Labels, Value: r.Value, Upper: math.Inf(1), Iterations: r.Iterations}, err
}

// WantsWarmStart reports whether Options.Warm can save work on the loss.
func WantsWarmStart(loss losses.Instance) bool {
	_, oneCut := loss.(linearLoss)
	return !oneCut
}
