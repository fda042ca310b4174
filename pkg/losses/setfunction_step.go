package losses

import (
	"context"
	"math"

	"github.com/supercut-ml/supercut/internal/minnorm"
)

const (
	stepTolerance = 1e-10
	// Each iteration keeps a number for each open pixel. Between the fewest and the
	// most iterations, stepNumbers limits those, and with them the time.
	fewestIterations, mostIterations, stepNumbers = 32, 1000, 2 << 20
	// narrowingSweeps limits the passes that settle pixels one at a time.
	narrowingSweeps = 16
)

func (s *setFunction) Step(gain []float64, y []uint8) { s.StepWithin(gain, y, 0) }

// StepWithin settles the pixels that are wrong or right whatever the open ones
// do, and leaves the rest to the minimum-norm-point algorithm, which may stop
// within allowed of the maximum. It returns how far short y can be.
func (s *setFunction) StepWithin(gain []float64, y []uint8, allowed float64) (slack float64) {
	st := setStep{setFunction: s, gain: gain}
	for i, class := range s.truth.Labels {
		y[i] = class
		switch g := gain[i]; {
		case class == Unknown:
			y[i] = label(g > 0)
		case !math.IsInf(g, 0):
			st.open = append(st.open, i)
		case label(g > 0) != class:
			st.wrong = append(st.wrong, i)
		}
	}
	s.addAll(st.wrong)
	for range narrowingSweeps {
		before := len(st.open)
		st.settleWrong()
		st.settleRight()
		if len(st.open) == before {
			break
		}
	}
	chosen, slack := st.chooseAmongOpen(allowed)
	s.removeAll(st.wrong)
	for _, i := range append(st.wrong, chosen...) {
		y[i] ^= 1
	}
	return slack
}

// setStep is one Step. The set holds the pixels that are settled as wrong.
type setStep struct {
	*setFunction
	gain        []float64
	wrong, open []int
}

// add puts a pixel in the set, and returns what loss and gain rise by.
func (s *setStep) add(pixel int) float64 {
	return s.set.Add(pixel) + wrongSign(s.truth.Labels[pixel])*s.gain[pixel]
}

// settleWrong takes the pixels that pay already, as they only pay more later.
func (s *setStep) settleWrong() {
	open := s.open[:0]
	for _, i := range s.open {
		if s.add(i) > 0 {
			s.wrong = append(s.wrong, i)
		} else {
			s.set.Remove(i)
			open = append(open, i)
		}
	}
	s.open = open
}

// settleRight drops the pixels that do not pay even with all open ones wrong.
func (s *setStep) settleRight() {
	s.addAll(s.open)
	open := s.open[:0]
	for _, i := range s.open {
		if s.set.Remove(i); s.add(i) > 0 {
			open = append(open, i)
		} else {
			s.set.Remove(i)
		}
	}
	s.open = open
	s.removeAll(open)
}

// chooseAmongOpen returns the open pixels that are best wrong.
func (s *setStep) chooseAmongOpen(allowed float64) (chosen []int, slack float64) {
	guess := make([]float64, len(s.open))
	for k, i := range s.open {
		guess[k] = -s.add(i)
		s.set.Remove(i)
	}
	chain := func(order []int32, marginals []float64) {
		for _, k := range order {
			marginals[k] = -s.add(s.open[k])
		}
		s.removeAll(s.open)
	}
	iterations := min(max(stepNumbers/(len(guess)+1), fewestIterations), mostIterations)
	settings := minnorm.Settings{Tolerance: stepTolerance, Slack: allowed, MaxIterations: iterations}
	result, _ := minnorm.Minimise(context.Background(), chain, guess, settings) // fails only with its context
	for _, k := range result.Set {
		chosen = append(chosen, s.open[k])
	}
	return chosen, max(result.Value-result.Lower, 0)
}
