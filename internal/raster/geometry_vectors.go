package raster

import "github.com/supercut-ml/supercut/internal/grid"

// NRRD and MetaImage give a place as vectors: a step along each axis, and the origin.

// lps has the signs that turn ITK's coordinates, which grow towards the left, back and
// top, into an Affine's, and back.
var lps = [3]float64{-1, -1, 1}

// plainGeometry has unit cubes with no place in space.
func plainGeometry(rank int) *Geometry {
	return &Geometry{version: 1, rank: max(2, rank), pixdim: [4]float64{1, 1, 1, 1}}
}

// placedGeometry takes the vectors of a grid with rank axes, in a space of some dimension.
func placedGeometry(rank, dimension int, vectors [4][]float64, signs [3]float64) *Geometry {
	const scannerSpace = 1
	g := plainGeometry(rank)
	g.sformCode, g.planar = scannerSpace, dimension < 3
	for k, vector := range vectors {
		for row, v := range vector[:min(3, len(vector))] {
			g.sform[row][k] = signs[row] * v
		}
	}
	if rank < 2 {
		g.sform[1][1] = signs[1]
	}
	if m := &g.sform; rank < 3 { // the missing axis stands upright on the others
		for row := range m {
			a, b := (row+1)%3, (row+2)%3
			m[row][2] = (float64(m[a][0]*m[b][1]) - float64(m[b][0]*m[a][1])) / (m.step(0) * m.step(1))
		}
	}
	for axis := range 3 {
		g.pixdim[axis+1] = g.sform.step(axis)
	}
	return g
}

// vectors undoes placedGeometry.
func (g *Geometry) vectors(signs [3]float64) (vectors [4][3]float64) {
	for row, values := range g.Affine() {
		for k, v := range values {
			vectors[k][row] = signs[row] * v
		}
	}
	return vectors
}

// writtenAxes returns the geometry to write, which is not nil, and the lengths of its axes.
func (g *Geometry) writtenAxes(s grid.Shape) (*Geometry, []float64) {
	if g == nil {
		g = plainGeometry(2)
	}
	sizes := []float64{float64(s.Width), float64(s.Height), float64(s.Depth)}
	if s.Depth == 1 && g.rank < 3 {
		sizes = sizes[:2]
	}
	return g, sizes
}
