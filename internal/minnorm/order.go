package minnorm

import (
	"cmp"
	"math"
	"slices"
)

// radixFrom is the size from which a radix sort beats one by comparisons.
const radixFrom = 96

// sorter orders elements by their coordinates. That is half of an iteration's
// time when done by comparisons.
type sorter struct{ keys, spare []key }

type key struct {
	bits    uint64 // ordered as the coordinates are
	element int32
}

// sort writes the elements in rising order of x, and equal ones by their number.
func (s *sorter) sort(x []float64, order []int32) {
	s.keys = s.keys[:0]
	for i, v := range x {
		bits := math.Float64bits(v + 0) // −0 + 0 is +0
		s.keys = append(s.keys, key{bits ^ (uint64(int64(bits)>>63) | 1<<63), int32(i)})
	}
	if len(x) < radixFrom {
		slices.SortFunc(s.keys, func(a, b key) int { return cmp.Or(cmp.Compare(a.bits, b.bits), int(a.element-b.element)) })
	} else {
		s.sortByBytes()
	}
	for k, key := range s.keys {
		order[k] = key.element
	}
}

func (s *sorter) sortByBytes() {
	from, to := s.keys, slices.Grow(s.spare[:0], len(s.keys))[:len(s.keys)]
	for shift := uint(0); shift < 64; shift += 8 {
		var next [256]int32
		for _, key := range from {
			next[uint8(key.bits>>shift)]++
		}
		start := int32(0)
		for digit := range next {
			next[digit], start = start, start+next[digit]
		}
		for _, key := range from {
			digit := uint8(key.bits >> shift)
			to[next[digit]] = key
			next[digit]++
		}
		from, to = to, from
	}
	s.keys, s.spare = from, to
}
