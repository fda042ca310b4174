//go:build !amd64 || purego

package maxflow

func quantise(values []float64, rounded, changes []int32, scale, limit float64, errs *roundingErrors) {
	quantiseGo(values, rounded, changes, scale, limit, errs)
}

func largest(weights []float64) (top float64, valid bool) { return largestGo(weights) }

func positive(labels []int32, y []uint8) { positiveGo(labels, y) }

func relax(excess plane, f *family, from, n, damping int) { relaxGo(excess, f, from, n, 1, damping) }

func relaxPairs(excess plane, f *family, from, n, damping int) {
	relaxGo(excess, f, from, n, 2, damping)
}

func (g *Graph) plantRoots() { g.plantGo() }
