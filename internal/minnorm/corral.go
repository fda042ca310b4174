package minnorm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// corral (Wolfe's term) is affinely independent vertices, and a convex combination of them.
//
// With the vertices as the columns of S, the point of least norm in their affine
// hull has weights in proportion to M⁻¹·1, where M = SᵀS + lift·11ᵀ. The corral
// keeps the Cholesky factor of M = RᵀR up to date as vertices come and go.
type corral struct {
	vertices [][]float64
	weights  []float64
	// factor[j] is column j of R, down to the diagonal.
	factor [][]float64
	lift   float64
	unused [][]float64
	affine []float64
}

func newCorral(first []float64) *corral {
	square := floats.Dot(first, first)
	c := &corral{vertices: [][]float64{slices.Clone(first)}, weights: []float64{1}, lift: square / 16}
	c.factor = [][]float64{{math.Sqrt(square + c.lift)}}
	return c
}

// spare returns room for a vertex.
func (c *corral) spare() []float64 {
	if len(c.unused) == 0 {
		return make([]float64, len(c.vertices[0]))
	}
	room := c.unused[len(c.unused)-1]
	c.unused = c.unused[:len(c.unused)-1]
	return room
}

// add takes the vertex in with weight 0, unless it lies in the affine hull.
func (c *corral) add(vertex []float64) bool {
	k := len(c.vertices)
	column := make([]float64, k+1)
	for j, other := range c.vertices {
		column[j] = c.lift + floats.Dot(other, vertex)
	}
	c.solveTransposed(column[:k])
	square := c.lift + floats.Dot(vertex, vertex)
	left := square - floats.Dot(column, column)
	if !(left > 1e-14*square) {
		return false
	}
	column[k] = math.Sqrt(left)
	c.vertices, c.weights, c.factor = append(c.vertices, vertex), append(c.weights, 0), append(c.factor, column)
	return true
}

// nearest is Wolfe's minor cycles. It walks towards the affine hull's point of
// least norm, drops a vertex whenever its weight runs out, and writes where it ends.
func (c *corral) nearest(x []float64) {
	for {
		target := c.affineWeights()
		step, blocking := 1.0, -1
		for j, w := range c.weights {
			if target[j] < 0 && w <= step*(w-target[j]) {
				step, blocking = w/(w-target[j]), j
			}
		}
		for j, w := range c.weights {
			c.weights[j] = max(w+step*(target[j]-w), 0)
		}
		if blocking < 0 {
			break
		}
		c.remove(blocking)
	}
	normalise(c.weights)
	clear(x)
	for j, vertex := range c.vertices {
		floats.AddScaled(x, c.weights[j], vertex)
	}
}

func (c *corral) affineWeights() []float64 {
	c.affine = c.affine[:0]
	for range c.vertices {
		c.affine = append(c.affine, 1)
	}
	c.solveTransposed(c.affine)
	for j, column := range slices.Backward(c.factor) {
		c.affine[j] /= column[j]
		floats.AddScaled(c.affine[:j], -c.affine[j], column[:j])
	}
	normalise(c.affine)
	return c.affine
}

// solveTransposed replaces b with R⁻ᵀ·b.
func (c *corral) solveTransposed(b []float64) {
	for j, column := range c.factor {
		b[j] = (b[j] - floats.Dot(column[:j], b[:j])) / column[j]
	}
}

// remove drops a vertex. That leaves each later column of R one entry below the
// diagonal, which Givens rotations clear.
func (c *corral) remove(drop int) {
	c.unused = append(c.unused, c.vertices[drop])
	c.vertices = slices.Delete(c.vertices, drop, drop+1)
	c.weights = slices.Delete(c.weights, drop, drop+1)
	c.factor = slices.Delete(c.factor, drop, drop+1)
	for j := drop; j < len(c.factor); j++ {
		length := math.Hypot(c.factor[j][j], c.factor[j][j+1])
		cos, sin := c.factor[j][j]/length, c.factor[j][j+1]/length
		for _, column := range c.factor[j:] {
			column[j], column[j+1] = cos*column[j]+sin*column[j+1], cos*column[j+1]-sin*column[j]
		}
		c.factor[j] = c.factor[j][:j+1]
	}
}

// normalise scales to a sum of 1. It does without floats.Sum, whose last bit
// depends on the slice's address.
func normalise(weights []float64) {
	sum := 0.0
	for _, w := range weights {
		sum += w
	}
	floats.Scale(1/sum, weights)
}
