package maxflow

import (
	"math"
	"math/bits"
)

// The search follows Goldberg, Hed, Kaplan, Kohli, Tarjan and Werneck, "Faster
// and More Dynamic Maximum Flow by Incremental Breadth-First Search". Trees grow
// level by level from the positive excesses (side +1) and the negative ones
// (side −1). Where two sides meet, flow crosses, and leaves each end a debt that
// it collects from its parent. When neither side can grow, the positive side is
// the smallest optimal foreground.

// A pixel's state has a bit for each arc that has room, then the arc to its
// parent, then the flag queued.
const (
	parentShift = 2 * maxOffsets
	parentBits  = 31 << parentShift
	root        = 30 << parentShift // also a pixel in no tree
	orphan      = 31 << parentShift
	queued      = -1 << 31 // it is in active
)

// overfillLevels is the number of levels for which a bridge may send more than its
// trees can pass on. That is faster, but two trees can bounce such flow.
const overfillLevels = 48

type forest struct {
	// label is a pixel's level times its side, or 0 outside the trees. A parent
	// has a lower level than its child.
	label, state array
	// active holds the pixels that are still to be scanned, and unsettled those
	// that have a debt or have lost their parent.
	active, unsettled queue
	// marks has a bit for each pixel that the search starts from.
	marks []uint16
	// frontier is the level that is being grown.
	frontier int32
	pushes   int64
}

// search grows the initialised trees until the cut is minimum, and reports whether
// it got there within about budget pushes.
func (g *Graph) search(budget int64) bool {
	g.pushes = 0
	for w, m := range g.marks {
		for ; m != 0; m &= m - 1 {
			g.active.push(block*w + bits.TrailingZeros16(m))
		}
	}
	for g.frontier = 2; g.active.count > 0; g.frontier++ {
		for range g.active.count {
			v := g.active.pop()
			label := *g.label.at(v)
			if label == g.frontier || label == -g.frontier {
				g.active.push(v)
				continue
			}
			*g.state.at(v) &^= queued
			if label != 0 {
				g.scan(v, label)
			}
			if g.pushes > budget {
				g.active.clear()
				return false
			}
		}
	}
	return true
}

func (g *Graph) activate(v int) {
	if s := g.state.at(v); *s >= 0 {
		*s |= queued
		g.active.push(v)
	}
}

func (g *Graph) setParent(v int, parent int32) {
	s := g.state.at(v)
	*s = *s&^parentBits | parent
}

// sideOf returns the sign of a label that is not 0.
func sideOf(label int32) int32 { return label>>31 | 1 }

// outward returns the arc that a tree of that side needs in order to grow along
// v's arc d: that arc on the positive side, and its reverse on the negative.
func (g *Graph) outward(v, d int, side int32) (from, arc int) {
	if side < 0 {
		return v + g.step[d&31], d ^ 1
	}
	return v, d
}

func (g *Graph) hasRoom(v, d int) bool { return *g.state.at(v)>>(d&31)&1 != 0 }

// scan takes v's free neighbours as children, and bridges to the other side.
func (g *Graph) scan(v int, label int32) {
	side := sideOf(label)
	for d := range 2 * g.offsets {
		u := v + g.step[d&31]
		for *g.label.at(u)*side <= 0 {
			from, arc := g.outward(v, d, side)
			if !g.hasRoom(from, arc) {
				break
			}
			if *g.label.at(u) == 0 {
				*g.label.at(u) = label + side
				g.setParent(u, int32(d^1)<<parentShift)
				g.activate(u)
				break
			}
			g.bridge(from, arc)
			if *g.label.at(v) != label {
				return
			}
		}
	}
}

// bridge sends flow from the positive side's v along its arc d to the negative
// side, and settles the debts.
func (g *Graph) bridge(v, d int) {
	u := v + g.step[d&31]
	most := int32(math.MaxInt32)
	if supply := *g.excess.at(v); supply > 0 {
		most = supply
	}
	if demand := -*g.excess.at(u); demand > 0 {
		most = min(most, demand)
	}
	if g.frontier > overfillLevels {
		most = g.intake(u)
	}
	g.push(v, d, most)
	if g.spent(v, 1) {
		g.unsettled.push(v)
	}
	if g.spent(u, -1) {
		g.unsettled.push(u)
	}
	for g.unsettled.count > 0 {
		g.settle(g.unsettled.pop())
	}
	g.unsettled.clear()
}

