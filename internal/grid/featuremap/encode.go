package featuremap

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Encode appends the set to buf: for each channel a float64 scale, 0 if it is
// exact, and then its values, all little-endian.
func (s *Set) Encode(buf []byte) []byte {
	for _, p := range s.channels {
		scale := p.scale
		if p.exact != nil {
			scale = 0
		}
		values, size := p.memory()
		buf = append(binary.LittleEndian.AppendUint64(buf, math.Float64bits(scale)), values...)
		swapIfBigEndian(buf[len(buf)-len(values):], size)
	}
	return buf
}

// Decode reads what Encode wrote for an image of that many pixels.
func Decode(data []byte, pixels int) (*Set, error) {
	s, short := new(Set), errors.New("a feature channel is cut short")
	for len(data) > 0 {
		if len(data) < 8+2*pixels {
			return nil, short
		}
		p := channel{scale: math.Float64frombits(binary.LittleEndian.Uint64(data))}
		if p.scale == 0 {
			p.scale, p.exact = 1, make([]float32, pixels)
		} else {
			p.steps = make([]int16, pixels)
		}
		values, size := p.memory()
		if copy(values, data[8:]) < len(values) {
			return nil, short
		}
		swapIfBigEndian(values, size)
		s.channels, data = append(s.channels, p), data[8+len(values):]
	}
	return s, nil
}

// memory returns the bytes of the channel's values, and the size of one. Copying
// those is ten times as fast as encoding/binary.
func (p channel) memory() (values []byte, size int) {
	if p.exact != nil {
		return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(p.exact))), 4*len(p.exact)), 4
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(p.steps))), 2*len(p.steps)), 2
}

func swapIfBigEndian(values []byte, size int) {
	if cpu.IsBigEndian {
		for value := range slices.Chunk(values, size) {
			slices.Reverse(value)
		}
	}
}
