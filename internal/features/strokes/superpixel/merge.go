package superpixel

import "slices"

// Merge joins regions into ever larger segments, always across the border with
// the least mean strength, which must not be negative. It returns each region's
// segment at the moments when each of the falling counts is reached.
func (g *Graph) Merge(strength []float32, counts []int) [][]int32 {
	type seam struct {
		a, b        int32
		sum, length float32
	}
	seams, touching := make([]seam, len(g.Borders)), make([][]int32, g.Len())
	var open queue
	for e, b := range g.Borders {
		seams[e] = seam{b.A, b.B, strength[e] * b.Length, b.Length}
		touching[b.A], touching[b.B] = append(touching[b.A], int32(e)), append(touching[b.B], int32(e))
		open.push(seams[e].sum/seams[e].length, int32(e))
	}
	f, left, levels := newForest(g.Len()), g.Len(), [][]int32(nil)
	seamTo := make([]int32, g.Len()) // from the newest segment, plus 1
	for _, count := range counts {
		for left > count && len(open) > 0 {
			mean, e := open.pop()
			if s := seams[e]; s.length == 0 || mean != s.sum/s.length {
				continue
			}
			a, b := f.root(seams[e].a), f.root(seams[e].b)
			f.join(a, b)
			left, seams[e].length = left-1, 0
			whole, all := min(a, b), slices.Concat(touching[a], touching[b])
			far := func(e int32) int32 { return f.root(seams[e].a) + f.root(seams[e].b) - whole }
			kept := all[:0]
			for _, e := range all {
				if seams[e].length == 0 {
					continue
				}
				twin := seamTo[far(e)] - 1
				if twin < 0 {
					seamTo[far(e)], kept = e+1, append(kept, e)
					continue
				}
				seams[twin].sum += seams[e].sum
				seams[twin].length += seams[e].length
				seams[e].length = 0
				open.push(seams[twin].sum/seams[twin].length, twin)
			}
			for _, e := range kept {
				seamTo[far(e)] = 0
			}
			touching[whole] = kept
		}
		level, _ := f.number()
		levels = append(levels, level)
	}
	return levels
}

// Pool gives each region the mean, by area, of values over its segment.
func (g *Graph) Pool(segments []int32, values []float32) []float32 {
	sums, areas, out := make([]float32, g.Len()), make([]float32, g.Len()), make([]float32, g.Len())
	for r, segment := range segments {
		sums[segment] += g.Area[r] * values[r]
		areas[segment] += g.Area[r]
	}
	for r, segment := range segments {
		out[r] = sums[segment] / areas[segment]
	}
	return out
}
