package planes

import (
	"encoding/binary"
	"errors"
	"math"
)

// Encode appends the set to buf: for each plane a float64 scale, 0 if it is
// exact, and then its values, all little-endian.
func (s *Set) Encode(buf []byte) ([]byte, error) {
	for _, p := range s.planes {
		scale, values := p.scale, any(p.steps)
		if p.exact != nil {
			scale, values = 0, p.exact
		}
		var err error
		buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(scale))
		if buf, err = binary.Append(buf, binary.LittleEndian, values); err != nil {
			return nil, err
		}
	}
	return buf, nil
}

// Decode reads what Encode wrote for an image of that many pixels.
func Decode(data []byte, pixels int) (*Set, error) {
	s := new(Set)
	for len(data) > 0 {
		if len(data) < 8+2*pixels {
			return nil, errors.New("a feature plane is cut short")
		}
		p := plane{scale: math.Float64frombits(binary.LittleEndian.Uint64(data))}
		var values any
		if p.scale == 0 {
			p.scale, p.exact = 1, make([]float32, pixels)
			values = p.exact
		} else {
			p.steps = make([]int16, pixels)
			values = p.steps
		}
		n, err := binary.Decode(data[8:], binary.LittleEndian, values)
		if err != nil {
			return nil, errors.New("a feature plane is cut short")
		}
		s.planes, data = append(s.planes, p), data[8+n:]
	}
	return s, nil
}
