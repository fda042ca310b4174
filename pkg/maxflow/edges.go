package maxflow

import (
	"fmt"
	"math"
)

// maxPixels keeps every index and every distance label within an int32.
const maxPixels = 1 << 29

// check reports what is wrong with the shape, if anything.
func (s Shape) check() error {
	if s.Width < 1 || s.Height < 1 || s.Depth < 1 {
		return fmt.Errorf("maxflow: lattice %d×%d×%d has no pixels", s.Width, s.Height, s.Depth)
	}
	if s.Width > maxPixels/s.Height/s.Depth {
		return fmt.Errorf("maxflow: lattice %d×%d×%d is too large: the limit is %d pixels", s.Width, s.Height, s.Depth, maxPixels)
	}
	return nil
}

// step returns the difference in index between a pixel and its neighbour at o.
func (s Shape) step(o Offset) int { return o.X + s.Width*(o.Y+s.Height*o.Z) }

// runs yields the index ranges [from, to) of the pixels that have a neighbour at o.
func (s Shape) runs(o Offset, yield func(from, to int)) {
	x0, x1 := max(0, -o.X), s.Width-max(0, o.X)
	if x0 >= x1 {
		return
	}
	for z := max(0, -o.Z); z < s.Depth-max(0, o.Z); z++ {
		for y := max(0, -o.Y); y < s.Height-max(0, o.Y); y++ {
			row := s.Width * (y + s.Height*z)
			yield(row+x0, row+x1)
		}
	}
}

// checkOffsets rejects offsets that lead to no neighbour or name an edge twice.
func checkOffsets(edges []Edges) error {
	for i, e := range edges {
		o := e.Offset
		if o == (Offset{}) || min(o.X, o.Y, o.Z) < -1 || max(o.X, o.Y, o.Z) > 1 {
			return fmt.Errorf("maxflow: offset %v does not lead to a neighbour", o)
		}
		for _, earlier := range edges[:i] {
			if earlier.Offset == o || earlier.Offset == (Offset{-o.X, -o.Y, -o.Z}) {
				return fmt.Errorf("maxflow: offsets %v and %v name the same edges", earlier.Offset, o)
			}
		}
	}
	return nil
}

// heaviest checks the weights and returns the largest, or 0 if the lattice has no such edge.
func (e Edges) heaviest(s Shape) (float64, error) {
	if e.Weights != nil && len(e.Weights) != s.Len() {
		return 0, fmt.Errorf("maxflow: offset %v has %d weights for %d pixels", e.Offset, len(e.Weights), s.Len())
	}
	top, valid := 0.0, e.Weights != nil || validWeight(e.Weight)
	s.runs(e.Offset, func(from, to int) {
		if e.Weights == nil {
			top = e.Weight
			return
		}
		w, ok := largest(e.Weights[from:to])
		top, valid = max(top, w), valid && ok
	})
	if !valid {
		return 0, fmt.Errorf("maxflow: offset %v has a weight that is negative or not finite", e.Offset)
	}
	return top, nil
}

func validWeight(w float64) bool { return w >= 0 && w <= math.MaxFloat64 }
