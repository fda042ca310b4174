//go:build !purego

package planes

import "golang.org/x/sys/cpu"

const (
	// lanes is how many pixels the kernels take at a time.
	lanes = 32
	// longestSum is how many steps sumAVX2's 32-bit lanes can hold.
	longestSum = 1 << 15
)

// term is a plane with its weight. One of its two pointers is nil.
type term struct {
	steps  *int16
	exact  *float32
	weight float64
}

// dotAVX2 keeps the sums of 32 pixels in registers while it goes through the terms.
//
//go:noescape
func dotAVX2(out []float64, terms []term, bias float64)

//go:noescape
func sumAVX2(v []int16) int32

// dotVector does as many pixels as it can, and returns how many.
func (s *Set) dotVector(weights []float64, bias float64, out []float64) int {
	n := len(out) &^ (lanes - 1)
	if !cpu.X86.HasAVX2 || n == 0 || len(s.planes) == 0 {
		return 0
	}
	terms := make([]term, len(s.planes))
	for k, p := range s.planes {
		if terms[k].weight = weights[k] * p.scale; p.exact != nil {
			terms[k].exact = &p.exact[:n][0]
		} else {
			terms[k].steps = &p.steps[:n][0]
		}
	}
	dotAVX2(out[:n], terms, bias)
	return n
}

func sumSteps(v []int16) (sum int64) {
	for len(v) >= lanes/2 && cpu.X86.HasAVX2 {
		n := min(len(v)&^(lanes/2-1), longestSum)
		sum, v = sum+int64(sumAVX2(v[:n])), v[n:]
	}
	return sum + sumStepsPortable(v)
}
