package admm

import "math"

// splitting is the state of the iteration.
type splitting struct {
	Problem
	rho float64
	// a and b are the model's and the loss's labellings; previous is b one
	// iteration ago.
	a, b, previous []uint8
	// multiplier is 2ρu.
	multiplier, gain []float64
	stroked          []int
}

func newSplitting(p Problem, rho float64, pixels int) *splitting {
	s := &splitting{
		Problem: p, rho: rho,
		a: make([]uint8, pixels), b: make([]uint8, pixels), previous: make([]uint8, pixels),
		multiplier: make([]float64, pixels), gain: make([]float64, pixels),
	}
	for i, stroke := range p.Strokes {
		if stroke != 0 {
			s.stroked = append(s.stroked, i)
		}
	}
	return s
}

// startAt sets y_b, with the strokes imposed, and u = 0.
func (s *splitting) startAt(y []uint8) {
	copy(s.b, y)
	for _, i := range s.stroked {
		s.b[i] = s.Strokes[i] & 1
	}
	clear(s.multiplier)
}

// iterate is one round of ADMM.
func (s *splitting) iterate() {
	s.pullTowards(s.b, -1) // foreground gains 2ρ(y_b − u)
	s.Model.Cut(s.gain, s.a)

	s.b, s.previous = s.previous, s.b
	s.pullTowards(s.a, +1) // foreground gains 2ρ(y_a + u)
	s.Loss.Step(s.gain, s.b)

	for i, a := range s.a { // u ← u + y_a − y_b
		if a != s.b[i] {
			s.multiplier[i] += 4 * s.rho * (2*float64(a) - 1)
		}
	}
}

func (s *splitting) pullTowards(y []uint8, sign float64) {
	pull := [2]float64{-2 * s.rho, 2 * s.rho}
	gain, multiplier := s.gain[:len(y)], s.multiplier[:len(y)]
	for i, label := range y {
		gain[i] = pull[label&1] + sign*multiplier[i]
	}
	held := [2]float64{math.Inf(-1), math.Inf(1)}
	for _, i := range s.stroked {
		gain[i] = held[s.Strokes[i]&1]
	}
}
