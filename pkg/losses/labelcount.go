package losses

import "math"

// LabelCount is |e₊ − e₋|, the error in area. It is not supermodular, but as
// the larger of two linear losses it has an exact step too.
func LabelCount() Loss {
	return &named{"labelcount", func(t Truth) Instance {
		return &labelCount{counts{truth: t, size: t.Size(), of: func(misses, falseAlarms int, _ Size) float64 {
			return math.Abs(float64(falseAlarms - misses))
		}}}
	}}
}

type labelCount struct{ counts }

func (l *labelCount) Step(gain []float64, y []uint8) {
	// The two pieces are ±(area − m). Sum what each can reach, less what held
	// pixels gain, which is the same for both.
	larger, smaller := -float64(l.size.Foreground), float64(l.size.Foreground)
	for i, class := range l.truth.Labels {
		switch g := gain[i]; {
		case class == Unknown:
		case math.IsInf(g, 1):
			larger, smaller = larger+1, smaller-1
		default:
			larger, smaller = larger+max(g+1, 0), smaller+max(g-1, 0)
		}
	}
	piece := linear{l.truth, 1, -1}
	if larger > smaller {
		piece = linear{l.truth, -1, 1}
	}
	piece.Step(gain, y)
}

// Check has nothing to check: the step does not rely on supermodularity.
func (*labelCount) Check() error { return nil }
