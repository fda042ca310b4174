package losses_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/test/brute"
)

// evaluatedSet is a WrongSet made from a loss's definition. It fails the test if
// the promises to a WrongSet are broken.
type evaluatedSet struct {
	t        *testing.T
	truth, y []uint8
	value    func(y []uint8) float64
}

func (s *evaluatedSet) Add(pixel int) float64 {
	if s.y[pixel] != s.truth[pixel] || s.truth[pixel] == losses.Unknown {
		s.t.Fatalf("Add(%d): it is in the set or unknown", pixel)
	}
	before := s.value(s.y)
	s.y[pixel] ^= 1
	return s.value(s.y) - before
}

func (s *evaluatedSet) Remove(pixel int) {
	if s.y[pixel] == s.truth[pixel] {
		s.t.Fatalf("Remove(%d): it is not in the set", pixel)
	}
	s.y[pixel] ^= 1
}

func asSetFunction(t *testing.T, name string) losses.Loss {
	return losses.SetFunction(name, func(truth losses.Truth) losses.WrongSet {
		return &evaluatedSet{t, truth.Labels, slices.Clone(truth.Labels), brute.Loss(name, truth.Shape, truth.Labels)}
	})
}

func TestSetFunctionStepEqualsBruteForce(t *testing.T) {
	for _, name := range []string{"hamming", "eight:2", "square", "biconvex"} {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(1, 2))
			for trial := range 500 {
				truth := randomTruth(r, 10)
				instance := asSetFunction(t, name).Bind(truth)
				for range 2 { // the first step must leave the set empty
					checkStep(t, r, trial, instance, brute.Loss(name, truth.Shape, truth.Labels), len(truth.Labels))
				}
			}
		})
	}
}

// The gains cancel the loss's mean marginal, so that no pixel settles by itself
// and all are left to the minimum-norm point.
func TestSetFunctionStepEqualsAGraphCut(t *testing.T) {
	r, short := rand.New(rand.NewPCG(3, 4)), 0.0
	for trial := range 5 {
		truth := losses.Truth{Shape: maxflow.Shape{Width: 12, Height: 9, Depth: 1}, Labels: make([]uint8, 108)}
		gain := slices.Repeat([]float64{-1}, 108)
		for _, pair := range brute.Pairs(truth.Shape, true) {
			gain[pair[0]] -= 0.5 + r.NormFloat64()/2
			gain[pair[1]] -= 0.5 + r.NormFloat64()/2
		}
		cut, set, y := losses.Eight(1).Bind(truth), asSetFunction(t, "eight:1").Bind(truth), make([]uint8, len(gain))
		reached := func() float64 {
			total := cut.Value(y)
			for i, g := range gain {
				total += g * float64(y[i])
			}
			return total
		}
		cut.Step(gain, y)
		want := reached()
		if set.Step(gain, y); math.Abs(reached()-want) > 1e-5 {
			t.Errorf("trial %d: the set function reaches %g, the cut %g", trial, reached(), want)
		}
		for _, allowed := range []float64{0.1, 5, 1000} {
			slack := set.(inexact).StepWithin(gain, y, allowed)
			if slack > allowed+1e-6 || reached()+slack < want-1e-9 {
				t.Errorf("trial %d: within %g it reaches %g + %g, the cut %g", trial, allowed, reached(), slack, want)
			}
			short = max(short, want-reached())
		}
	}
	if short < 0.01 {
		t.Error("no step ended short, so none tried the slack")
	}
}

type inexact interface {
	StepWithin(gain []float64, y []uint8, allowed float64) float64
}

// countedSet adds what a function of the pixel and of the set's size says.
type countedSet struct {
	size int
	rise func(pixel, size int) float64
}

func (s *countedSet) Add(pixel int) float64 { s.size++; return s.rise(pixel, s.size-1) }
func (s *countedSet) Remove(int)            { s.size-- }

func TestSetFunctionCheck(t *testing.T) {
	truth := losses.Truth{Shape: maxflow.Shape{Width: 8, Height: 6, Depth: 1}, Labels: slices.Repeat([]uint8{0, 0, 1, 2}, 12)}
	check := func(loss losses.Loss) error { return loss.Bind(truth).(interface{ Check() error }).Check() }
	for _, name := range brute.Losses {
		if err := check(asSetFunction(t, name)); (err != nil) != slices.Contains([]string{"labelcount", "dice", "iou"}, name) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for want, rise := range map[string]func(pixel, size int) float64{
		"not supermodular":          func(_, size int) float64 { return 1 / float64(size+1) },
		"not finite":                func(_, size int) float64 { return math.Log(float64(size)) },
		"not a function of the set": func(pixel, size int) float64 { return float64(pixel * size) },
	} {
		loss := losses.SetFunction("", func(losses.Truth) losses.WrongSet { return &countedSet{rise: rise} })
		if err := check(loss); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
