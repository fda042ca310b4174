package intensity

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// findPadding marks a solid area of exactly one value that lies along the edge of
// the image, such as a black border or the air about a masked scan. It returns nil
// if there is none, or if the rest is flat too, as in a drawing.
func findPadding(im *grid.Image) []bool {
	const leastEdgeShare, leastShare, mostRaggedness, mostFlatness = 0.1, 0.01, 0.5, 0.9
	same := func(i, j int) bool {
		for _, channel := range im.Channels {
			if channel[i] != channel[j] {
				return false
			}
		}
		return im.NoData == nil || !im.NoData[i] && !im.NoData[j]
	}
	s := im.Shape
	edge := edgePixels(s)
	seeds := likeACorner(s, edge, same)
	if float64(len(seeds)) < leastEdgeShare*float64(len(edge)) {
		return nil
	}
	padding, area := make([]bool, s.Len()), 0
	grid.Flood(s, seeds, func(i int) bool {
		if padding[i] || !same(i, seeds[0]) {
			return false
		}
		padding[i] = true
		area++
		return true
	})
	var outline, pairs, flat float64 // along rows
	for row := 0; row < len(padding); row += s.Width {
		for i := row + 1; i < row+s.Width; i++ {
			if padding[i] != padding[i-1] {
				outline++
			} else if !padding[i] {
				if pairs++; same(i, i-1) {
					flat++
				}
			}
		}
	}
	if float64(area) < leastShare*float64(s.Len()) || 2*outline > mostRaggedness*float64(area) || area < s.Len() && flat >= mostFlatness*pairs {
		return nil
	}
	return padding
}

// likeACorner returns the most edge pixels that have the value of one corner.
func likeACorner(s grid.Shape, edge []int, same func(i, j int) bool) (seeds []int) {
	slice := s.Width * s.Height
	for _, corner := range []int{0, s.Width - 1, slice - s.Width, slice - 1} {
		for _, at := range []int{corner, s.Len() - 1 - corner} {
			if alike := slices.DeleteFunc(slices.Clone(edge), func(i int) bool { return !same(i, at) }); len(alike) > len(seeds) {
				seeds = alike
			}
		}
	}
	return seeds
}

// edgePixels lists the pixels on the sides of a picture, or on the faces of a volume.
func edgePixels(s grid.Shape) (edge []int) {
	for row := range s.Height * s.Depth {
		step := max(s.Width-1, 1)
		if y, z := row%s.Height, row/s.Height; y == 0 || y == s.Height-1 || s.Depth > 1 && (z == 0 || z == s.Depth-1) {
			step = 1
		}
		for x := 0; x < s.Width; x += step {
			edge = append(edge, row*s.Width+x)
		}
	}
	return edge
}

// union takes nil for a mask with nothing marked. It may return either mask itself.
func union(a, b []bool) []bool {
	if a == nil {
		return b
	}
	if b != nil {
		a = slices.Clone(a)
		for i, marked := range b {
			a[i] = a[i] || marked
		}
	}
	return a
}
