package inference

import (
	"context"
	"math"

	"github.com/supercut-ml/supercut/pkg/admm"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// warmIterations limits ADMM from a warm start. Training needs a good plane, not
// the best: its next round climbs on from here, and its stop is proven apart.
const warmIterations = 3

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
	settings := admm.Settings{Rho: 0.002 * typicalCost(p.Loss, p.Truth), Tolerance: opts.Gap, Patience: 1}
	_, hasSlopes := p.Loss.(countLoss)
	if !hasSlopes { // the multipliers have to travel all the way from 0
		settings.Rho, settings.Patience = 50*settings.Rho, 30
	}
	if opts.Warm == nil {
		prediction := make([]uint8, len(p.Gain))
		c.graph.Solve(c.base, prediction)
		settings.Starts = [][]uint8{prediction, p.opposite()}
	} else {
		settings.Starts = [][]uint8{opts.Warm}
		if hasSlopes {
			settings.MaxIterations = warmIterations
		}
	}
	return answerOf(admm.Solve(ctx, admm.Problem{Model: c, Loss: p.Loss, Strokes: p.Strokes}, settings))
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
