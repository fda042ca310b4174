package grid

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/bits"
)

// firstDifference returns the first index from i on at which a and b differ,
// or len(a).
func firstDifference(a, b []uint8, i int) int {
	b = b[:len(a)]
	for ; i+8 <= len(a); i += 8 {
		if x := binary.LittleEndian.Uint64(a[i:i+8]) ^ binary.LittleEndian.Uint64(b[i:i+8]); x != 0 {
			return i + bits.TrailingZeros64(x)/8
		}
	}
	for i < len(a) && a[i] == b[i] {
		i++
	}
	return i
}

// EachDifference calls visit with every maximal range [from, to) in which a
// differs from b and neither changes its value.
func EachDifference(a, b []uint8, visit func(from, to int)) {
	for i := firstDifference(a, b, 0); i < len(a); {
		end := runEnd(a, b, i)
		visit(i, end)
		i = firstDifference(a, b, end)
	}
}

// runEnd returns the first index after i at which a or b has another value than at i.
func runEnd(a, b []uint8, i int) int {
	b = b[:len(a)]
	likeA, likeB := uint64(a[i])*eachByte, uint64(b[i])*eachByte
	for ; i+8 <= len(a); i += 8 {
		if x := (binary.LittleEndian.Uint64(a[i:i+8]) ^ likeA) | (binary.LittleEndian.Uint64(b[i:i+8]) ^ likeB); x != 0 {
			return i + bits.TrailingZeros64(x)/8
		}
	}
	for i < len(a) && a[i] == uint8(likeA) && b[i] == uint8(likeB) {
		i++
	}
	return i
}

const eachByte = 0x0101010101010101

// Count returns how many pixels have the label.
func Count(y []uint8, label uint8) int { return bytes.Count(y, []byte{label}) }

// EncodeRuns packs a labelling of zeros and ones as the lengths of its runs,
// background first.
func EncodeRuns(y []uint8) []byte {
	var out []byte
	for label := Foreground; len(y) > 0; label ^= 1 {
		n := bytes.IndexByte(y, label)
		if n < 0 {
			n = len(y)
		}
		out = binary.AppendUvarint(out, uint64(n))
		y = y[n:]
	}
	return out
}

// DecodeRuns fills y from the output of EncodeRuns.
func DecodeRuns(runs []byte, y []uint8) error {
	for label := Background; len(runs) > 0; label ^= 1 {
		n, size := binary.Uvarint(runs)
		if size <= 0 || n > uint64(len(y)) {
			return errors.New("the run-length labelling is longer than the image")
		}
		for i := range y[:n] {
			y[i] = label
		}
		y, runs = y[n:], runs[size:]
	}
	if len(y) > 0 {
		return errors.New("the run-length labelling is shorter than the image")
	}
	return nil
}

// EachStroke calls visit with every stroked pixel and the label that it holds.
func EachStroke(strokes []uint8, visit func(i int, label uint8)) {
	for stroke, label := range [...]uint8{ForegroundStroke: Foreground, BackgroundStroke: Background} {
		for i := 0; stroke != int(NoStroke); i++ {
			next := bytes.IndexByte(strokes[i:], uint8(stroke))
			if next < 0 {
				break
			}
			i += next
			visit(i, label)
		}
	}
}