// intake returns the most that the negative side's v can pass on to its root.
func (g *Graph) intake(v int) int32 {
	most := int32(math.MaxInt32)
	for *g.state.at(v)&parentBits != root {
		d := int(*g.state.at(v) >> parentShift & 31)
		flow, capacity := g.arc(v, d)
		most = min(most, capacity-flow)
		v += g.step[d]
	}
	return min(most, -*g.excess.at(v))
}

// arc returns the flow along v's arc d, and its capacity.
func (g *Graph) arc(v, d int) (flow, capacity int32) {
	f, edge := &g.edgeSets[d>>1&15], min(v, v+g.step[d&31])
	return (1 - 2*int32(d&1)) * *f.flow.at(edge), *f.capacity.at(edge)
}

// push sends up to most along v's arc d, and reports whether that filled it.
func (g *Graph) push(v, d int, most int32) (full bool) {
	u := v + g.step[d&31]
	f, edge, direction := &g.edgeSets[d>>1&15], min(u, v), 1-2*int32(d&1)
	flow := f.flow.at(edge)
	room := *f.capacity.at(edge) - direction**flow
	sent := min(room, most)
	g.pushes++
	*flow += direction * sent
	*g.excess.at(v) -= sent
	*g.excess.at(u) += sent
	*g.state.at(u) |= 1 << ((d ^ 1) & 31)
	if sent == room {
		*g.state.at(v) &^= 1 << (d & 31)
	}
	return sent == room
}

// spent reports whether v has nothing left to give. Such a root becomes an orphan.
func (g *Graph) spent(v int, side int32) bool {
	if *g.excess.at(v)*side > 0 {
		return false
	}
	if s := g.state.at(v); *s&parentBits == root {
		*s |= orphan
	}
	return true
}

// settle finds v a parent if it has none, and passes its debt towards the root.
func (g *Graph) settle(v int) {
	side := sideOf(*g.label.at(v))
	for *g.state.at(v)&parentBits != orphan || g.adopt(v, side) {
		debt := -*g.excess.at(v) * side
		if debt == 0 {
			return
		}
		d := int(*g.state.at(v) >> parentShift & 31)
		u := v + g.step[d]
		waiting := *g.state.at(u)&parentBits == orphan || *g.excess.at(u)*side < 0
		if from, arc := g.outward(u, d^1, side); g.push(from, arc, debt) {
			*g.state.at(v) |= orphan
			g.unsettled.push(v)
		}
		if waiting || !g.spent(u, side) {
			return
		}
		v = u
	}
}

// adopt gives the orphan v its lowest possible parent, and reports whether it
// has one. Otherwise v leaves the tree, and with a debt it is a root of the
// other side. If v's level changes, its children are orphans in turn.
func (g *Graph) adopt(v int, side int32) bool {
	level, parent, children := g.bestParent(v, side)
	if level == uint64(*g.label.at(v)*side) {
		g.setParent(v, parent)
		return true
	}
	for ; children != 0; children &= children - 1 {
		u := v + g.step[bits.TrailingZeros32(children)&31]
		if uint(u) >= uint(g.padded) { // A margin's zero state reads as "arc 0".
			continue
		}
		if *g.excess.at(u) == 0 { // With a debt it is waiting already.
			g.unsettled.push(u)
		}
		*g.state.at(u) |= orphan
	}
	if level <= uint64(g.frontier) {
		*g.label.at(v) = int32(level) * side
		g.setParent(v, parent)
		if level == uint64(g.frontier) {
			g.activate(v)
		}
		return true
	}
	g.setParent(v, root)
	*g.label.at(v) = 0
	if *g.excess.at(v) != 0 {
		*g.label.at(v) = -side * g.frontier
		g.activate(v)
	}
	return false
}

// bestParent returns v's best parent with the level that v would have under it, at
// least 2³¹ if there is none, and a bit for each arc that leads to a child. It
// avoids branches, which would be taken at random.
func (g *Graph) bestParent(v int, side int32) (level uint64, parent int32, children uint32) {
	best, own := uint64(math.MaxUint64), *g.state.at(v)
	for d := range 2 * g.offsets {
		u := v + g.step[d&31]
		other := *g.state.at(u)
		room := other >> ((d ^ 1) & 31)
		if side < 0 {
			room = own >> (d & 31)
		}
		// As unsigned, this is huge without room or off v's side.
		below := uint32((*g.label.at(u)*side - 1) | (room&1 - 1))
		best = min(best, uint64(below)<<5|uint64(d))
		var child uint32
		if int(other>>parentShift&31) == d^1 {
			child = 1
		}
		children |= child << (d & 31)
	}
	return best>>5 + 2, int32(best&31) << parentShift, children
}
