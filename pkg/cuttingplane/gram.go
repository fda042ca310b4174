package cuttingplane

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// gramBatch is how many vectors are gathered so that the sums become long dot
// products, which gonum vectorises.
const gramBatch = 128

// gram adds weighted outer products to the upper triangle of a matrix.
type gram struct {
	matrix, batch []float64
	size, held    int
}

func newGram(matrix []float64, size int) *gram {
	return &gram{matrix: matrix, size: size, batch: make([]float64, size*gramBatch)}
}

func (g *gram) add(weight float64, v []float64) {
	root := math.Sqrt(weight)
	for k, x := range v {
		g.batch[k*gramBatch+g.held] = root * x
	}
	if g.held++; g.held == gramBatch {
		g.flush()
	}
}

func (g *gram) flush() {
	for k := range g.size {
		for l := k; l < g.size; l++ {
			g.matrix[k*g.size+l] += floats.Dot(g.batch[k*gramBatch:][:g.held], g.batch[l*gramBatch:][:g.held])
		}
	}
	g.held = 0
}
