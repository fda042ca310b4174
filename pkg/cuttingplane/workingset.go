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
// keeps the slack from being negative. All examples share its Delta.
type workingSet []heldPlane

type heldPlane struct {
	Plane
	idle uint8 // rounds
}

// slack returns the highest plane at w.
func (s workingSet) slack(w []float64) float64 {
	highest := 0.0
	for _, plane := range s[1:] {
		highest = max(highest, plane.Loss+floats.Dot(plane.Delta, w))
	}
	return highest
}

// add keeps a copy of a plane, unless one of the same slope is there and no lower.
func (s *workingSet) add(p Plane) {
	for j, held := range *s {
		if held.Loss >= p.Loss && slices.Equal(held.Delta, p.Delta) {
			(*s)[j].idle = 0
			return
		}
	}
	*s = append(*s, heldPlane{Plane: Plane{p.Loss, slices.Clone(p.Delta)}})
}

// age counts a round, given the planes' dual weights, and drops the idle ones.
func (s *workingSet) age(share []float64) {
	for j := 1; j < len(*s); j++ {
		if (*s)[j].idle++; share[j] >= idleShare {
			(*s)[j].idle = 0
		}
	}
	*s = slices.DeleteFunc(*s, func(plane heldPlane) bool { return plane.idle > idleRounds })
}

// estimate returns the objective at w as far as the planes know it.
func (p Problem) estimate(sets []workingSet, w []float64) float64 {
	return floats.Dot(w, w)/2 + p.C*sumOver(len(sets), func(i int) float64 { return sets[i].slack(w) })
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
