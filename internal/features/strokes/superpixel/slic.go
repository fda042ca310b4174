package superpixel

import (
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
)

const compactness = 0.08 // the change in colour that counts as much as one cell's width

// centre is a cluster's mean colour and position.
type centre struct{ l, a, b, x, y float32 }

// cluster is Achanta et al.'s SLIC: k-means on colour and position, started
// from a grid of about count cells, with each centre seeing only pixels nearby.
func cluster(s grid.Shape, colour [][]float32, count int) []int32 {
	const rounds = 4
	side := max(math.Sqrt(float64(s.Len())/float64(count)), 2)
	across := min(max(int(float64(s.Width)/side+0.5), 1), count)
	down := min(max(int(float64(s.Height)/side+0.5), 1), count)
	labels, cost := make([]int32, s.Len()), make([]uint64, s.Len())
	for y := range s.Height {
		for x := range s.Width {
			labels[y*s.Width+x] = int32(y*down/s.Height*across + x*across/s.Width)
		}
	}
	reachX, reachY := float32(s.Width)/float32(across), float32(s.Height)/float32(down)
	perPixel := compactness / max(reachX, reachY)
	for range rounds {
		for i, label := range labels {
			cost[i] = math.MaxUint32<<32 | uint64(label)
		}
		for k, c := range centres(s, colour, labels, across*down) {
			x0, x1 := max(int(c.x-reachX), 0), min(int(c.x+reachX)+2, s.Width)
			for y := max(int(c.y-reachY), 0); y < min(int(c.y+reachY)+2, s.Height) && c.x >= 0; y++ {
				dx, dy := (float32(x0)-c.x)*perPixel, (float32(y)-c.y)*perPixel
				from, to := y*s.Width+x0, y*s.Width+x1
				best, l, a, b := cost[from:to], colour[0][from:to], colour[1][from:to], colour[2][from:to]
				for i := range best {
					dl, da, db := l[i]-c.l, a[i]-c.a, b[i]-c.b
					// A distance above its label makes the choice a minimum, with no branch.
					best[i] = min(best[i], uint64(math.Float32bits(dl*dl+da*da+db*db+dx*dx+dy*dy))<<32|uint64(k))
					dx += perPixel
				}
			}
		}
		for i, c := range cost {
			labels[i] = int32(uint32(c))
		}
	}
	return labels
}

// centres returns each cluster's mean, with a negative x if it is empty.
func centres(s grid.Shape, colour [][]float32, labels []int32, count int) []centre {
	sums, sizes := make([]centre, count), make([]float32, count)
	for y := range s.Height {
		for x := range s.Width {
			i := y*s.Width + x
			c := &sums[labels[i]]
			*c = centre{c.l + colour[0][i], c.a + colour[1][i], c.b + colour[2][i], c.x + float32(x), c.y + float32(y)}
			sizes[labels[i]]++
		}
	}
	for k, c := range sums {
		sums[k].x = -1
		if n := sizes[k]; n > 0 {
			sums[k] = centre{c.l / n, c.a / n, c.b / n, c.x / n, c.y / n}
		}
	}
	return sums
}

// forest is disjoint sets, each named by its least member.
type forest []int32

func newForest(n int) forest {
	f := make(forest, n)
	for i := range f {
		f[i] = int32(i)
	}
	return f
}

func (f forest) root(i int32) int32 {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

func (f forest) join(a, b int32) {
	a, b = f.root(a), f.root(b)
	f[max(a, b)] = min(a, b)
}

// number returns each member's set, counted in order of first appearance.
func (f forest) number() (labels []int32, count int) {
	labels = make([]int32, len(f))
	for i, parent := range f {
		if int(parent) == i {
			labels[i] = int32(count)
			count++
		} else {
			labels[i] = labels[parent]
		}
	}
	return labels, count
}

// components splits labels into 4-connected pieces.
func components(s grid.Shape, labels []int32) ([]int32, int) {
	f := newForest(len(labels))
	for row := 0; row < len(labels); row += s.Width {
		for i := row; i < row+s.Width; i++ {
			left := i > row && labels[i-1] == labels[i]
			if left {
				f[i] = f[i-1]
			}
			if up := i - s.Width; row > 0 && labels[up] == labels[i] && (!left || labels[up-1] != labels[i]) {
				f.join(int32(i), int32(up))
			}
		}
	}
	return f.number()
}

// absorb joins each piece of fewer than least pixels to the neighbour most like
// it in colour, until there is no such piece.
func absorb(s grid.Shape, colour [][]float32, labels []int32, count, least int) int {
	var pairs [][2]int32
	eachBorder(s, labels, func(i, j int) { pairs = append(pairs, [2]int32{labels[i], labels[j]}) })
	means, sizes, f := centres(s, colour, labels, count), make([]int, count), newForest(count)
	for _, label := range labels {
		sizes[label]++
	}
	for best := make([]uint64, count); len(pairs) > 0; {
		for k := range best {
			best[k] = math.MaxUint64
		}
		open := pairs[:0]
		for _, pair := range pairs {
			if a, b := f.root(pair[0]), f.root(pair[1]); a != b && min(sizes[a], sizes[b]) < least {
				dl, da, db := means[a].l-means[b].l, means[a].a-means[b].a, means[a].b-means[b].b
				d := uint64(math.Float32bits(dl*dl+da*da+db*db)) << 32
				best[a], best[b], open = min(best[a], d|uint64(b)), min(best[b], d|uint64(a)), append(open, pair)
			}
		}
		pairs = open
		for k, choice := range best {
			if choice == math.MaxUint64 {
				continue
			}
			if a, b := f.root(int32(k)), f.root(int32(uint32(choice))); a != b && sizes[a] < least {
				p, q, t := means[a], means[b], float32(sizes[a])/float32(sizes[a]+sizes[b])
				f.join(a, b)
				means[min(a, b)] = centre{l: q.l + t*(p.l-q.l), a: q.a + t*(p.a-q.a), b: q.b + t*(p.b-q.b)}
				sizes[min(a, b)] = sizes[a] + sizes[b]
			}
		}
	}
	merged, count := f.number()
	for i, label := range labels {
		labels[i] = merged[label]
	}
	return count
}

// eachBorder calls visit with every pair of 4-neighbours whose labels differ.
func eachBorder(s grid.Shape, labels []int32, visit func(i, j int)) {
	for row := 0; row < len(labels); row += s.Width {
		for i := row; i < row+s.Width; i++ {
			if i > row && labels[i-1] != labels[i] {
				visit(i-1, i)
			}
			if row > 0 && labels[i-s.Width] != labels[i] {
				visit(i-s.Width, i)
			}
		}
	}
}
