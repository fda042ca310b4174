package context

import (
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// maxPixels is the most that the context recipe works on. Its filter bank
// takes some 150 bytes a pixel.
const maxPixels = 8_000_000

// reducedFrame returns the shape and spacing, without channels, that leave an
// image at most limit pixels. The finest axes are coarsened first.
func reducedFrame(im *grid.Image, limit int) *grid.Image {
	const growth, leastSide = 1.02, 2 // a volume must stay one
	spacing, least := voxelSize(im)
	frame := &grid.Image{Shape: im.Shape, FullScale: im.FullScale, Spacing: im.Spacing}
	for side := least; frame.Shape.Len() > limit; side *= growth {
		sizes := [3]int{im.Shape.Width, im.Shape.Height, im.Shape.Depth}
		for axis, n := range sizes {
			sizes[axis] = min(max(int(float64(n)*min(spacing[axis]/side, 1)), leastSide), n)
			frame.Spacing[axis] = spacing[axis] * float64(n) / float64(sizes[axis])
		}
		frame.Shape = grid.Shape{Width: sizes[0], Height: sizes[1], Depth: sizes[2]}
	}
	return frame
}

// reduced averages an image down to at most limit pixels.
func reduced(im *grid.Image, limit int) *grid.Image {
	small := reducedFrame(im, limit)
	for _, channel := range im.Channels {
		small.Channels = append(small.Channels, filter.Reduce(channel, im.Shape, small.Shape))
	}
	return small
}
