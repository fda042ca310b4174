// Package planes stores an image's features, one plane per feature, and
// multiplies them by weights.
package planes

import "math"

// Set is the features of one image. The zero value is empty.
type Set struct {
	planes []plane
}

// plane holds either exact values or steps of a power of two, so that a
// compact plane gives the same products as its values written out as float32.
type plane struct {
	exact []float32
	steps []int16
	scale float64
}

// Append adds a feature, rounded to 15 bits of its largest magnitude. It does
// not keep values, which must be finite.
func (s *Set) Append(values []float32) {
	scale := scaleOf(values)
	inverse, steps := float32(1/scale), make([]int16, len(values))
	for i, v := range values {
		steps[i] = nearest(v * inverse)
	}
	s.planes = append(s.planes, plane{steps: steps, scale: scale})
}

// AppendExact adds a feature without rounding, and may keep values. Those that
// 16 bits hold exactly, as an ordinary image's do, take half the memory.
func (s *Set) AppendExact(values []float32) {
	scale := scaleOf(values)
	inverse, step, steps := float32(1/scale), float32(scale), make([]int16, len(values))
	for i, v := range values {
		if steps[i] = nearest(v * inverse); float32(steps[i])*step != v {
			s.planes = append(s.planes, plane{exact: values, scale: 1})
			return
		}
	}
	s.planes = append(s.planes, plane{steps: steps, scale: scale})
}

// scaleOf returns the finest step at which 16 bits reach all the values.
func scaleOf(values []float32) float64 {
	var largest uint32
	for _, v := range values {
		largest = max(largest, math.Float32bits(v)&^(1<<31))
	}
	_, exponent := math.Frexp(float64(math.Float32frombits(largest)) * (1 + 1.0/16384))
	return math.Ldexp(1, max(exponent, -100)-15)
}

// nearest rounds by adding 1.5 × 2²³, which leaves the integer in the low bits.
func nearest(v float32) int16 { return int16(math.Float32bits(float32(v) + 3<<22)) }

// Len returns the number of features.
func (s *Set) Len() int { return len(s.planes) }

// Bytes returns the memory that the values take.
func (s *Set) Bytes() int64 {
	var n int64
	for _, p := range s.planes {
		n += int64(4*len(p.exact) + 2*len(p.steps))
	}
	return n
}

// Values returns a copy of feature k.
func (s *Set) Values(k int) []float32 {
	p := s.planes[k]
	out := append(make([]float32, 0, len(p.exact)+len(p.steps)), p.exact...)
	for _, v := range p.steps {
		out = append(out, float32(float64(v)*p.scale))
	}
	return out
}
