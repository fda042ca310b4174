package maxflow

import "math/bits"

// Diffusion evens out the excesses across every edge that has room. That is
// coordinate descent on their sum of squares, whose minimum is a minimum cut's
// flow. Each step overshoots, which carries flow much further in a given number
// of sweeps. It converges slowly at the end, but it has no branch, and takes
// dozens of edges in the time that the search takes for one.

const (
	// A step sends the difference between two excesses, less 2^−damping of it.
	damping = 4
	// batch is the number of sweeps that run together.
	batch = 8
	// radius is how far from a mark the sweeps reach, in rows or slices.
	radius = 8
	// edgesPerMark is the relaxations that are worth spending on one mark.
	edgesPerMark = 2000
	// These stop them where marks never thin out, as where gains cancel.
	maxSweeps, sweepsAfterCancelling = 200, 64
)

// diffuse sweeps around the marks, where the cut is still open, for as long as
// that is likely to cost less than the searching that it saves. It leaves the
// trees initialised.
func (g *Graph) diffuse(most int) {
	g.initTrees(0, g.padded)
	for done := 0; done < most; {
		sweeps := roundUp(max(1, done/2), batch)
		marks := g.surroundMarks()
		if int64(marks)*edgesPerMark <= int64(sweeps*g.offsets)*int64(g.hot.pixels()) {
			return
		}
		for range sweeps / batch {
			g.sweep()
		}
		g.reinitTrees()
		done += sweeps
	}
}

// surroundMarks sets hot to the blocks near a mark, and counts the marks.
func (g *Graph) surroundMarks() (marks int) {
	clear(g.hot)
	for i, m := range g.marks {
		if m != 0 {
			marks += bits.OnesCount16(m)
			g.hot[i/64] |= 1 << (i % 64)
		}
	}
	spread := func(blocks int) {
		copy(g.spare[0], g.hot)
		g.hot.addShifted(g.spare[0], blocks)
	}
	spread(1)
	for _, step := range [...]int{g.shape.Width, g.shape.Width * g.shape.Height} {
		for reached := 0; reached < radius && reached*step < g.pixels; {
			by := min(2*reached+1, radius-reached)
			spread((by*step + block/2) / block)
			reached += by
		}
	}
	return marks
}

// sweep relaxes the edges of hot batch times. Each pass follows just behind the
// last, so that they share what is in the cache.
func (g *Graph) sweep() {
	lag := (g.reach + chunk - 1) / chunk
	for front := range len(g.hot) + (batch-1)*lag {
		for pass := range batch {
			if w := front - pass*lag; w >= 0 && w < len(g.hot) {
				g.hot.runs(w, g.padded, g.relaxRun)
			}
		}
	}
}

// relaxRun relaxes the edges of n pixels. It leaves steps from 2 to block−1,
// which only the narrowest lattices have, to the search.
func (g *Graph) relaxRun(from, n int) {
	for k := range g.offsets {
		switch f := &g.edgeSets[k]; {
		case f.step == 1:
			relaxRow(g.excess, f, from, n)
		case f.step >= block:
			relax(g.excess, f, from, n)
		}
	}
}

// reinitTrees starts the trees again wherever sweeping hot can have made a difference: the
// far ends of its edges have changed, and their neighbours' marks depend on them.
func (g *Graph) reinitTrees() {
	changed, stale := g.spare[0], g.spare[1]
	g.addNeighbours(changed, g.hot)
	g.addNeighbours(stale, changed)
	for w := range stale {
		stale.runs(w, g.padded, g.initTrees)
	}
}

// addNeighbours sets wider to r and every block that an edge joins to it.
func (g *Graph) addNeighbours(wider, r blockSet) {
	copy(wider, r)
	for _, f := range g.edgeSets[:g.offsets] {
		wider.addShifted(r, f.step/block)
		wider.addShifted(r, f.step/block+1)
	}
}
