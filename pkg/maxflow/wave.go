package maxflow

// The search carries each debt along its own path. Where thousands of small
// excesses must all travel far, as between two strokes with no gains to guide
// the cut, it is better to carry them together.

// wave grows breadth-first trees from all of one side's excesses, and drains the
// other side's towards the roots, furthest first. It reports whether any flow
// moved, in which case some excess has cancelled. It keeps the arcs' bits true,
// but leaves the trees to be initialised again.
func (g *Graph) wave(side int32) (moved bool) {
	order := g.active.slots.slice(0, g.padded)[:0]
	for v, excess := range g.excess.slice(0, g.padded) {
		*g.label.at(v) = 0
		if excess*side > 0 {
			*g.label.at(v) = 1
			order = append(order, int32(v))
		}
	}
	roots := len(order)
	for i := 0; i < len(order); i++ {
		v := int(order[i])
		for d := range 2 * g.offsets {
			if u := v + g.step[d&31]; *g.label.at(u) == 0 && g.hasRoom(g.outward(v, d, side)) {
				*g.label.at(u) = *g.label.at(v) + 1
				order = append(order, int32(u))
			}
		}
	}
	for i := len(order) - 1; i >= roots; i-- {
		v := int(order[i])
		for d := 0; d < 2*g.offsets && *g.excess.at(v)*side < 0; d++ {
			u := v + g.step[d&31]
			if from, arc := g.outward(u, d^1, side); *g.label.at(u) == *g.label.at(v)-1 && g.hasRoom(from, arc) {
				g.push(from, arc, -*g.excess.at(v)*side)
				moved = true
			}
		}
	}
	return moved
}
