//go:build !amd64 || purego

package maxflow

func quantise(values []float64, rounded, changes []int32, scale, limit float64, errs *roundingErrors) {
	quantiseGo(values, rounded, changes, scale, limit, errs)
}

func largest(weights []float64) (top float64, valid bool) { return largestGo(weights) }

func positive(labels []int32, y []uint8) { positiveGo(labels, y) }

func relax(excess array, f *edgeSet, from, n int) { relaxGo(excess, f, from, n, 1) }

func relaxRow(excess array, f *edgeSet, from, n int) { relaxRowGo(excess, f, from, n) }

func (g *Graph) initTrees(from, n int) { g.initTreesGo(from, n) }
