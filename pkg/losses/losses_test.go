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

type definition struct {
	loss  losses.Loss
	value func(losses.Truth) func([]uint8) float64
}

func definitions(t *testing.T) []definition {
	t.Helper()
	var all []definition
	for _, name := range brute.Losses {
		loss, err := losses.Parse(name)
		if err != nil || loss.Name() != name {
			t.Fatalf("Parse(%q) = %v, %v", name, loss, err)
		}
		all = append(all, definition{loss, func(truth losses.Truth) func([]uint8) float64 {
			return brute.Loss(name, truth.Shape, truth.Labels)
		}})
	}
	for _, own := range []losses.Loss{
		losses.Convex("hinged", func(e int, _ losses.Size) float64 { return math.Pow(float64(max(e-2, 0)), 1.5) }),
		losses.Supermodular("product", func(j, k int, _ losses.Size) float64 { return float64(j*k) + float64(k*k)/4 - float64(j) }),
		losses.Increasing("root", func(j, k int, _ losses.Size) float64 { return 4 * math.Sqrt(float64(j+2*k)) }),
		losses.Increasing("stairs", func(j, k int, _ losses.Size) float64 { return float64(3*(j/2) + 5*((j+k)/3)) }),
	} {
		all = append(all, definition{own, func(truth losses.Truth) func([]uint8) float64 { return own.Bind(truth).Value }})
	}
	return all
}

func randomTruth(r *rand.Rand, most int) losses.Truth {
	shape := brute.Shape(r, most)
	return losses.Truth{Shape: shape, Labels: brute.Truth(r, shape.Len())}
}

func TestStepEqualsBruteForce(t *testing.T) {
	for _, d := range definitions(t) {
		t.Run(d.loss.Name(), func(t *testing.T) {
			r := rand.New(rand.NewPCG(1, 2))
			for trial := range 1000 {
				truth := randomTruth(r, 9)
				instance, value := d.loss.Bind(truth), d.value(truth)
				for range 2 { // the second step is warm
					checkStep(t, r, trial, instance, value, len(truth.Labels))
				}
			}
		})
	}
}

func checkStep(t *testing.T, r *rand.Rand, trial int, instance losses.Instance, value func([]uint8) float64, n int) {
	t.Helper()
	finite, strokes := make([]float64, n), brute.Strokes(r, n)
	for i := range finite {
		if finite[i] = 3 * r.NormFloat64(); trial%2 == 0 {
			finite[i] = math.Round(finite[i]) // ties, as in ADMM
		}
		if trial%4 < 2 { // the scale of Dice's slopes
			finite[i] /= 16
		}
	}
	gain := slices.Clone(finite)
	for i, stroke := range strokes {
		if stroke != 0 {
			gain[i] = math.Inf(3 - 2*int(stroke))
		}
	}
	total := func(y []uint8) float64 {
		sum := value(y)
		for i, g := range finite {
			sum += g * float64(y[i])
		}
		return sum
	}
	y := make([]uint8, n)
	instance.Step(gain, y)
	if got, want := instance.Value(y), value(y); math.Abs(got-want) > 1e-9 {
		t.Fatalf("trial %d: Value = %g, the definition gives %g", trial, got, want)
	}
	if want := brute.Max(n, strokes, total); !brute.Obeys(strokes, y) || total(y) < want-1e-6 {
		t.Fatalf("trial %d: gains %v give %v worth %g, want %g", trial, gain, y, total(y), want)
	}
}

// violations counts random pairs of error sets A, B for which
// Δ(A ∪ B) + Δ(A ∩ B) < Δ(A) + Δ(B).
func violations(loss losses.Loss) int {
	r, found := rand.New(rand.NewPCG(3, 4)), 0
	for range 2000 {
		truth := randomTruth(r, 50)
		var sets [4][]uint8
		for _, label := range truth.Labels {
			a, b := uint8(r.IntN(2)), uint8(r.IntN(2))
			for k, wrong := range []uint8{a | b, a & b, a, b} {
				sets[k] = append(sets[k], label&1^wrong)
			}
		}
		delta := loss.Bind(truth).Value
		if delta(sets[0])+delta(sets[1]) < delta(sets[2])+delta(sets[3])-1e-9 {
			found++
		}
	}
	return found
}

func TestWhichLossesAreSupermodular(t *testing.T) {
	for _, d := range definitions(t) {
		if n := violations(d.loss); (n > 0) != slices.Contains([]string{"labelcount", "dice", "iou", "root", "stairs"}, d.loss.Name()) {
			t.Errorf("%s: %d violations", d.loss.Name(), n)
		}
	}
}

func TestCheckFindsWhatIsNotSupermodular(t *testing.T) {
	truth := losses.Truth{Shape: maxflow.Shape{Width: 300, Height: 1, Depth: 1}, Labels: slices.Repeat([]uint8{0, 0, 1}, 100)}
	check := func(loss losses.Loss) error {
		if c, ok := loss.Bind(truth).(interface{ Check() error }); ok {
			return c.Check()
		}
		return nil
	}
	for _, d := range definitions(t) {
		if err := check(d.loss); err != nil {
			t.Errorf("%s: %v", d.loss.Name(), err)
		}
	}
	for want, loss := range map[string]losses.Loss{
		"not supermodular": losses.Supermodular("", func(j, k int, _ losses.Size) float64 { return float64((j - k) * (j - k)) }),
		"not convex":       losses.Supermodular("", func(j, _ int, _ losses.Size) float64 { return math.Sqrt(float64(j)) }),
		"not finite":       losses.Convex("", func(e int, _ losses.Size) float64 { return math.Log(float64(e)) }),
		"not increasing":   losses.Increasing("", func(j, k int, _ losses.Size) float64 { return math.Abs(float64(j - k)) }),
		"at least 0":       losses.Eight(-1),
	} {
		if err := check(loss); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestScores(t *testing.T) {
	for _, c := range []struct {
		truth, y  []uint8
		iou, dice float64
	}{
		{[]uint8{1, 1, 1, 0, 0, 2}, []uint8{1, 1, 0, 1, 0, 1}, 2.0 / 4, 4.0 / 6},
		{[]uint8{0, 2}, []uint8{0, 1}, 1, 1},
		{[]uint8{0, 0}, []uint8{0, 1}, 0, 0},
	} {
		truth := losses.Truth{Labels: c.truth}
		if iou, dice := losses.IoU(truth, c.y), losses.Dice(truth, c.y); iou != c.iou || dice != c.dice {
			t.Errorf("%v against %v: IoU %g, Dice %g, want %g, %g", c.y, c.truth, iou, dice, c.iou, c.dice)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{"", "dice:2", "weighted:0", "eight:", "eight:-1", "eight:NaN", "eight:0,5", "square:0", "square:Inf", "hamming:1"} {
		if _, err := losses.Parse(text); err == nil || !strings.Contains(err.Error(), `"`+text+`"`) {
			t.Errorf("Parse(%q): %v", text, err)
		}
	}
}
