// Package featuremap stores an image's features, one channel per feature, and
// multiplies them by weights.
package featuremap

// Set is the features of one image. The zero value is empty.
type Set struct {
	channels []channel
}

// channel holds either exact values or steps of a power of two, so that a
// compact channel gives the same products as its values written out as float32.
type channel struct {
	exact []float32
	steps []int16
	scale float64
}

// Append adds a feature, rounded to 15 bits of its largest magnitude. It does
// not keep values, which must be finite.
func (s *Set) Append(values []float32) {
	p, _ := compact(values)
	s.channels = append(s.channels, p)
}

// AppendExact adds a feature without rounding, and may keep values. Those that
// 16 bits hold exactly, as an ordinary image's do, take half the memory.
func (s *Set) AppendExact(values []float32) {
	p, exact := compact(values)
	if !exact {
		p = channel{exact: values, scale: 1}
	}
	s.channels = append(s.channels, p)
}

// Len returns the number of features.
func (s *Set) Len() int { return len(s.channels) }

// Slice returns the features from one index up to another, in the same memory.
func (s *Set) Slice(from, to int) *Set { return &Set{s.channels[from:to:to]} }

// Join appends another set's features, in the same memory.
func (s *Set) Join(other *Set) { s.channels = append(s.channels, other.channels...) }

// Bytes returns the memory that the values take.
func (s *Set) Bytes() int64 {
	var n int64
	for _, p := range s.channels {
		n += int64(4*len(p.exact) + 2*len(p.steps))
	}
	return n
}

// Values returns a copy of feature k.
func (s *Set) Values(k int) []float32 {
	p := s.channels[k]
	out := append(make([]float32, 0, len(p.exact)+len(p.steps)), p.exact...)
	for _, v := range p.steps {
		out = append(out, float32(float64(v)*p.scale))
	}
	return out
}
