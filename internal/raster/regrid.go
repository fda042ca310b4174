package raster

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Regrid moves labels onto an image's grid, if their voxels lie on its voxels to
// within a tolerance. Their axes may be flipped or swapped, and they may cover only
// a part of the image, as 3D Slicer saves them; the rest becomes 0. Only a Slicer
// segmentation may reach past the image, and only with its background. Regrid reports
// whether it moved them.
func (r *Raster) Regrid(g *Geometry, s grid.Shape, tolerance float64) bool {
	if len(r.Channels) != 1 || !r.Geometry.Placed() || !g.Placed() || g.planar != r.Geometry.planar {
		return false
	}
	from, to := [3]int{r.Shape.Width, r.Shape.Height, r.Shape.Depth}, [3]int{s.Width, s.Height, s.Depth}
	indices, ok := r.Geometry.indicesIn(g, from, tolerance)
	if !ok && !(r.segmentation && r.Shape.Len() == 1 && r.Channels[0][0] == 0) { // Slicer's form for an empty one
		return false
	}
	values := make([]float32, s.Len())
	for i, v := range r.Channels[0] {
		voxel, at, inside := [3]int{i % from[0], i / from[0] % from[1], i / from[0] / from[1]}, 0, true
		for axis, row := range slices.Backward(indices[:]) {
			index := row[0]*voxel[0] + row[1]*voxel[1] + row[2]*voxel[2] + row[3]
			at, inside = at*to[axis]+index, inside && index >= 0 && index < to[axis]
		}
		if inside {
			values[at] = v
		} else if v != 0 || !r.segmentation {
			return false
		}
	}
	if r.Shape.Len() < s.Len() && !r.segmentation {
		r.note("it covers only a part of its image; the rest is read as 0")
	}
	r.Channels, r.Shape, r.Geometry = [][]float32{values}, s, g
	return true
}

// indicesIn returns the transform that takes the indices of a grid of those sizes
// to those of another, if that only flips, swaps and shifts by whole voxels.
func (g *Geometry) indicesIn(other *Geometry, sizes [3]int, tolerance float64) (indices [3][4]int, ok bool) {
	ours, theirs, scale := g.Affine(), other.Affine(), g.millimetres()/other.millimetres()
	var used [3]int
	for axis := range 3 {
		drift, steps := 0.0, 0
		for k := range 4 {
			// Cramer's rule solves for this column in the other's steps.
			replaced := theirs
			for row := range replaced {
				if replaced[row][axis] = float64(ours[row][k] * scale); k == 3 {
					replaced[row][axis] -= theirs[row][3]
				}
			}
			exact := replaced.determinant() / theirs.determinant()
			if k < 3 && sizes[k] == 1 {
				continue
			}
			if !(math.Abs(exact) < 1<<30) {
				return [3][4]int{}, false
			}
			whole, reach := int(math.Round(exact)), 1
			if indices[axis][k] = whole; k < 3 {
				reach, steps, used[k] = sizes[k]-1, steps+whole*whole, used[k]+whole*whole
			}
			drift += float64(math.Abs(exact-float64(whole)) * float64(reach))
		}
		if drift > tolerance || steps > 1 {
			return [3][4]int{}, false
		}
	}
	for k, size := range sizes {
		if size > 1 && used[k] != 1 {
			return [3][4]int{}, false
		}
	}
	return indices, true
}

func (m Affine) determinant() (sum float64) {
	for k := range 3 {
		a, b := (k+1)%3, (k+2)%3
		sum += float64(m[0][k] * (float64(m[1][a]*m[2][b]) - float64(m[1][b]*m[2][a])))
	}
	return sum
}
