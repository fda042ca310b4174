package inference

import (
	"container/heap"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// boxesPerCut limits the splitting between two cuts. A loose majorant over a flat
// envelope would take a box for each pair of counts, and a further cut ends that.
const boxesPerCut = 4000

// counts is a pair (e₋, e₊).
type counts [2]int

// slopes is a price for each kind of error.
type slopes [2]float64

func (s slopes) at(z counts) float64 { return s[0]*float64(z[0]) + s[1]*float64(z[1]) }

// linearBound is what one graph cut proves: score(y) + slopes·e(y) ≤ height for every y.
type linearBound struct {
	slopes slopes
	height float64
}

// envelope bounds score + ℓ over the error counts, by the lowest linear bound plus ℓ.
// It is a best-first search over boxes of counts. Where ℓ is convex in each
// count, any one linear bound plus ℓ is highest at a box's corner. Where it is
// not, its majorant on the box stands in for it.
type envelope struct {
	loss   CountLoss
	bounds []linearBound
	boxes  boxHeap
}

type box struct {
	low, high counts
	loss      [4]float64 // ℓ or its majorant at the corners
	excess    [4]float64 // of the majorant over ℓ
	// bound holds for the whole box, and corners is the envelope at its corners,
	// given the first seen linear bounds.
	bound   float64
	corners [4]float64
	seen    int
	// lowest is which linear bound that is at each corner, and mixed says that bound
	// has had all that mix can give it.
	lowest [4]int
	mixed  bool
}

func (b *box) corner(c int) counts {
	z := b.low
	if c&1 != 0 {
		z[0] = b.high[0]
	}
	if c&2 != 0 {
		z[1] = b.high[1]
	}
	return z
}

func newEnvelope(loss CountLoss, low, high counts, bounds []linearBound) *envelope {
	e := &envelope{loss: loss, bounds: slices.Clone(bounds)}
	e.add(low, high, math.Inf(1))
	return e
}

func (e *envelope) add(low, high counts, bound float64) {
	b := &box{low: low, high: high, bound: bound}
	for c := range b.loss {
		z := b.corner(c)
		b.loss[c], b.corners[c] = e.loss.OfCounts(z[0], z[1]), math.Inf(1)
		if loss, ok := e.loss.(increasingLoss); ok {
			majorant := loss.Majorant(low, high, z)
			b.loss[c], b.excess[c] = majorant, majorant-b.loss[c]
		}
	}
	e.tighten(b)
	heap.Push(&e.boxes, b)
}

// atCorners returns a linear bound plus ℓ at a box's corners.
func (b *box) atCorners(linear linearBound) (values [4]float64) {
	for c, loss := range b.loss {
		values[c] = linear.height - linear.slopes.at(b.corner(c)) + loss
	}
	return values
}

func (e *envelope) tighten(b *box) {
	for ; b.seen < len(e.bounds); b.seen++ {
		values := b.atCorners(e.bounds[b.seen])
		b.bound = min(b.bound, slices.Max(values[:]))
		for c, value := range values {
			if value < b.corners[c] {
				b.corners[c], b.lowest[c], b.mixed = value, b.seen, false
			}
		}
	}
}

// mix bounds a box by weighted means of two linear bounds, which are linear bounds too.
// Without them, the ridge where two meet would have to be cut into tiny boxes.
func (e *envelope) mix(b *box) {
	b.mixed = true
	for _, ends := range [][2]int{{0, 3}, {1, 2}} {
		if b.lowest[ends[0]] == b.lowest[ends[1]] {
			continue
		}
		u, v := b.atCorners(e.bounds[b.lowest[ends[0]]]), b.atCorners(e.bounds[b.lowest[ends[1]]])
		// The best mean is the same at two corners.
		for c := range u {
			for d := range c {
				if t := (u[c] - u[d]) / (u[c] - u[d] - v[c] + v[d]); t > 0 && t < 1 {
					b.bound = min(b.bound, max(u[0]+t*(v[0]-u[0]), u[1]+t*(v[1]-u[1]), u[2]+t*(v[2]-u[2]), u[3]+t*(v[3]-u[3])))
				}
			}
		}
	}
}

// maximum returns an upper bound on the envelope. If that is above the target, it
// also returns counts at which the envelope comes near it.
func (e *envelope) maximum(target float64) (z counts, bound float64) {
	limit := math.MaxInt
	if _, ok := e.loss.(increasingLoss); ok {
		limit = len(e.boxes) + boxesPerCut
	}
	for {
		b := e.boxes[0]
		if b.seen < len(e.bounds) || !b.mixed {
			e.tighten(b)
			e.mix(b)
			heap.Fix(&e.boxes, 0)
			continue
		}
		values := b.corners
		floats.Sub(values[:], b.excess[:])
		value := slices.Max(values[:])
		if b.bound <= target || value-target >= 0.9*(b.bound-target) || b.low == b.high || len(e.boxes) > limit {
			return b.corner(max(slices.Index(values[:], value), 0)), b.bound
		}
		heap.Pop(&e.boxes)
		e.quarter(b)
	}
}

func (e *envelope) quarter(b *box) {
	middle := counts{(b.low[0] + b.high[0]) / 2, (b.low[1] + b.high[1]) / 2}
	for _, j := range [2][2]int{{b.low[0], middle[0]}, {middle[0] + 1, b.high[0]}} {
		for _, k := range [2][2]int{{b.low[1], middle[1]}, {middle[1] + 1, b.high[1]}} {
			if j[0] <= j[1] && k[0] <= k[1] {
				e.add(counts{j[0], k[0]}, counts{j[1], k[1]}, b.bound)
			}
		}
	}
}

// boxHeap has the box with the highest bound first.
type boxHeap []*box

func (h *boxHeap) Len() int           { return len(*h) }
func (h *boxHeap) Less(i, j int) bool { return (*h)[i].bound > (*h)[j].bound }
func (h *boxHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }

func (h *boxHeap) Push(x any) {
	b, _ := x.(*box)
	*h = append(*h, b)
}

func (h *boxHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
