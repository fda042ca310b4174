package losses

// Hamming is e, the number of wrong pixels.
func Hamming() Loss {
	return &named{"hamming", func(t Truth) Instance { return &linear{t, 1, 1} }}
}

// Weighted is β·e₋ + e₊: a miss costs beta false alarms.
func Weighted(beta float64) Loss {
	return &named{withParameter("weighted", beta), func(t Truth) Instance { return &linear{t, beta, 1} }}
}

// Balanced is (P/2)(e₋/m + e₊/(P − m)) over P known pixels: Hamming with both
// classes weighing the same.
func Balanced() Loss {
	return &named{"balanced", func(t Truth) Instance {
		size := t.Size()
		half := float64(size.Known) / 2
		return &linear{t, half / divisor(size.Foreground), half / divisor(size.Known-size.Foreground)}
	}}
}

// linear is a loss with a fixed cost for each kind of error.
type linear struct {
	truth            Truth
	miss, falseAlarm float64
}

func (l *linear) Value(y []uint8) float64 {
	misses, falseAlarms := l.truth.Errors(y)
	return l.miss*float64(misses) + l.falseAlarm*float64(falseAlarms)
}

func (l *linear) Step(gain []float64, y []uint8) {
	slope := [3]float64{Background: l.falseAlarm, Foreground: -l.miss}
	for i, class := range l.truth.Labels {
		y[i] = label(gain[i]+slope[class] > 0)
	}
}

// LinearCosts lets a solver fold the loss into the model's cut.
func (l *linear) LinearCosts() (miss, falseAlarm float64) { return l.miss, l.falseAlarm }
