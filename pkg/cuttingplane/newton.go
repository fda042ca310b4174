package cuttingplane

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// newton solves the interior-point method's linear systems. Eliminating each
// example's slack centres its planes on their mean ā, weighted by D = dual/room,
// and leaves a matrix of weights × weights:
//
//	I/C + Σ D (a − ā)(a − ā)ᵀ + Aᵀ D A
type newton struct {
	// want is the change asked of each product room × dual.
	want []float64
	// w, room and dual are the step.
	w, room, dual []float64

	ratio          []float64 // D
	means          []float64 // each example's ā
	matrix, factor []float64
	centred        []float64
}

func (n *newton) factorise(q *qp) bool {
	d := q.Weights
	if n.want == nil {
		for _, v := range []*[]float64{&n.want, &n.room, &n.dual, &n.ratio} {
			*v = make([]float64, len(q.room))
		}
		n.w, n.centred, n.means = make([]float64, d), make([]float64, d), make([]float64, d*len(q.sets))
		n.matrix, n.factor = make([]float64, d*d), make([]float64, d*d)
	}
	floats.DivTo(n.ratio, q.dual, q.room)
	clear(n.matrix)
	clear(n.means)
	sum, means := newGram(n.matrix, d), n.means
	q.eachSet(func(set workingSet, from, to int) {
		mean, total := means[:d], floats.Sum(n.ratio[from:to])
		for j, ratio := range n.ratio[from:to] {
			floats.AddScaled(mean, ratio/total, set[j].Delta)
		}
		for j, ratio := range n.ratio[from:to] {
			sum.add(ratio, floats.SubTo(n.centred, set[j].Delta, mean))
		}
		means = means[d:]
	})
	for c, row := range q.Constraints {
		sum.add(n.ratio[q.planes+c], row)
	}
	sum.flush()

	// With a large C, dependent features make the matrix singular to rounding.
	for damping := 1e-15; damping < 1e-3; damping *= 100 {
		copy(n.factor, n.matrix)
		for k := range d {
			n.factor[k*d+k] = n.factor[k*d+k]*(1+damping) + 1/q.C
		}
		if _, ok := lapack64.Potrf(blas64.Symmetric{N: d, Stride: d, Data: n.factor, Uplo: blas.Upper}); ok {
			return true
		}
	}
	return false
}

func (n *newton) solve(q *qp) {
	d := q.Weights
	floats.DivTo(n.dual, n.want, q.room)
	floats.ScaleTo(n.w, -1/q.C, q.w)
	floats.Sub(n.w, q.pull)
	means := n.means
	q.eachSet(func(set workingSet, from, to int) {
		for j, change := range n.dual[from:to] {
			floats.AddScaled(n.w, -change, floats.SubTo(n.centred, set[j].Delta, means[:d]))
		}
		means = means[d:]
	})
	for c, row := range q.Constraints {
		j := q.planes + c
		n.room[j] = floats.Dot(row, q.w) - q.room[j]
		floats.AddScaled(n.w, n.dual[j]-n.ratio[j]*n.room[j], row)
	}

	lapack64.Potrs(
		blas64.Triangular{N: d, Stride: d, Data: n.factor, Uplo: blas.Upper, Diag: blas.NonUnit},
		blas64.General{Rows: d, Cols: 1, Stride: 1, Data: n.w})

	means = n.means
	q.eachSet(func(set workingSet, from, to int) {
		rise := floats.Sum(n.dual[from:to]) / floats.Sum(n.ratio[from:to])
		for j := range to - from {
			n.room[from+j] = rise - floats.Dot(floats.SubTo(n.centred, set[j].Delta, means[:d]), n.w)
		}
		means = means[d:]
	})
	for c, row := range q.Constraints {
		n.room[q.planes+c] += floats.Dot(row, n.w)
	}
	for j, ratio := range n.ratio {
		n.dual[j] -= ratio * n.room[j]
	}
}
