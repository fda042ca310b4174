package raster

import (
	"cmp"
	"errors"
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Affine takes a voxel's indices (i, j, k, 1) to a place, whose coordinates grow
// towards the subject's right, front and top.
type Affine [3][4]float64

// Geometry is what a NIfTI, NRRD or MetaImage header says about space, in NIfTI's terms.
// It keeps both of that header's transforms as they were, so that a written mask
// overlays its image in any viewer.
type Geometry struct {
	version              int        // of the format: 1 or 2
	rank                 int        // the number of axes to write
	pixdim               [4]float64 // the handedness, then the voxel's size
	unit                 string     // of length, as the file names it; "" for none
	qformCode, sformCode int
	quaternion, qoffset  [3]float64
	sform                Affine
	planar               bool   // the space has two dimensions, and so no anatomy
	space                string // NRRD's name for it
}

// Placed reports whether the header places the voxels in space at all.
func (g *Geometry) Placed() bool { return g != nil && (g.sformCode > 0 || g.qformCode > 0) }

// Oriented reports whether it places them in the subject's three dimensions.
func (g *Geometry) Oriented() bool { return g.Placed() && !g.planar }

func (g *Geometry) checkFinite() error {
	for _, row := range g.Affine() {
		if sum := row[0] + row[1] + row[2] + row[3]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return errors.New("the header's transform holds NaN or Inf")
		}
	}
	return nil
}

// Affine returns the sform, or failing that the qform, or the voxel's size alone.
func (g *Geometry) Affine() Affine {
	switch {
	case g.sformCode > 0:
		return g.sform
	case g.qformCode > 0:
		return g.qform()
	}
	return Affine{{g.voxelSize(0)}, {1: g.voxelSize(1)}, {2: g.voxelSize(2)}}
}

func (g *Geometry) voxelSize(axis int) float64 {
	if size := math.Abs(g.pixdim[axis+1]); size > 0 && !math.IsInf(size, 0) {
		return size
	}
	return 1
}

// qform builds the transform from the header's unit quaternion. Here and below,
// float64() around a product keeps arm64 from fusing it into the sum, which
// would round differently from amd64.
func (g *Geometry) qform() Affine {
	b, c, d := g.quaternion[0], g.quaternion[1], g.quaternion[2]
	bb, cc, dd := float64(b*b), float64(c*c), float64(d*d)
	a := 0.0
	if rest := 1 - bb - cc - dd; rest > 1e-7 { // less is the rounding of a half turn
		a = math.Sqrt(rest)
	}
	ab, ac, ad := float64(a*b), float64(a*c), float64(a*d)
	bc, bd, cd := float64(b*c), float64(b*d), float64(c*d)
	m := Affine{
		{1 - 2*(cc+dd), 2 * (bc - ad), 2 * (bd + ac), g.qoffset[0]},
		{2 * (bc + ad), 1 - 2*(bb+dd), 2 * (cd - ab), g.qoffset[1]},
		{2 * (bd - ac), 2 * (cd + ab), 1 - 2*(bb+cc), g.qoffset[2]},
	}
	for row := range m {
		for axis := range 3 {
			m[row][axis] *= g.voxelSize(axis)
		}
		if g.pixdim[0] < 0 {
			m[row][2] = -m[row][2]
		}
	}
	return m
}

// step returns the length of one step along a stored axis, or 1 if it has none.
func (m Affine) step(axis int) float64 {
	if length := norm([3]float64{m[0][axis], m[1][axis], m[2][axis]}); length > 0 && !math.IsInf(length, 0) {
		return length
	}
	return 1
}

func norm(v [3]float64) float64 {
	return math.Sqrt(float64(v[0]*v[0]) + float64(v[1]*v[1]) + float64(v[2]*v[2]))
}

// millimetres is the length of the header's unit; an unstated one counts as 1.
func (g *Geometry) millimetres() float64 { return cmp.Or(micrometresIn(g.unit)/1000, 1) }

// step returns the length of one step along a stored axis, in the header's unit.
func (g *Geometry) step(axis int) float64 {
	// A rotation stored in float32 blurs the length; pixdim has it exactly.
	if step := g.Affine().step(axis); !(math.Abs(step/g.voxelSize(axis)-1) < 1e-3) {
		return step
	}
	return g.voxelSize(axis)
}

// takeSpacing sets the voxel's size in millimetres, to the precision of NIfTI-1.
// Writers that were given no size put down 1, with no unit and no origin.
func (r *Raster) takeSpacing() {
	g := r.Geometry
	for axis := range r.Spacing {
		r.Spacing[axis] = float64(float32(min(max(g.step(axis)*g.millimetres(), 1e-9), 1e9)))
	}
	r.HasSpacing = g.unit != "" || r.Spacing != [3]float64{1, 1, 1} || g.vectors(lps)[3] != [3]float64{}
}

// Anatomy returns the stored axes that run closest to left–right, back–front and
// bottom–top, and whether each runs the other way. Without an orientation, those
// are the axes as stored.
func (g *Geometry) Anatomy() (axes [3]int, reversed [3]bool) {
	axes = [3]int{0, 1, 2}
	if !g.Oriented() {
		return axes, reversed
	}
	m, best := g.Affine(), 0.0
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		alignment := 0.0
		for row, axis := range order {
			alignment += math.Abs(m[row][axis]) / m.step(axis)
		}
		if alignment > best {
			axes, best = order, alignment
		}
	}
	for row, axis := range axes {
		reversed[row] = m[row][axis] < 0
	}
	return axes, reversed
}

// AxisCodes names the side that each stored axis runs towards, such as "RAS".
func (g *Geometry) AxisCodes() string {
	var codes [3]byte
	axes, reversed := g.Anatomy()
	for row, axis := range axes {
		codes[axis] = "RAS"[row]
		if reversed[row] {
			codes[axis] = "LPI"[row]
		}
	}
	return string(codes[:])
}

// Slice returns the geometry of the one slice at that index of a stored axis.
func (g *Geometry) Slice(axis, index int) *Geometry {
	slice, qform := *g, g.qform()
	for row := range 3 {
		slice.qoffset[row] += float64(float64(index) * qform[row][axis])
		slice.sform[row][3] += float64(float64(index) * g.sform[row][axis])
	}
	return &slice
}

// Offset returns, in voxels, the farthest that the two geometries put the same voxel
// of a grid apart. Tools often keep an image's numbers and lose its unit, so the same
// numbers in another unit count as the same place too.
func (g *Geometry) Offset(other *Geometry, s grid.Shape) float64 {
	converted := other.Affine()
	for row := range converted {
		for k := range converted[row] {
			converted[row][k] = float64(converted[row][k] * (other.millimetres() / g.millimetres()))
		}
	}
	return min(farthestApart(g.Affine(), converted, s), farthestApart(g.Affine(), other.Affine(), s))
}

// farthestApart looks only at the corners, since both transforms are linear.
func farthestApart(a, b Affine, s grid.Shape) float64 {
	last := [3]int{s.Width - 1, s.Height - 1, s.Depth - 1}
	farthest := 0.0
	for corner := range 8 {
		var apart [3]float64
		for row := range apart {
			apart[row] = a[row][3] - b[row][3]
			for axis := range last {
				apart[row] += float64(corner>>axis&1*last[axis]) * (a[row][axis] - b[row][axis])
			}
		}
		farthest = max(farthest, norm(apart))
	}
	return farthest / min(a.step(0), a.step(1), a.step(2))
}
