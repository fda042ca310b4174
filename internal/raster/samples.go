package raster

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Kinds of stored number, by NumPy's letters.
const (
	boolean  = 'b'
	unsigned = 'u'
	signed   = 'i'
	floating = 'f'
)

// sampleType is how a file stores one number.
type sampleType struct {
	kind      byte
	size      int // in bytes
	bigEndian bool
}

func (t sampleType) valid() bool {
	whole := t.size == 1 || t.size == 2 || t.size == 4 || t.size == 8
	switch t.kind {
	case boolean:
		return t.size == 1
	case unsigned, signed:
		return whole
	case floating:
		return whole && t.size > 1
	}
	return false
}

func (t sampleType) String() string {
	if t.kind == boolean {
		return "bool"
	}
	return fmt.Sprint(map[byte]string{unsigned: "uint", signed: "int", floating: "float"}[t.kind], 8*t.size)
}

// fullScale is white for the types that pictures are kept in, and 0 otherwise.
func (t sampleType) fullScale() float64 {
	switch {
	case t.kind == boolean:
		return 1
	case t.kind == unsigned && t.size <= 2:
		return float64(int(1)<<(8*t.size) - 1)
	}
	return 0
}

// bits returns the first number of src as an unsigned integer.
func (t sampleType) bits(src []byte) uint64 {
	switch {
	case t.size == 1:
		return uint64(src[0])
	case t.size == 2 && t.bigEndian:
		return uint64(binary.BigEndian.Uint16(src))
	case t.size == 2:
		return uint64(binary.LittleEndian.Uint16(src))
	case t.size == 4 && t.bigEndian:
		return uint64(binary.BigEndian.Uint32(src))
	case t.size == 4:
		return uint64(binary.LittleEndian.Uint32(src))
	case t.bigEndian:
		return binary.BigEndian.Uint64(src)
	}
	return binary.LittleEndian.Uint64(src)
}

// value returns the first number of src.
func (t sampleType) value(src []byte) float64 {
	bits := t.bits(src)
	switch {
	case t.kind == signed:
		spare := 64 - 8*t.size
		return float64(int64(bits<<spare) >> spare)
	case t.kind != floating:
		return float64(bits)
	case t.size == 2:
		return halfFloat(uint16(bits))
	case t.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// halfFloat widens an IEEE 754 binary16 number.
func halfFloat(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var v float64
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		v = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		v = math.Inf(1)
	default:
		v = math.NaN()
	}
	if bits>>15 == 1 {
		return -v
	}
	return v
}

// gather fills dst with every step-th number of src. It reports whether all of
// them are finite, which is nearly free here and a pass over memory later.
func (t sampleType) gather(dst []float32, src []byte, step int) (finite bool) {
	step *= t.size
	var flags uint32
	switch t {
	case sampleType{unsigned, 1, t.bigEndian}:
		for i := range dst {
			dst[i] = float32(src[i*step])
		}
	case sampleType{unsigned, 2, true}:
		for i := range dst {
			dst[i] = float32(binary.BigEndian.Uint16(src[i*step:]))
		}
	case sampleType{unsigned, 2, false}:
		for i := range dst {
			dst[i] = float32(binary.LittleEndian.Uint16(src[i*step:]))
		}
	case sampleType{signed, 2, false}:
		for i := range dst {
			dst[i] = float32(int16(binary.LittleEndian.Uint16(src[i*step:])))
		}
	case sampleType{floating, 4, false}:
		at := 0
		for i := range dst {
			bits := binary.LittleEndian.Uint32(src[at : at+4 : at+4])
			dst[i] = math.Float32frombits(bits)
			flags |= nonFiniteFlag(bits)
			at += step
		}
	default:
		for i := range dst {
			dst[i] = float32(t.value(src[i*step:]))
			flags |= nonFiniteFlag(math.Float32bits(dst[i]))
		}
	}
	return flags>>31 == 0
}

// nonFiniteFlag sets the top bit for NaN and infinity: only an exponent of all
// ones carries into it.
func nonFiniteFlag(bits uint32) uint32 { return bits&0x7f800000 + 0x00800000 }

// split copies n interleaved pixels into separate channels, from index at.
// It works in blocks that stay in the first-level cache while every channel is
// taken from them.
func (t sampleType) split(channels [][]float32, at, n int, src []byte) (finite bool) {
	pixelBytes := len(channels) * t.size
	block := max(64, 16<<10/pixelBytes)
	finite = true
	for first := 0; first < n; first += block {
		end := min(n, first+block)
		c := 0
		for ; t == (sampleType{floating, 4, false}) && c+4 <= len(channels); c += 4 {
			finite = gatherFour(channels[c:c+4], at+first, at+end, src[first*pixelBytes+c*t.size:], pixelBytes) && finite
		}
		for ; c < len(channels); c++ {
			finite = t.gather(channels[c][at+first:at+end], src[first*pixelBytes+c*t.size:], len(channels)) && finite
		}
	}
	return finite
}

// gatherFour is gather for four adjacent channels of little-endian float32, the
// form of stored features. It checks two values at a time.
func gatherFour(channels [][]float32, first, end int, src []byte, pixelBytes int) (finite bool) {
	const exponents, carries, tops = 0x7f800000_7f800000, 0x00800000_00800000, 0x80000000_80000000
	a := channels[0][first:end]
	b, c, d := channels[1][first:end][:len(a)], channels[2][first:end][:len(a)], channels[3][first:end][:len(a)]
	var flags uint64
	at := 0
	for i := range a {
		pixel := src[at : at+16 : at+16]
		low, high := binary.LittleEndian.Uint64(pixel), binary.LittleEndian.Uint64(pixel[8:])
		a[i], b[i] = math.Float32frombits(uint32(low)), math.Float32frombits(uint32(low>>32))
		c[i], d[i] = math.Float32frombits(uint32(high)), math.Float32frombits(uint32(high>>32))
		flags |= (low&exponents + carries) | (high&exponents + carries)
		at += pixelBytes
	}
	return flags&tops == 0
}

// checkFinite points at the first value that is NaN or infinite.
func checkFinite[T float32 | float64](s grid.Shape, channels ...[]T) error {
	for c, channel := range channels {
		for i, v := range channel {
			if math.Abs(float64(v)) <= math.MaxFloat64 {
				continue
			}
			where := fmt.Sprintf("x=%d, y=%d", i%s.Width, i/s.Width%s.Height)
			if s.Depth > 1 {
				where += fmt.Sprintf(", z=%d", i/s.Width/s.Height)
			}
			if len(channels) > 1 {
				where += fmt.Sprintf(", channel %d", c)
			}
			if math.IsNaN(float64(v)) {
				return fmt.Errorf("the value at %s is NaN; values must be finite", where)
			}
			return fmt.Errorf("the value at %s is Inf or too large; values must be finite", where)
		}
	}
	return nil
}

// unpack fills dst with every step-th of the big-endian numbers of the given
// width in bits that src holds, starting with number first.
func unpack(dst []float32, src []byte, bits, first, step int) {
	for i := range dst {
		start := (first + i*step) * bits
		end := start + bits
		window := 0
		for _, b := range src[start/8 : (end+7)/8] {
			window = window<<8 | int(b)
		}
		dst[i] = float32(window >> (-end & 7) & (1<<bits - 1))
	}
}
