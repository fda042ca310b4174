package maxflow

// Diffusion evens out the excesses across every edge that has room. That is
// coordinate descent on their sum of squares, whose minimum is a minimum cut's
// flow. Each step overshoots, which carries flow across n pixels in about n
// sweeps rather than n². It converges slowly at the end, but a sweep has no
// branch, and costs a hundredth of what the search pays for a pixel.

const (
	// A step sends the difference between two excesses less 2^−damping of it.
	damping = 4
	// depth sweeps run together, chunk pixels at a time.
	depth, chunk = 4, 1024
	// edgesPerRoot is the relaxations that cost as much as a search from one root.
	edgesPerRoot = 500
	maxSweeps    = 1000
)

// diffuse sweeps for as long as that is likely to cost less than the searching
// that it saves, and leaves the trees planted.
func (g *Graph) diffuse() {
	for done, sweeps := 0, depth; ; {
		g.sweep(sweeps)
		done += sweeps
		sweeps = max(depth, done/2)
		if int64(g.plant())*edgesPerRoot <= int64(sweeps)*int64(g.padded)*int64(g.offsets) || done > maxSweeps {
			return
		}
	}
}

// sweep relaxes every edge the given number of times. A few sweeps run at once,
// each just behind the last, so that they share what is in the cache.
func (g *Graph) sweep(times int) {
	lag := roundUp(g.reach, chunk)
	for ; times > 0; times -= depth {
		together := min(depth, times)
		for front := 0; front < g.padded+(together-1)*lag; front += chunk {
			for t := range together {
				if from := front - t*lag; from >= 0 && from < g.padded {
					g.relaxRange(from, min(chunk, g.padded-from))
				}
			}
		}
	}
}

// relaxRange relaxes the edges of n pixels. It leaves steps from 2 to lanes−1,
// which only the narrowest lattices have, to the search.
func (g *Graph) relaxRange(from, n int) {
	for k := range g.offsets {
		switch f := &g.families[k]; {
		case f.step == 1:
			relaxPairs(g.excess, f, from, n, damping)
			relaxPairs(g.excess, f, from+1, n, damping)
		case f.step >= lanes:
			relax(g.excess, f, from, n, damping)
		}
	}
}
