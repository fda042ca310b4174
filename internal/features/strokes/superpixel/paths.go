package superpixel

import "math"

// Paths is the tree of cheapest paths from a set of seed regions.
type Paths struct {
	Cost   []float32
	parent []int32 // a seed is its own
	order  []int32 // parents first
}

// Geodesic finds the paths with the least sum of their borders' costs, which
// must not be negative. There must be a seed.
func (g *Graph) Geodesic(seeds []int32, costs []float32) Paths { return g.search(seeds, costs, false) }

// Bottleneck finds the paths whose dearest border is cheapest.
func (g *Graph) Bottleneck(seeds []int32, costs []float32) Paths { return g.search(seeds, costs, true) }

// search is Dijkstra's algorithm.
func (g *Graph) search(seeds []int32, costs []float32, bottleneck bool) Paths {
	p := Paths{Cost: make([]float32, g.Len()), parent: make([]int32, g.Len()), order: make([]int32, 0, g.Len())}
	for r := range p.Cost {
		p.Cost[r] = math.MaxFloat32
	}
	var open queue
	reach := func(r, from int32, cost float32) {
		if cost < p.Cost[r] {
			p.Cost[r], p.parent[r] = cost, from
			open.push(cost, r)
		}
	}
	for _, r := range seeds {
		reach(r, r, 0)
	}
	for len(open) > 0 {
		cost, r := open.pop()
		if cost > p.Cost[r] {
			continue
		}
		p.order = append(p.order, r)
		for _, link := range g.Links[r] {
			if bottleneck {
				reach(link.To, r, max(cost, costs[link.Border]))
			} else {
				reach(link.To, r, cost+costs[link.Border])
			}
		}
	}
	return p
}

// Lowest returns the least value on each region's path. With Behind, it tells
// how a labelling departs from a star shape about the seeds.
func (p Paths) Lowest(values []float32) []float32 {
	out := append([]float32(nil), values...)
	for _, r := range p.order {
		out[r] = min(out[r], out[p.parent[r]])
	}
	return out
}

// Behind returns the sum of values over all regions whose path passes each one.
func (p Paths) Behind(values []float32) []float32 {
	out := append([]float32(nil), values...)
	for k := len(p.order) - 1; k >= 0; k-- {
		if r := p.order[k]; p.parent[r] != r {
			out[p.parent[r]] += out[r]
		}
	}
	return out
}

// queue is a binary heap of items with costs that are not negative, each pair
// packed so that integers compare as the costs do. container/heap would
// allocate for every item.
type queue []uint64

func (q *queue) push(cost float32, item int32) {
	entry := uint64(math.Float32bits(cost))<<32 | uint64(item)
	h := append(*q, entry)
	i := len(h) - 1
	for ; i > 0 && h[(i-1)/2] > entry; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = entry, h
}

func (q *queue) pop() (cost float32, item int32) {
	h, n := *q, len(*q)-1
	top, last, i := h[0], h[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if h[child+1] < h[child] {
			child++
		}
		if h[child] >= last {
			break
		}
		h[i], i = h[child], child
	}
	h[i], *q = last, h[:n]
	return math.Float32frombits(uint32(top >> 32)), int32(uint32(top))
}
