package maxflow

import "math"

// Where gains cancel exactly, as on a checkerboard, diffusion never ends: it leaves
// every pixel a small excess of either sign, which the search pairs off one by one.

// cancels reports whether the excesses often add up to exactly 0 along a few edges
// of a set. It looks at a sample. Gains from real images hardly ever do.
func (g *Graph) cancels(f *edgeSet) bool {
	const walks, longest = 64, 32
	hits := 0
	for k := range walks {
		from := int(uint64(k) * 2654435761 % uint64(g.pixels))
		if math.Abs(float64(*g.gain.at(from))) >= g.limit { // Clamped gains are equal, but need no flow.
			continue
		}
		sum := int64(*g.excess.at(from))
		for v := from + f.step; sum != 0 && v < min(g.pixels, from+longest*f.step); v += f.step {
			if sum += int64(*g.excess.at(v)); sum == 0 {
				hits++
			}
		}
	}
	return hits > walks/4
}

// gather passes each pixel's whole excess on along a set's edges, as far as they
// have room. An edge too weak for its pixel's own gain takes only what cancels at
// its far end, since more would mostly have to come back.
func (g *Graph) gather(f *edgeSet) {
	excess, edges := g.excess.slice(0, g.pixels), g.pixels-f.step
	far, flows, gains := excess[f.step:], f.flow.slice(0, edges), g.gain.slice(0, edges)
	for i, capacity := range f.capacity.slice(0, edges) {
		sent := min(max(excess[i], -capacity-flows[i]), capacity-flows[i])
		if gains[i] > capacity || gains[i] < -capacity {
			sent = min(max(sent, min(-far[i], 0)), max(-far[i], 0))
		}
		flows[i] += sent
		excess[i] -= sent
		far[i] += sent
	}
}

// cancelExactly reports whether the gains cancel. If so it gathers them, first
// along the sets of edges on which they do, and then along all.
func (g *Graph) cancelExactly() (found bool) {
	const fewestPixels = 1024
	for k := 0; k < g.offsets && g.pixels >= fewestPixels; k++ {
		if f := &g.edgeSets[k]; g.cancels(f) {
			g.gather(f)
			found = true
		}
	}
	for k := 0; k < g.offsets && found; k++ {
		g.gather(&g.edgeSets[k])
	}
	return found
}
