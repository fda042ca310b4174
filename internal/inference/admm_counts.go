package inference

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/admm"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// leastProgress is the relative rise in value that keeps ADMM going.
const leastProgress = 1e-5

// admmSettings limits a solver that may leave a gap to one iteration. Training
// needs a good cutting plane and not the best: its next round starts from this
// answer, and SolveExact confirms its stop.
func admmSettings(rho float64, patience int, opts Options) admm.Settings {
	s := admm.Settings{Rho: rho, Patience: patience, Tolerance: max(opts.Gap, leastProgress)}
	if opts.Gap > 0 {
		s.MaxIterations = 1
	}
	return s
}

func solveCountsByADMM(ctx context.Context, p *Problem, c *ModelStep, loss CountLoss, opts Options) (Answer, error) {
	if _, nonconvex := loss.(increasingLoss); nonconvex {
		_, fastStep := loss.(interface{ ConcaveInFalseAlarms() })
		switch {
		case opts.Gap > 0:
			return solveByTangents(ctx, p, c, loss, opts)
		case !fastStep || isAllOrNothing(p, loss):
			// ADMM's gains cancel the loss's slopes, which is the general step's worst case.
			return solveCountsExactly(ctx, p, c, loss, opts)
		}
	}
	settings := admmSettings(0.002*typicalCost(p.Loss, p.Truth), 1, opts)
	settings.Starts = startsFor(p, loss, opts.Warm)
	problem := admm.Problem{Model: c, Loss: p.Loss, Strokes: p.Strokes}
	if opts.Gap == 0 && opts.Warm == nil {
		return multistart(ctx, problem, p.TrueMask(), settings)
	}
	return AnswerOf(admm.Solve(ctx, problem, settings))
}

// roughGap is the gap above which training has no use for a second start.
const roughGap = 0.02

// solveByTangents is a round of training on a loss that is not convex. It takes
// ADMM's model step alone, against the loss's tangent at the last answer. Such a
// loss has one local optimum that misses part of the object and one that misses all,
// so near the end of training a second cut, at the other's tangent, pays better
// than the loss's step.
func solveByTangents(ctx context.Context, p *Problem, c *ModelStep, loss CountLoss, opts Options) (Answer, error) {
	s, m := newCountSearch(p, c, loss, opts), p.TrueMask().Size().Foreground
	if isAllOrNothing(p, loss) {
		return s.answer(ctx, s.solveEmptyTruth(ctx, 0))
	}
	_, found := s.cut(s.gradient(s.warmCounts(opts)))
	if other := (counts{m, 0}); opts.Gap <= roughGap {
		if 4*found.errors[0] > 3*m {
			other = counts{m / 2, min(m, p.TrueMask().Size().Known-m)}
		}
		s.cut(s.gradient(other))
	}
	return s.answer(ctx, math.Inf(1))
}

// AnswerOf turns a result of ADMM into an answer without a bound.
func AnswerOf(r admm.Result, err error) (Answer, error) {
	return Answer{Labels: r.Labels, Value: r.Value, Upper: math.Inf(1), Iterations: r.Iterations}, err
}

// WantsWarmStart reports whether Options.Warm can save work on the loss.
func WantsWarmStart(loss losses.Instance) bool {
	_, pairs := loss.(PairLoss)
	_, counts := loss.(CountLoss)
	return pairs || counts
}

// There is a probe for each such factor between the errors of two local optima, up to a limit.
const probeRatio, maxProbes = 1.3, 8

// startsFor picks ADMM's starts. A supermodular loss tends to have two local optima,
// one near the truth and one with most of a class wrong. The second is higher while
// the weights are small, so a warm start there needs the truth as a second start.
func startsFor(p *Problem, loss CountLoss, warm []uint8) [][]uint8 {
	size := p.TrueMask().Size()
	if _, falseAlarm := loss.CountSlopes(size.Foreground, 0); falseAlarm < 0 {
		// One kind of error makes up for the other, so each has a local optimum of its own.
		return [][]uint8{make([]uint8, len(p.Gain)), bytes.Repeat([]uint8{grid.Foreground}, len(p.Gain))}
	}
	if warm == nil {
		return [][]uint8{p.Reference, Complement(p.Reference)}
	}
	if misses, falseAlarms := p.TrueMask().Errors(warm); 4*misses > 3*size.Foreground || 2*falseAlarms > size.Known-size.Foreground {
		return [][]uint8{warm, p.Reference}
	}
	return [][]uint8{warm}
}

// multistart runs ADMM from two starts. If they end far apart, a better optimum may
// lie between them. So it runs one iteration from each of a few mixtures of the two,
// and a full run where those probes turn from gaining errors to losing them.
func multistart(ctx context.Context, p admm.Problem, truth losses.Truth, settings admm.Settings) (best Answer, err error) {
	best.Upper = math.Inf(1)
	run := func(start []uint8, limit int) (r admm.Result) {
		s := settings
		s.Starts, s.MaxIterations = [][]uint8{start}, limit
		if r, err = admm.Solve(ctx, p, s); err != nil {
			return admm.Result{Labels: start}
		}
		if best.Iterations += r.Iterations; best.Labels == nil || r.Value > best.Value {
			best.Labels, best.Value = r.Labels, r.Value
		}
		return r
	}
	errorsOf := func(r admm.Result) float64 {
		misses, falseAlarms := truth.Errors(r.Labels)
		return float64(misses + falseAlarms + 1)
	}
	near, far := run(settings.Starts[0], 0), run(settings.Starts[1], 0)
	few, many := errorsOf(near), errorsOf(far)
	probes := min(int(math.Log(many/few)/math.Log(probeRatio)), maxProbes)
	var below []uint8 // the last probe, if it rose
	for k := 1; k <= probes; k++ {
		wrong := few + (many-few)*math.Pow(float64(k)/float64(probes+1), 1.5)
		probe := run(blend(near.Labels, far.Labels, (wrong-few)/(many-few)), 1)
		if errorsOf(probe) >= wrong {
			below = probe.Labels
		} else if below != nil || k == 1 {
			below = nil
			run(probe.Labels, 0)
		}
	}
	if below != nil {
		run(below, 0)
	}
	return best, err
}

// blend returns a, with a share of each stretch in which b differs taken from b.
func blend(a, b []uint8, share float64) []uint8 {
	y, owed := slices.Clone(a), 0.0
	grid.EachDifference(a, b, func(from, to int) {
		owed += share * float64(to-from)
		owed -= float64(copy(y[from:to], b[from:min(from+int(owed), to)]))
	})
	return y
}
