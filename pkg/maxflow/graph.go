// Package maxflow finds minimum cuts on 2-D and 3-D lattices, and keeps its
// flow when only the per-pixel gains change.
package maxflow

import "math"

// Graph is a lattice with its edges and its current flow. The zero value is
// ready for Reset. A Graph is not safe for concurrent use.
type Graph struct {
	n                int
	step             []int
	scale, limit     float64
	edgeErr, gainErr float64
	res              []int32
	gain, excess     []int32
	level, queue     []int32
	arc              []uint8
}

func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	s = s[:n]
	clear(s)
	return s
}

// Reset sets the lattice and its edges, and drops the flow.
func (g *Graph) Reset(shape Shape, edges []Edges) error {
	if err := shape.check(); err != nil {
		return err
	}
	if err := checkOffsets(edges); err != nil {
		return err
	}
	var kept []Edges
	sum := 0.0
	for _, e := range edges {
		top, err := e.heaviest(shape)
		if err != nil {
			return err
		}
		if top > 0 {
			kept = append(kept, e)
			sum += top / 16
		}
	}
	_, exp := math.Frexp(max(sum, 0x1p-1020))
	g.scale = math.Ldexp(1, min(24-exp, 1023))
	g.limit = math.Ceil(sum*g.scale*32) + 32
	g.n, g.step, g.edgeErr, g.gainErr = shape.Len(), g.step[:0], 0, 0
	k := 2 * len(kept)
	g.res = resize(g.res, g.n*k)
	g.gain, g.excess = resize(g.gain, g.n), resize(g.excess, g.n)
	g.level, g.queue, g.arc = resize(g.level, g.n), resize(g.queue, g.n), resize(g.arc, g.n)
	for d, e := range kept {
		s := shape.step(e.Offset)
		g.step = append(g.step, s, -s)
		shape.runs(e.Offset, func(from, to int) {
			for i := from; i < to; i++ {
				w := e.Weight
				if e.Weights != nil {
					w = e.Weights[i]
				}
				c := math.RoundToEven(w * g.scale)
				g.edgeErr += math.Abs(c - w*g.scale)
				g.res[i*k+2*d], g.res[(i+s)*k+2*d+1] = int32(c), int32(c)
			}
		})
	}
	return nil
}

// Solve writes to y the smallest foreground that maximises the gains less the
// weights of the edges whose ends differ.
func (g *Graph) Solve(gain []float64, y []uint8) {
	g.gainErr = 0
	for i, v := range gain[:g.n] {
		if len(g.step) == 0 {
			y[i] = 0
			if v > 0 {
				y[i] = 1
			}
			continue
		}
		v = min(max(v*g.scale, -g.limit), g.limit)
		q := math.RoundToEven(v)
		g.gainErr += math.Abs(q - v)
		g.excess[i] += int32(q) - g.gain[i]
		g.gain[i] = int32(q)
	}
	if len(g.step) == 0 {
		return
	}
	for g.wave(1) && g.wave(-1) {
	}
	g.wave(1)
	for i, l := range g.level {
		y[i] = uint8(min(l, 1))
	}
}

// wave grows a forest from the nodes whose excess has the given sign, and
// drains the opposite sign towards its roots.
func (g *Graph) wave(sign int32) (moved bool) {
	k, queue := len(g.step), g.queue[:0]
	flip := int(1-sign) / 2
	for i, e := range g.excess {
		g.level[i] = 0
		if e*sign > 0 {
			g.level[i] = 1
			queue = append(queue, int32(i))
		}
	}
	for h := 0; h < len(queue); h++ {
		u := int(queue[h])
		for d, s := range g.step {
			v := u + s
			if v >= 0 && v < g.n && g.level[v] == 0 && g.res[(u+flip*s)*k+(d^flip)] > 0 {
				g.level[v] = g.level[u] + 1
				queue = append(queue, int32(v))
			}
		}
	}
	for h := len(queue) - 1; h >= 0; h-- {
		v := int(queue[h])
		for d, s := range g.step {
			u := v - s
			if g.excess[v]*sign >= 0 {
				break
			}
			if u < 0 || u >= g.n || g.level[u] == 0 || g.level[u] != g.level[v]-1 {
				continue
			}
			a, b := u*k+d, v*k+(d^1)
			if flip == 1 {
				a, b = b, a
			}
			f := min(g.res[a], -g.excess[v]*sign)
			g.res[a] -= f
			g.res[b] += f
			g.excess[v] += f * sign
			g.excess[u] -= f * sign
			moved = true
		}
	}
	return moved
}

// Tolerance bounds how far the last labelling can be below the real optimum.
func (g *Graph) Tolerance() float64 { return (g.edgeErr + g.gainErr) / g.scale * (1 + 1e-6) }
