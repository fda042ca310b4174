package inference

import (
	"context"
	"math"

	"github.com/supercut-ml/supercut/pkg/admm"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// leastProgress is the relative rise in value that keeps ADMM going.
const leastProgress = 1e-5

// admmSettings limits a solver that may leave a gap to one iteration. Training
// needs a good plane and not the best: its next round climbs on from there, and
// its stop is proven apart.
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
		return solveFolded(p, loss, func(f *folded, c *cutter) (Answer, error) { return solvePairsByADMM(ctx, p, loss, f, c, opts) })
	case countLoss:
		return solveCountsByADMM(ctx, p, loss, opts)
	default:
		// Without slopes to start from, ADMM's multipliers take too long to arrive.
		return solveByLagrangian(ctx, p, opts)
	}
}

func solveCountsByADMM(ctx context.Context, p *Problem, loss countLoss, opts Options) (Answer, error) {
	c, err := newCutter(&p.Energy, p.Reference)
	if err != nil {
		return Answer{}, err
	}
	defer c.release()
	settings := admmSettings(0.002*typicalCost(p.Loss, p.Truth), 1, opts)
	settings.Starts = startsFor(p, loss, opts.Warm)
	problem := admm.Problem{Model: c, Loss: p.Loss, Strokes: p.Strokes}
	if opts.Gap == 0 && opts.Warm == nil {
		return climbPeaks(ctx, problem, p.truth(), settings)
	}
	return answerOf(admm.Solve(ctx, problem, settings))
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
	_, pairs := loss.(pairLoss)
	_, counts := loss.(countLoss)
	return pairs || counts
}
