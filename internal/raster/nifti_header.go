package raster

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// niftiLayout says where one version of the NIfTI header keeps its fields.
type niftiLayout struct {
	version, size int
	magic         string // of a file that holds its voxels too
	magicAt       int

	datatype, bitpix, dim, pixdim, voxOffset, slope, units field
	// codes is the qform's and the sform's; transforms is the quaternion, its
	// offset and the sform's rows.
	codes, transforms field
}

// field is an array of numbers in a header.
type field struct {
	at   int
	kind byte
	size int
}

var niftiLayouts = [2]niftiLayout{{
	version: 1, size: 348, magic: "n+1\x00", magicAt: 344,
	datatype: field{70, signed, 2}, bitpix: field{72, signed, 2}, dim: field{40, signed, 2},
	pixdim: field{76, floating, 4}, voxOffset: field{108, floating, 4}, slope: field{112, floating, 4},
	units: field{123, unsigned, 1}, codes: field{252, signed, 2}, transforms: field{256, floating, 4},
}, {
	version: 2, size: 540, magic: "n+2\x00\r\n\x1a\n", magicAt: 4,
	datatype: field{12, signed, 2}, bitpix: field{14, signed, 2}, dim: field{16, signed, 8},
	pixdim: field{104, floating, 8}, voxOffset: field{168, signed, 8}, slope: field{176, floating, 8},
	units: field{500, signed, 4}, codes: field{344, signed, 4}, transforms: field{352, floating, 8},
}}

// niftiLayoutOf tells the version from the header's length, which a file starts
// with in either byte order. It returns nil for other files.
func niftiLayoutOf(data []byte) *niftiLayout {
	if len(data) < 4 {
		return nil
	}
	for i := range niftiLayouts {
		size := uint32(niftiLayouts[i].size)
		if binary.LittleEndian.Uint32(data) == size || binary.BigEndian.Uint32(data) == size {
			return &niftiLayouts[i]
		}
	}
	return nil
}

// niftiUnits names the units of length by their codes.
var niftiUnits = [8]string{1: "m", 2: "mm", 3: "um"}

// niftiTypes has each datatype's number, and how many of them make a voxel.
var niftiTypes = map[int]struct {
	kind        byte
	size, parts int
}{
	2: {unsigned, 1, 1}, 512: {unsigned, 2, 1}, 768: {unsigned, 4, 1}, 1280: {unsigned, 8, 1},
	256: {signed, 1, 1}, 4: {signed, 2, 1}, 8: {signed, 4, 1}, 1024: {signed, 8, 1},
	16: {floating, 4, 1}, 64: {floating, 8, 1},
	128: {unsigned, 1, 3}, 2304: {unsigned, 1, 4},
}

type niftiHeader struct {
	*niftiLayout
	data      []byte
	bigEndian bool
}

func (h niftiHeader) number(f field, index int) float64 {
	return sampleType{f.kind, f.size, h.bigEndian}.value(h.data[f.at+index*f.size:])
}

// set writes numbers into a little-endian header.
func (h niftiHeader) set(f field, values ...float64) {
	for i, v := range values {
		var bits uint64
		switch {
		case f.kind != floating:
			bits = uint64(int64(v))
		case f.size == 4:
			bits = uint64(math.Float32bits(float32(v)))
		default:
			bits = math.Float64bits(v)
		}
		copy(h.data[f.at+i*f.size:], binary.LittleEndian.AppendUint64(nil, bits)[:f.size])
	}
}

// single reports whether the voxels follow the header in the same file.
func (h niftiHeader) single() bool { return hasAt(h.data, h.magicAt, h.magic[:4]) }

// analyze reports whether this is the older Analyze header, with no transforms.
func (h niftiHeader) analyze() bool { return !h.single() && !hasAt(h.data, h.magicAt, "ni") }

// extent returns the size in space, and the product of all further axes.
func (h niftiHeader) extent() (s grid.Shape, volumes int, err error) {
	rank := h.number(h.dim, 0)
	if rank < 1 || rank > 7 {
		return s, 0, fmt.Errorf("the NIfTI header is damaged: it gives %v axes", rank)
	}
	sizes := [4]float64{1, 1, 1, 1}
	for axis := range int(rank) {
		sizes[min(axis, 3)] *= max(0, h.number(h.dim, axis+1))
	}
	whole := func(axis int) int { return int(min(sizes[axis], 1<<62)) }
	return grid.Shape{Width: whole(0), Height: whole(1), Depth: whole(2)}, whole(3), nil
}

func (h niftiHeader) geometry() (*Geometry, error) {
	g := &Geometry{version: h.version, rank: min(3, max(2, int(h.number(h.dim, 0))))}
	for i := range g.pixdim {
		g.pixdim[i] = h.number(h.pixdim, i)
	}
	if h.analyze() {
		return g, nil
	}
	g.unit = niftiUnits[int(h.number(h.units, 0))&7] // the other bits are the unit of time
	g.qformCode, g.sformCode = int(h.number(h.codes, 0)), int(h.number(h.codes, 1))
	for row := range 3 {
		g.quaternion[row], g.qoffset[row] = h.number(h.transforms, row), h.number(h.transforms, 3+row)
		for column := range 4 {
			g.sform[row][column] = h.number(h.transforms, 6+4*row+column)
		}
	}
	return g, g.checkFinite()
}

// newNIfTIHeader describes unscaled values that follow it in the same file.
func newNIfTIHeader(b block, g *Geometry) []byte {
	s, rank := b.shape, g.rank
	if len(b.channels) > 1 {
		rank = 4
	}
	layout := &niftiLayouts[0]
	if g.version == 2 || max(s.Width, s.Height, s.Depth) > math.MaxInt16 {
		layout = &niftiLayouts[1]
	}
	h := niftiHeader{niftiLayout: layout, data: make([]byte, layout.size+4)} // 4 zeros: no extensions
	h.set(field{0, signed, 4}, float64(h.size))
	copy(h.data[h.magicAt:], h.magic)
	for code, voxel := range niftiTypes {
		if voxel.kind == b.sample.kind && voxel.size == b.sample.size && voxel.parts == 1 {
			h.set(h.datatype, float64(code))
		}
	}
	h.set(h.bitpix, float64(8*b.sample.size))
	h.set(h.dim, float64(rank), float64(s.Width), float64(s.Height), float64(s.Depth), float64(len(b.channels)), 1, 1, 1)
	h.set(h.pixdim, g.pixdim[0], g.pixdim[1], g.pixdim[2], g.pixdim[3], 1, 1, 1, 1)
	h.set(h.voxOffset, float64(len(h.data)))
	h.set(h.slope, 1, 0)
	h.set(h.units, float64(max(0, slices.IndexFunc(niftiUnits[:], func(u string) bool { return micrometresIn(u) == micrometresIn(g.unit) }))))
	h.set(h.codes, float64(g.qformCode), float64(g.sformCode))
	var transforms []float64
	for _, part := range [][]float64{g.quaternion[:], g.qoffset[:], g.sform[0][:], g.sform[1][:], g.sform[2][:]} {
		transforms = append(transforms, part...)
	}
	h.set(h.transforms, transforms...)
	return h.data
}
