package maxflow

import "math"

// This file has the passes over whole arrays, in plain Go. Their vector forms
// give the same bits.

// roundingErrors is a running sum, kept by lane.
type roundingErrors [lanes]float64

func (e *roundingErrors) sum() float64 {
	return e[0] + e[1] + e[2] + e[3] + e[4] + e[5] + e[6] + e[7]
}

// quantiseGo replaces rounded by values × scale, clamped to ±limit, and adds
// each entry's change to changes.
func quantiseGo(values []float64, rounded, changes []int32, scale, limit float64, errs *roundingErrors) {
	for i, v := range values {
		if v *= scale; !(v > -limit) {
			v = -limit
		} else if v > limit {
			v = limit
		}
		q := math.RoundToEven(v)
		errs[i%lanes] += math.Abs(q - v)
		changes[i] += int32(q) - rounded[i]
		rounded[i] = int32(q)
	}
}

// largestGo returns the largest weight, and whether all are valid.
func largestGo(weights []float64) (top float64, valid bool) {
	for _, w := range weights {
		if !validWeight(w) {
			return 0, false
		}
		if w > top {
			top = w
		}
	}
	return top, true
}

// positiveGo sets y to 1 where the label is positive, and to 0 elsewhere.
func positiveGo(labels []int32, y []uint8) {
	for i, l := range labels {
		y[i] = uint8(uint32(-l) >> 31)
	}
}

// relaxGo relaxes every stride-th of the n edges of f that start at from.
func relaxGo(excess array, f *edgeSet, from, n, stride int) {
	for i := from; i < from+n; i += stride {
		near, far, flow, capacity := excess.at(i), excess.at(i+f.step), f.flow.at(i), *f.capacity.at(i)
		// Half the difference levels the two ends. Overflow here can only make
		// the step a poor one, because the flow is clamped after it.
		difference := *near - *far
		sent := max(min(*flow+difference-difference>>damping, capacity), -capacity) - *flow
		*flow += sent
		*near -= sent
		*far += sent
	}
}

// relaxRowGo relaxes the even edges of an edgeSet whose step is 1, then the odd.
func relaxRowGo(excess array, f *edgeSet, from, n int) {
	relaxGo(excess, f, from, n, 2)
	relaxGo(excess, f, from+1, n, 2)
}

// initTreesGo makes a root of each pixel that has an excess, notes which arcs have
// room, and marks the roots that can grow or meet the other side.
func (g *Graph) initTreesGo(from, n int) {
	clear(g.marks[from/block:][:n/block])
	for v := from; v < from+n; v++ {
		excess, state := *g.excess.at(v), int32(root)
		for d := range 2 * g.offsets {
			other := *g.excess.at(v + g.step[d])
			flow, capacity := g.arc(v, d)
			out, in := flow < capacity, -flow < capacity
			if out {
				state |= 1 << d
			}
			if excess > 0 && out && other <= 0 || excess < 0 && in && other >= 0 {
				state |= queued
				g.marks[v/block] |= 1 << (v % block)
			}
		}
		*g.label.at(v), *g.state.at(v) = min(max(excess, -1), 1), state
	}
}
