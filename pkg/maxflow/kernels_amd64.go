//go:build !purego

package maxflow

import "golang.org/x/sys/cpu"

var hasAVX2, hasAVX512 = cpu.X86.HasAVX2, cpu.X86.HasAVX2 && cpu.X86.HasAVX512F

// vectorised returns how many of n entries the assembly takes.
func vectorised(n int) int {
	if !hasAVX2 {
		return 0
	}
	return n &^ (lanes - 1)
}

func quantise(values []float64, rounded, changes []int32, scale, limit float64, errs *roundingErrors) {
	n := vectorised(len(values))
	if n > 0 {
		quantiseAVX2(&values[0], &rounded[0], &changes[0], n, scale, limit, errs)
	}
	quantiseGo(values[n:], rounded[n:], changes[n:], scale, limit, errs)
}

func largest(weights []float64) (top float64, valid bool) {
	n := vectorised(len(weights))
	if n == 0 {
		return largestGo(weights)
	}
	top, valid = largestAVX2(&weights[0], n)
	rest, restValid := largestGo(weights[n:])
	return max(top, rest), valid && restValid
}

func positive(labels []int32, y []uint8) {
	n := vectorised(len(labels))
	if n > 0 {
		positiveAVX2(&labels[0], &y[0], n)
	}
	positiveGo(labels[n:], y[n:])
}

// relax needs a step of at least block, so that no two lanes share a pixel.
func relax(excess array, f *edgeSet, from, n int) {
	switch {
	case hasAVX512:
		relaxAVX512(excess.at(from), f.flow.at(from), f.capacity.at(from), n, f.step)
	case hasAVX2:
		relaxAVX2(excess.at(from), f.flow.at(from), f.capacity.at(from), n, f.step)
	default:
		relaxGo(excess, f, from, n, 1)
	}
}

func relaxRow(excess array, f *edgeSet, from, n int) {
	switch {
	case hasAVX512:
		relaxRowAVX512(excess.at(from), f.flow.at(from), f.capacity.at(from), n)
	case hasAVX2:
		relaxPairsAVX2(excess.at(from), f.flow.at(from), f.capacity.at(from), n)
		relaxPairsAVX2(excess.at(from+1), f.flow.at(from+1), f.capacity.at(from+1), n)
	default:
		relaxRowGo(excess, f, from, n)
	}
}

func (g *Graph) initTrees(from, n int) {
	excess, label, state, marks := g.excess.origin, g.label.origin, g.state.origin, &g.marks[from/block]
	switch {
	case hasAVX512:
		initTreesAVX512(excess, label, state, &g.edgeSets[0], g.offsets, marks, from, from+n)
	case hasAVX2:
		initTreesAVX2(excess, label, state, &g.edgeSets[0], g.offsets, marks, from, from+n)
	default:
		g.initTreesGo(from, n)
	}
}

// In these three, n is a positive multiple of lanes.

//go:noescape
func quantiseAVX2(values *float64, rounded, changes *int32, n int, scale, limit float64, errs *roundingErrors)

//go:noescape
func largestAVX2(weights *float64, n int) (top float64, valid bool)

//go:noescape
func positiveAVX2(labels *int32, y *uint8, n int)

// The rest take one or more whole blocks.

//go:noescape
func relaxAVX2(excess, flow, capacity *int32, n, step int)

//go:noescape
func relaxAVX512(excess, flow, capacity *int32, n, step int)

//go:noescape
func relaxPairsAVX2(excess, flow, capacity *int32, n int)

//go:noescape
func relaxRowAVX512(excess, flow, capacity *int32, n int)

//go:noescape
func initTreesAVX2(excess, label, state *int32, edgeSets *edgeSet, offsets int, marks *uint16, from, to int)

//go:noescape
func initTreesAVX512(excess, label, state *int32, edgeSets *edgeSet, offsets int, marks *uint16, from, to int)
