package cuttingplane

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A plane whose dual weight stays under idleShare for idleRounds is dropped.
const (
	idleShare  = 1e-3
	idleRounds = 10
)

// workingSet is one example's planes. The first is the truth's, all zeros, which
// keeps the slack from being negative. Its fields are stored in checkpoints.
type workingSet struct {
	Loss  []float64
	Delta []float64 // the planes' rows, one after another
	Idle  []uint8
}

func newWorkingSet(weights int) workingSet {
	return workingSet{Loss: []float64{0}, Delta: make([]float64, weights), Idle: []uint8{0}}
}

func (s *workingSet) row(j int) []float64 {
	d := len(s.Delta) / len(s.Loss)
	return s.Delta[j*d : (j+1)*d]
}

// slack returns the highest plane at w.
func (s *workingSet) slack(w []float64) float64 {
	highest := 0.0
	for j, loss := range s.Loss {
		highest = math.Max(highest, loss+floats.Dot(s.row(j), w))
	}
	return highest
}

// add keeps a plane, unless one of the same slope is there and no lower.
func (s *workingSet) add(p Plane) {
	for j, loss := range s.Loss {
		if loss >= p.Loss && slices.Equal(s.row(j), p.Delta) {
			s.Idle[j] = 0
			return
		}
	}
	s.Loss, s.Delta, s.Idle = append(s.Loss, p.Loss), append(s.Delta, p.Delta...), append(s.Idle, 0)
}

// age counts a round, given the planes' dual weights, and drops the idle ones.
func (s *workingSet) age(share []float64) {
	kept, d := 1, len(s.row(0))
	for j := 1; j < len(s.Loss); j++ {
		if s.Idle[j]++; share[j] >= idleShare {
			s.Idle[j] = 0
		}
		if s.Idle[j] <= idleRounds {
			s.Loss[kept], s.Idle[kept] = s.Loss[j], s.Idle[j]
			copy(s.row(kept), s.row(j))
			kept++
		}
	}
	s.Loss, s.Delta, s.Idle = s.Loss[:kept], s.Delta[:kept*d], s.Idle[:kept]
}

// estimate returns the objective at w as far as the planes know it.
func (p Problem) estimate(sets []workingSet, w []float64) float64 {
	slacks := 0.0
	for i := range sets {
		slacks += sets[i].slack(w)
	}
	return floats.Dot(w, w)/2 + p.C*slacks
}

// enforce moves w inside the constraints where rounding has left it outside, by
// a margin that any order of summing them respects.
func (p Problem) enforce(w []float64) {
	for range 100 {
		moved := false
		for _, row := range p.Constraints {
			var sum, size float64
			for k, a := range row {
				sum, size = sum+a*w[k], size+math.Abs(a*w[k])
			}
			if sum < 1e-14*size {
				floats.AddScaled(w, (2e-14*size-sum)/floats.Dot(row, row), row)
				moved = true
			}
		}
		if !moved {
			return
		}
	}
}
