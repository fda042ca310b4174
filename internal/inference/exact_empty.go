package inference

import (
	"context"
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
)

// emptyTruthCuts limits the search for the cheapest false alarm.
const emptyTruthCuts = 2000

// isAllOrNothing reports whether the truth is empty, and the loss the same for
// any number of false alarms but 0. That is so for Dice and IoU.
func isAllOrNothing(p *Problem, loss CountLoss) bool {
	size := p.TrueMask().Size()
	_, increasing := loss.(increasingLoss)
	return increasing && size.Foreground == 0 && size.Known > 0 && loss.OfCounts(0, 1) == loss.OfCounts(0, size.Known)
}

// solveEmptyTruth compares the model's best labelling with its best one that has
// a false alarm, within a limit on the cuts. No slopes describe such a loss.
//
// The second is found by group testing. Give each of a set of pixels a bonus b for
// being foreground. If one stays background in the cut, it would with the bonus
// to itself too (Topkis), so every labelling that has it scores b below the best.
// The pixels that turn are split into two interleaved sets, and tested again.
func (s *countSearch) solveEmptyTruth(ctx context.Context, cuts int) (upper float64) {
	top, found := s.cut(slopes{})
	ifWrong := top.height + s.loss.OfCounts(0, 1)
	var free []int32
	likeliest := 0
	for i, g := range s.model.base {
		if s.Truth[i] == grid.Background && !math.IsInf(g, 0) {
			if free = append(free, int32(i)); g > s.model.base[free[likeliest]] {
				likeliest = len(free) - 1
			}
		}
	}
	if found.errors[1] > 0 {
		return ifWrong
	} else if free == nil {
		return top.height
	}
	s.cutWithBonus(free[likeliest:likeliest+1], math.Inf(1))
	upper = top.height
	for sets := [][]int32{free}; len(sets) > 0; sets = sets[1:] {
		bonus := ifWrong - s.best.Value - s.gap*math.Abs(s.best.Value) - 2*s.rounding
		if !(bonus > 0) || s.best.Iterations >= cuts || ctx.Err() != nil {
			return ifWrong
		}
		s.cutWithBonus(sets[0], bonus)
		upper = max(upper, ifWrong-bonus+2*s.rounding)
		var halves [2][]int32
		turned := 0
		for _, i := range sets[0] {
			if s.y[i] == grid.Foreground && len(sets[0]) > 1 {
				halves[turned%2] = append(halves[turned%2], i)
				turned++
			} else { // a pixel that turned alone has given its best labelling
				s.model.base[i] = clamp[grid.Background]
			}
		}
		sets = append(sets, halves[:min(turned, 2)]...)
	}
	return max(upper, s.best.Value+s.rounding)
}

func (s *countSearch) cutWithBonus(pixels []int32, bonus float64) {
	copy(s.model.gain, s.model.base)
	for _, i := range pixels {
		s.model.gain[i] += bonus
	}
	s.model.graph.Solve(s.model.gain, s.y)
	s.best.Iterations++
	s.rounding = max(s.rounding, s.model.graph.Tolerance())
	s.consider(s.y)
}
