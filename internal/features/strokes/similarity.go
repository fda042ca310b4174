package strokes

import (
	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/mlp"
)

// appearance returns each region's place in a space of colour, texture and
// position, as one channel per dimension. The arguments are each part's unit.
func (s *picture) appearance(colour, texture, position float32) [][]float32 {
	var space [][]float32
	add := func(unit float32, columns ...[]float32) {
		for _, values := range columns {
			middle := f32.Mean(values)
			space = append(space, f32.Map(values, func(v float32) float32 { return (v - middle) / unit }))
		}
	}
	add(2*colour, s.colour[0])
	add(colour, s.colour[1:]...)
	add(texture, s.texture...)
	add(position*s.size, s.X, s.Y)
	return space
}

// distanceToListed returns each region's distance in a space to the most alike of the
// listed regions, and the logarithm of a heavy-tailed density about them.
func distanceToListed(space [][]float32, listed []int32) (least, density []float32) {
	const mostListed = 256
	n := len(space[0])
	least, density = f32.Fill(n, infinitelyFar), make([]float32, n)
	squares, used := make([]float32, n), min(len(listed), mostListed)
	for k := range used {
		seed := listed[k*len(listed)/used]
		clear(squares)
		for _, values := range space {
			at := values[seed]
			for r, v := range values[:n] {
				squares[r] += (v - at) * (v - at)
			}
		}
		for r, square := range squares {
			if square < least[r] {
				least[r] = square
			}
			density[r] += 1 / ((1 + square) * (1 + square) * float32(used))
		}
	}
	return f32.Logs(least, 0.3), f32.Logs(density, 1e-6)
}

// knnGraph is a k-nearest-neighbour graph: the regions most like each one, wherever they lie.
type knnGraph [][knnCount]struct {
	region int32
	square float32
}

const knnCount = 12

// newKNN finds each region's nearest others in a space, among those further
// than apart pixels from it.
func (s *picture) newKNN(space [][]float32, apart float32) knnGraph {
	n, padded := s.Len(), mlp.RoundUp(s.Len())
	var all cascade.Inputs
	all.Reset(n)
	all.Add("space", space...)
	halfNorms := make([]float32, padded)
	for _, values := range space {
		for r, v := range values {
			halfNorms[r] -= v * v / 2
		}
	}
	k, closeness := make(knnGraph, n), make([]float32, mlp.TileRows*padded)
	for r := range k {
		if r%mlp.TileRows == 0 {
			rows := all.Matrix()
			rows.Values = rows.Values[r:]
			mlp.Product{Rows: mlp.TileRows, Inner: len(space), Columns: padded, A: rows, B: all.Matrix().Values, Bias: halfNorms}.Into(closeness)
		}
		best := &k[r]
		for j := range best {
			best[j].region, best[j].square = int32(r), 1e4
		}
		for other, c := range closeness[r%mlp.TileRows*padded:][:n] {
			square := -2 * (c + halfNorms[r])
			if square >= best[knnCount-1].square || hypot(s.X[r]-s.X[other], s.Y[r]-s.Y[other]) <= apart {
				continue
			}
			j := knnCount - 1
			for ; j > 0 && best[j-1].square > square; j-- {
				best[j] = best[j-1]
			}
			best[j].region, best[j].square = int32(other), max(square, 0)
		}
	}
	return k
}

// average returns the mean of values over each region's neighbours, the closest
// counting most.
func (k knnGraph) average(values []float32) []float32 {
	return f32.Generate(len(k), func(r int) float32 {
		var total, weight float32
		for _, other := range &k[r] {
			w := 1 / (0.5 + other.square)
			total, weight = total+w*values[other.region], weight+w
		}
		return total / weight
	})
}

// propagate lets the seeds' labels flow between neighbours, and returns the balance.
func (k knnGraph) propagate(seeds [2][]int32, rounds int) []float32 {
	balance := make([]float32, len(k))
	for range rounds {
		for c, sign := range [2]float32{1, -1} {
			for _, r := range seeds[c] {
				balance[r] = sign
			}
		}
		balance = k.average(balance)
	}
	return balance
}
