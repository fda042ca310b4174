// Package netflow finds minimum cuts in graphs of any shape, with the two
// search trees of Boykov and Kolmogorov (2004). It serves the small, irregular
// problems that are left beside the lattice cuts of package maxflow.
package netflow

import "math"

// Edge costs its weight, which is not negative, when its ends differ.
type Edge struct {
	I, J   int32
	Weight float64
}

// Graph is a set of nodes and edges. It is not safe for concurrent use.
type Graph struct {
	nodes []node
	first []int32 // node i's arcs are first[i] up to first[i+1]
	arcs  []arc

	active, orphans []int32
	clock           int32
}

type arc struct {
	head, reverse    int32
	weight, residual float64
}

type node struct {
	// excess is the residual from the source if positive, to the sink if negative.
	excess float64
	// parent is the arc that leads to the node's parent, or root or orphan.
	parent int32
	// depth was the node's distance to its root when the clock showed checked.
	depth, checked int32
	tree           int8 // +1 source, −1 sink, 0 neither
	queued         bool
}

const root, orphan = -1, -2

// New builds the graph on nodes 0 to n−1.
func New(n int, edges []Edge) *Graph {
	g := &Graph{nodes: make([]node, n), first: make([]int32, n+2), arcs: make([]arc, 2*len(edges))}
	for _, e := range edges {
		g.first[e.I+2]++
		g.first[e.J+2]++
	}
	for i := 2; i < len(g.first); i++ {
		g.first[i] += g.first[i-1]
	}
	for _, e := range edges {
		there, back := g.first[e.I+1], g.first[e.J+1]
		g.first[e.I+1]++
		g.first[e.J+1]++
		g.arcs[there] = arc{head: e.J, reverse: back, weight: e.Weight}
		g.arcs[back] = arc{head: e.I, reverse: there, weight: e.Weight}
	}
	return g
}

// Solve writes the smallest set y that maximises Σ gain[i]·y[i] less the weight
// of the edges that it cuts, and returns that maximum. Gains may be infinite.
func (g *Graph) Solve(gain []float64, y []uint8) float64 {
	g.reset(gain)
	for len(g.active) > 0 {
		i := g.active[0]
		if bridge := g.grow(i); bridge >= 0 {
			g.augment(bridge)
			g.adoptOrphans()
			continue
		}
		g.active, g.nodes[i].queued = g.active[1:], false
	}
	value := 0.0
	for i, n := range g.nodes {
		y[i] = uint8(max(n.tree, 0))
		value += max(n.excess, 0)
	}
	return value
}

func (g *Graph) reset(gain []float64) {
	for a := range g.arcs {
		g.arcs[a].residual = g.arcs[a].weight
	}
	g.clock = 0
	for i, excess := range gain {
		g.nodes[i] = node{excess: excess, parent: root}
		if excess != 0 {
			g.nodes[i].tree = int8(math.Copysign(1, excess))
			g.activate(int32(i))
		}
	}
}

func (g *Graph) activate(i int32) {
	if !g.nodes[i].queued {
		g.nodes[i].queued = true
		g.active = append(g.active, i)
	}
}

// outward returns a or its reverse, whichever carries flow when a leads from a
// parent to a child in the tree.
func (g *Graph) outward(a int32, tree int8) int32 {
	if tree > 0 {
		return a
	}
	return g.arcs[a].reverse
}

// grow adds i's free neighbours to its tree. It returns an arc from the
// source's tree to the sink's as soon as it meets one, or else -1.
func (g *Graph) grow(i int32) int32 {
	n := &g.nodes[i]
	for a := g.first[i]; n.tree != 0 && a < g.first[i+1]; a++ {
		other := &g.nodes[g.arcs[a].head]
		if other.tree == n.tree || g.arcs[g.outward(a, n.tree)].residual <= 0 {
			continue
		}
		if other.tree != 0 {
			return g.outward(a, n.tree)
		}
		other.tree, other.parent, other.depth, other.checked = n.tree, g.arcs[a].reverse, n.depth+1, n.checked
		g.activate(g.arcs[a].head)
	}
	return -1
}

func (g *Graph) augment(bridge int32) {
	ends := [2]int32{g.arcs[g.arcs[bridge].reverse].head, g.arcs[bridge].head}
	flow := g.arcs[bridge].residual
	for _, i := range ends {
		n := &g.nodes[i]
		for ; n.parent != root; n = &g.nodes[g.arcs[n.parent].head] {
			flow = min(flow, g.arcs[g.outward(n.parent, -n.tree)].residual)
		}
		flow = min(flow, math.Abs(n.excess))
	}
	g.push(bridge, flow)
	for _, i := range ends {
		for g.nodes[i].parent != root {
			up := g.nodes[i].parent
			if g.push(g.outward(up, -g.nodes[i].tree), flow) {
				g.abandon(i)
			}
			i = g.arcs[up].head
		}
		n := &g.nodes[i]
		if n.excess -= float64(n.tree) * flow; n.excess == 0 {
			g.abandon(i)
		}
	}
}

// push sends flow along an arc, and reports whether that fills it.
func (g *Graph) push(a int32, flow float64) bool {
	g.arcs[a].residual -= flow
	g.arcs[g.arcs[a].reverse].residual += flow
	return g.arcs[a].residual <= 0
}

func (g *Graph) abandon(i int32) {
	g.nodes[i].parent = orphan
	g.orphans = append(g.orphans, i)
}

func (g *Graph) adoptOrphans() {
	g.clock++
	for next := 0; next < len(g.orphans); next++ { //nolint:intrange // the slice grows
		i := g.orphans[next]
		n := &g.nodes[i]
		n.depth = math.MaxInt32
		for a := g.first[i]; a < g.first[i+1]; a++ {
			if j := g.arcs[a].head; g.nodes[j].tree == n.tree && g.arcs[g.outward(a, -n.tree)].residual > 0 {
				if depth := g.depthOf(j); depth >= 0 && depth+1 < n.depth {
					n.depth, n.checked, n.parent = depth+1, g.clock, a
				}
			}
		}
		if n.parent == orphan {
			g.release(i)
		}
	}
	g.orphans = g.orphans[:0]
}

// depthOf returns i's distance to its root, or -1 if its path meets an orphan.
func (g *Graph) depthOf(i int32) int32 {
	var depth int32
	n := &g.nodes[i]
	for ; n.parent >= 0 && n.checked != g.clock; n = &g.nodes[g.arcs[n.parent].head] {
		depth++
	}
	if n.parent == orphan {
		return -1
	}
	depth += n.depth
	for d, m := depth, &g.nodes[i]; m != n; d, m = d-1, &g.nodes[g.arcs[m.parent].head] {
		m.depth, m.checked = d, g.clock
	}
	return depth
}

// release takes an orphan out of its tree.
func (g *Graph) release(i int32) {
	tree := g.nodes[i].tree
	g.nodes[i].tree = 0
	for a := g.first[i]; a < g.first[i+1]; a++ {
		j := g.arcs[a].head
		if g.nodes[j].tree != tree {
			continue
		}
		if g.arcs[g.outward(a, -tree)].residual > 0 {
			g.activate(j)
		}
		if g.nodes[j].parent == g.arcs[a].reverse {
			g.abandon(j)
		}
	}
}
