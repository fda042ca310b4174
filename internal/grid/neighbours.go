package grid

import (
	"encoding/binary"

	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Offset leads from a pixel to a neighbour.
type Offset = maxflow.Offset

var forward = []Offset{
	{X: 1}, {Y: 1}, {X: 1, Y: 1}, {X: -1, Y: 1},
	{Z: 1}, {X: 1, Z: 1}, {X: -1, Z: 1}, {Y: 1, Z: 1}, {Y: -1, Z: 1},
	{X: 1, Y: 1, Z: 1}, {X: -1, Y: 1, Z: 1}, {X: 1, Y: -1, Z: 1}, {X: -1, Y: -1, Z: 1},
}

// AxisOffsets lists each pair of the 4-neighbourhood once, or of the
// 6-neighbourhood in a volume.
func AxisOffsets(s Shape) []Offset {
	if s.Depth > 1 {
		return []Offset{{X: 1}, {Y: 1}, {Z: 1}}
	}
	return forward[:2:2]
}

// AllOffsets lists each pair of the 8-neighbourhood once, or of the
// 26-neighbourhood in a volume.
func AllOffsets(s Shape) []Offset {
	if s.Depth > 1 {
		return forward
	}
	return forward[:4:4]
}

// Stride is the difference in index between the two ends of an offset.
func Stride(s Shape, o Offset) int { return o.X + s.Width*(o.Y+s.Height*o.Z) }

// EachRow calls visit with every range [from, to) of pixels in one row that
// have a neighbour at the offset.
func EachRow(s Shape, o Offset, visit func(from, to int)) {
	x0, x1 := max(0, -o.X), s.Width-max(0, o.X)
	if x0 >= x1 {
		return
	}
	for z := max(0, -o.Z); z < s.Depth-max(0, o.Z); z++ {
		for y := max(0, -o.Y); y < s.Height-max(0, o.Y); y++ {
			row := s.Width * (y + s.Height*z)
			visit(row+x0, row+x1)
		}
	}
}

// EachBoundary calls visit with every pixel whose label differs from that of
// its neighbour at the offset. Its cost is mostly the boundary's length.
func EachBoundary(s Shape, o Offset, y []uint8, visit func(i int)) {
	stride := Stride(s, o)
	EachRow(s, o, func(from, to int) {
		a, b := y[from:to], y[from+stride:to+stride]
		for i := firstDifference(a, b, 0); i < len(a); i = firstDifference(a, b, i+1) {
			visit(from + i)
		}
	})
}

// CountBoundary counts the pixels that EachBoundary visits. The labels must be
// 0 or 1.
func CountBoundary(s Shape, o Offset, y []uint8) int {
	stride, n := Stride(s, o), 0
	EachRow(s, o, func(from, to int) {
		a, b := y[from:to], y[from+stride:to+stride]
		i, differ := 0, 0
		for b = b[:len(a)]; i+8 <= len(a); i += 8 {
			differ += int((binary.LittleEndian.Uint64(a[i:i+8]) ^ binary.LittleEndian.Uint64(b[i:i+8])) * eachByte >> 56)
		}
		for ; i < len(a); i++ {
			differ += int(a[i] ^ b[i])
		}
		n += differ
	})
	return n
}
