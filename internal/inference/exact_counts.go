package inference

import (
	"context"
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
)

const (
	// finestGap is the relative gap that the search aims for when asked for 0.
	finestGap = 1e-6
	// cutsPerBranch limits the cuts that try to close one branch.
	cutsPerBranch = 120
	// branchingPixels limits branching: it stops after cutting this many pixels
	// in all. Gaps that need it are all but confined to tiny images.
	branchingPixels = 2 << 20
	// branchingGaps is how many times the gap asked for is worth branching on.
	branchingGaps = 4
)

// countSearch solves a problem whose loss depends on the error counts alone.
type countSearch struct {
	*Problem
	model *ModelStep
	loss  CountLoss
	gap   float64
	best  Answer
	y     []uint8
	// rounding is the largest rounding error of a cut so far.
	rounding float64
}

// solveCountsExactly alternates between the envelope, which says at which counts
// a better labelling could still be, and a cut that finds one there or lowers
// the envelope. Where no cut can do either, it branches on a pixel.
func solveCountsExactly(ctx context.Context, p *Problem, c *ModelStep, loss CountLoss, opts Options) (Answer, error) {
	s := newCountSearch(p, c, loss, opts)
	if isAllOrNothing(p, loss) {
		return s.answer(ctx, s.solveEmptyTruth(ctx, emptyTruthCuts))
	}
	first, found := s.cut(s.gradient(s.warmCounts(opts)))
	return s.answer(ctx, s.bound(ctx, []linearBound{first}, append(s.corners(), found)))
}

func newCountSearch(p *Problem, c *ModelStep, loss CountLoss, opts Options) *countSearch {
	s := &countSearch{Problem: p, model: c, loss: loss, gap: max(opts.Gap, finestGap), y: make([]uint8, len(p.Gain))}
	s.best.Labels, s.best.Value = make([]uint8, len(p.Gain)), math.Inf(-1)
	return s
}

// warmCounts returns the errors of the warm start, or of the truth without one.
func (s *countSearch) warmCounts(opts Options) (z counts) {
	if opts.Warm != nil {
		z[0], z[1] = s.TrueMask().Errors(opts.Warm)
	}
	return z
}

func (s *countSearch) answer(ctx context.Context, upper float64) (Answer, error) {
	s.best.Upper = max(upper, s.best.Value)
	return s.best, ctx.Err()
}

func (s *countSearch) gradient(z counts) slopes {
	miss, falseAlarm := s.loss.CountSlopes(z[0], z[1])
	return slopes{miss, falseAlarm}
}

// consider keeps y if it is the best so far, and returns it as a candidate.
func (s *countSearch) consider(y []uint8) candidate {
	w := candidate{score: s.model.Score(y), runs: grid.EncodeRuns(y)}
	w.errors[0], w.errors[1] = s.TrueMask().Errors(y)
	if value := w.score + s.loss.OfCounts(w.errors[0], w.errors[1]); value > s.best.Value {
		s.best.Value = value
		copy(s.best.Labels, y)
	}
	return w
}

// corners returns the labellings that have each class all right or all wrong.
// They take no cut, and their counts enclose all others.
func (s *countSearch) corners() (candidates []candidate) {
	for _, becomes := range [][2]uint8{{0, 1}, {0, 0}, {1, 1}, {1, 0}} {
		for i, label := range s.Reference {
			s.y[i] = becomes[label&1]
		}
		grid.EachStroke(s.Strokes, func(i int, label uint8) { s.y[i] = label })
		candidates = append(candidates, s.consider(s.y))
	}
	return candidates
}

func (s *countSearch) cut(at slopes) (linearBound, candidate) {
	s.model.cutAtSlopes(s.Truth, at[0], at[1], s.y)
	s.best.Iterations++
	w := s.consider(s.y)
	height := w.score + at.at(w.errors)
	// The second term covers the floating-point error of the sums.
	rounding := s.model.graph.Tolerance() + 1e-14*(math.Abs(w.score)+math.Abs(height))
	s.rounding = max(s.rounding, rounding)
	return linearBound{at, height + rounding}, w
}

