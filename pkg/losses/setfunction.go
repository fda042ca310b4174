package losses

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// WrongSet is a set of wrong pixels that knows what each of them costs. Pixels
// are indices into the truth's labels, and never unknown ones.
//
// A solver calls both methods many times for each pixel, so they should keep
// counts up to date rather than evaluate the loss afresh.
type WrongSet interface {
	// Add takes in a pixel that is not in the set, and returns how much the loss
	// rises by that.
	Add(pixel int) float64
	// Remove takes out a pixel that is in the set.
	Remove(pixel int)
}

// SetFunction makes a loss from any supermodular function of the wrong pixels:
// one where a pixel never adds less to a set than to a part of that set. Empty
// returns a new set without pixels, whose loss is 0. Training samples the
// condition on each image, and refuses a function that breaks it.
//
// The step is the minimum-norm-point algorithm, far slower than the steps of
// Convex and Supermodular. Prefer those for a function of the error counts.
func SetFunction(name string, empty func(truth Truth) WrongSet) Loss {
	return &named{name, func(t Truth) Instance { return &setFunction{truth: t, set: empty(t)} }}
}

// setFunction leaves its set empty between calls.
type setFunction struct {
	truth Truth
	set   WrongSet
}

func (s *setFunction) Value(y []uint8) float64 {
	wrong := s.wrongIn(y)
	defer s.removeAll(wrong)
	return s.addAll(wrong)
}

func (s *setFunction) wrongIn(y []uint8) (wrong []int) {
	for i, class := range s.truth.Labels {
		if class != Unknown && y[i] != class {
			wrong = append(wrong, i)
		}
	}
	return wrong
}

func (s *setFunction) addAll(pixels []int) (rise float64) {
	for _, i := range pixels {
		rise += s.set.Add(i)
	}
	return rise
}

func (s *setFunction) removeAll(pixels []int) {
	for _, i := range pixels {
		s.set.Remove(i)
	}
}

// marginal is what a pixel adds to the rest of the set, which it leaves as it is.
func (s *setFunction) marginal(pixel int, inSet bool) float64 {
	if inSet {
		s.set.Remove(pixel)
		return s.set.Add(pixel)
	}
	defer s.set.Remove(pixel)
	return s.set.Add(pixel)
}

// Slopes writes what each pixel adds to the loss at y by being foreground.
func (s *setFunction) Slopes(y []uint8, slopes []float64) {
	wrong := s.wrongIn(y)
	s.addAll(wrong)
	defer s.removeAll(wrong)
	for i, class := range s.truth.Labels {
		slopes[i] = 0
		if class != Unknown {
			slopes[i] = wrongSign(class) * s.marginal(i, y[i] != class)
		}
	}
}

// Chain lets a solver flip pixels of y in turn, and see what each adds to the
// loss. Those pixels must be right or unknown in y, which stays as it is.
func (s *setFunction) Chain(y []uint8, pixels []int32, rises []float64) {
	wrong := s.wrongIn(y)
	s.addAll(wrong)
	for k, i := range pixels {
		rises[k] = 0
		if s.truth.Labels[i] != Unknown {
			rises[k], wrong = s.set.Add(int(i)), append(wrong, int(i))
		}
	}
	s.removeAll(wrong)
}

// wrongSign is how a pixel's label changes when it goes wrong.
func wrongSign(class uint8) float64 { return 1 - 2*float64(class) }

// Check samples the conditions that the step and the solvers' bounds rest on. It
// grows the set in a few random orders, and watches every pixel's marginal.
func (s *setFunction) Check() error {
	var known []int
	for i, class := range s.truth.Labels {
		if class != Unknown {
			known = append(known, i)
		}
	}
	r := rand.New(rand.NewPCG(1, 1))
	var first, firstMagnitude float64
	for round := range 3 {
		r.Shuffle(len(known), func(a, b int) { known[a], known[b] = known[b], known[a] })
		total, magnitude, err := s.checkAlong(known)
		if err != nil {
			return err
		}
		if round == 0 {
			first, firstMagnitude = total, magnitude
		} else if math.Abs(total-first) > checkTolerance*(magnitude+firstMagnitude) {
			return fmt.Errorf("it is not a function of the set: all pixels cost %g in one order and %g in another", first, total)
		}
	}
	return nil
}

const checkTolerance = 1e-7

// checkAlong adds the pixels in stages, and returns the sum of what they add and
// of its magnitude.
func (s *setFunction) checkAlong(order []int) (total, magnitude float64, err error) {
	const stages = 8
	added, last := 0, make([]float64, len(order))
	defer func() { s.removeAll(order[:added]) }()
	for stage := range stages + 1 {
		for ; added < len(order)*stage/stages; added++ {
			rise := s.set.Add(order[added])
			total, magnitude = total+rise, magnitude+math.Abs(rise)
		}
		noise := magnitude / divisor(added)
		for k, pixel := range order {
			now := s.marginal(pixel, k < added)
			switch {
			case math.IsNaN(now+total) || math.IsInf(now+total, 0):
				return 0, 0, fmt.Errorf("it is not finite near %d wrong pixels", added)
			case stage > 0 && last[k]-now > checkTolerance*(math.Abs(now)+math.Abs(last[k])+noise):
				return 0, 0, fmt.Errorf("it is not supermodular: pixel %d adds %g near %d wrong pixels, but %g to a part of them", pixel, now, added, last[k])
			}
			last[k] = now
		}
	}
	return total, magnitude, nil
}
