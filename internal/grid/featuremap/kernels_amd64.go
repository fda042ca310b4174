//go:build !purego

package featuremap

import "golang.org/x/sys/cpu"

// lanes is how many pixels the kernels take at a time.
const lanes = 32

// term is a channel with its weight. One of its two pointers is nil.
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
func signedSumAVX2(steps []int16, signs *[block]int16) int32

// dotVector does as many pixels as it can, and returns how many.
func (s *Set) dotVector(weights []float64, bias float64, out []float64) int {
	n := len(out) &^ (lanes - 1)
	if !cpu.X86.HasAVX2 || n == 0 || len(s.channels) == 0 {
		return 0
	}
	terms := make([]term, len(s.channels))
	for k, p := range s.channels {
		if terms[k].weight = weights[k] * p.scale; p.exact != nil {
			terms[k].exact = &p.exact[:n][0]
		} else {
			terms[k].steps = &p.steps[:n][0]
		}
	}
	dotAVX2(out[:n], terms, bias)
	return n
}

// sumVector adds the steps of the compact channels' pixels up to the one that it
// returns. Runs are short, so it multiplies by a sign for each pixel instead, in
// the blocks that have any. Whole numbers add up the same in any order.
func (s *Set) sumVector(runs []Run, out []float64) int {
	if !cpu.X86.HasAVX2 || len(runs) == 0 {
		return 0
	}
	end := runs[len(runs)-1].To &^ (lanes - 1)
	for from := 0; from < end; from += block {
		var signs [block]int16
		to, last := min(from+block, end), 0
		for ; len(runs) > 0 && runs[0].From < to; runs = runs[1:] {
			a, b, sign := max(runs[0].From, from)-from, min(runs[0].To, to)-from, int16(runs[0].Sign)
			for i := range signs[a:b] {
				signs[a+i] = sign
			}
			if last = b; runs[0].To > to {
				break
			}
		}
		for k, p := range s.channels {
			if p.exact == nil && last > 0 {
				out[k] += float64(signedSumAVX2(p.steps[from:from+(last+lanes-1)&^(lanes-1)], &signs))
			}
		}
	}
	return end
}

//go:noescape
func largestAVX2(values []float32) uint32

//go:noescape
func roundAVX2(values []float32, steps *int16, step, inverse float32) bool

// largestVector returns the bits of the largest magnitude among the first values.
func largestVector(values []float32) (done int, bits uint32) {
	if done = len(values) &^ (lanes - 1); !cpu.X86.HasAVX2 || done == 0 {
		return 0, 0
	}
	return done, largestAVX2(values[:done])
}

// roundVector rounds the first values to steps, and reports whether that is exact.
func roundVector(values []float32, steps []int16, step, inverse float32) (done int, exact bool) {
	if done = len(values) &^ (lanes - 1); !cpu.X86.HasAVX2 || done == 0 {
		return 0, true
	}
	return done, roundAVX2(values[:done], &steps[:done][0], step, inverse)
}