// bound returns an upper bound over the labellings that the model step now allows.
// The linear bounds hold for those, and the candidates are among them.
//
// Cuts can lower the envelope only to the concave hull of the labellings' scores.
// With a loss that is not convex, hull plus loss can be highest between two
// labellings. The search then aims for that height, and branches if it is far off.
func (s *countSearch) bound(ctx context.Context, bounds []linearBound, candidates []candidate) float64 {
	low, high := s.reachable()
	e := newEnvelope(s.loss, low, high, bounds)
	_, nonconvex := s.loss.(increasingLoss)
	hull, hullSlopes := math.Inf(-1), slopes{}
	for cuts := 0; ; cuts++ {
		allowance, goal := s.gap*math.Abs(s.best.Value), max(s.best.Value, hull)
		if goal > s.best.Value {
			allowance = max(allowance/2, (goal-s.best.Value)/8)
		}
		target := goal + allowance + 2*s.rounding
		z, upper := e.maximum(target)
		if !(upper > target) || cuts == cutsPerBranch || ctx.Err() != nil {
			if hull-s.best.Value > branchingGaps*s.gap*math.Abs(s.best.Value)+s.rounding && ctx.Err() == nil {
				return min(upper, s.branch(ctx, e.bounds, candidates, hullSlopes))
			}
			return upper
		}
		loss := s.loss.OfCounts(z[0], z[1])
		level := goal + allowance/2 + s.rounding/2 - loss
		at, ok := scaleGradient(candidates, z, level, s.gradient(z))
		if !ok {
			at, ok = separate(candidates, z, level, s.gradient(z))
		}
		switch {
		case ok:
			proven, found := s.cut(at)
			e.bounds, candidates = append(e.bounds, proven), append(candidates, found)
		case nonconvex:
			level, hullSlopes = hullAt(candidates, z, level, upper-loss, s.gradient(z))
			hull = level + loss
			s.splice(candidates, hullSlopes)
		default:
			return min(upper, s.branch(ctx, e.bounds, candidates, at))
		}
	}
}

// reachable returns the range of counts that the held pixels leave.
func (s *countSearch) reachable() (low, high counts) {
	size := s.TrueMask().Size()
	high = counts{size.Foreground, size.Known - size.Foreground}
	for i, g := range s.model.base {
		if !math.IsInf(g, 0) || s.Truth[i] == grid.Unknown {
			continue
		}
		if kind := 1 - s.Truth[i]; g == clamp[s.Truth[i]] {
			high[kind]--
		} else {
			low[kind]++
		}
	}
	return low, high
}

// branch bounds both labels of a pixel on which the candidates that lead at the
// given slopes disagree.
func (s *countSearch) branch(ctx context.Context, bounds []linearBound, candidates []candidate, at slopes) float64 {
	if s.best.Iterations*max(len(s.y), 256) > branchingPixels {
		return math.Inf(1)
	}
	candidates = leaders(candidates, at)
	labellings := make([][]uint8, len(candidates))
	pixel := -1
	for n, w := range candidates {
		labellings[n] = make([]uint8, len(s.y))
		if grid.DecodeRuns(w.runs, labellings[n]) == nil && pixel < 0 {
			pixel = s.disagreement(labellings[0], labellings[n])
		}
	}
	if pixel < 0 {
		return math.Inf(1)
	}
	free, upper := s.model.base[pixel], math.Inf(-1)
	for label, gain := range clamp {
		var agreeing []candidate
		for n, w := range candidates {
			if int(labellings[n][pixel]) == label {
				agreeing = append(agreeing, w)
			}
		}
		s.model.base[pixel] = gain
		upper = max(upper, s.bound(ctx, bounds, agreeing))
	}
	s.model.base[pixel] = free
	return upper
}

// disagreement returns the middle of the longest run of known pixels in which
// two labellings differ, or -1.
func (s *countSearch) disagreement(a, b []uint8) int {
	pixel, longest := -1, 0
	grid.EachDifference(a, b, func(from, to int) {
		for i := from; i < to; i++ {
			if depth := min(i-from+1, to-i); depth > longest && s.Truth[i] != grid.Unknown {
				pixel, longest = i, depth
			}
		}
	})
	return pixel
}
