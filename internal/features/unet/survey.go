package unet

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// geometry is what planning needs to know of one training image.
type geometry struct {
	Sides   [3]int     `json:"sides"`
	Spacing [3]float64 `json:"spacing"`
	// Thickness, in pixels along x and y, is that of the objects or of the gaps
	// between them, whichever are thinner. It is 0 if the mask has no outline.
	Thickness float64 `json:"thickness"`
	// Detail is the typical size of each channel's departures from its local mean.
	Detail []float64 `json:"detail"`
	// Grain is how much more the first channel changes along x than along y.
	Grain float64 `json:"grain"`
	// Layout is the share of foreground in each of a few cells, whatever the image's size.
	Layout []float32 `json:"layout"`
	// Classes has the Thickness and the Layout of each of several classes.
	Classes []geometry `json:"classes,omitempty"`
}

// layoutShape is the same along x and y, so that a layout can be turned.
func layoutShape(volume bool) grid.Shape {
	if volume {
		return grid.Shape{Width: 8, Height: 8, Depth: 8}
	}
	return grid.Shape{Width: 16, Height: 16, Depth: 1}
}

// spacingOf returns a volume's voxel size. Pictures' files seldom agree on one.
func spacingOf(im *grid.Image) [3]float64 {
	if im.Shape.Depth == 1 || slices.ContainsFunc(im.Spacing[:], func(v float64) bool { return !(v > 1e-12 && v < 1e12) }) {
		return [3]float64{1, 1, 1}
	}
	return im.Spacing
}

func measure(ex *grid.Example) geometry {
	s, truth := ex.Image.Shape, ex.Truth
	g, outline := geometry{Sides: sides(s), Spacing: spacingOf(ex.Image)}, 0
	differ := func(a, b uint8) bool { return a != b && a != grid.Unknown && b != grid.Unknown }
	first, change := ex.Image.Channels[0], [2]float64{1e-9, 1e-9}
	for i, label := range truth {
		if i%s.Width > 0 && i/s.Width%s.Height > 0 {
			change[0] += float64(f32.Abs(first[i] - first[i-1]))
			change[1] += float64(f32.Abs(first[i] - first[i-s.Width]))
		}
		if i%s.Width > 0 && differ(label, truth[i-1]) {
			outline++
		}
		if i/s.Width%s.Height > 0 && differ(label, truth[i-s.Width]) {
			outline++
		}
	}
	if g.Grain = change[0] / change[1]; outline > 0 {
		g.Thickness = 2 * float64(min(grid.Count(truth, grid.Foreground), grid.Count(truth, grid.Background))) / float64(outline)
	}
	for _, channel := range ex.Image.Channels {
		detail := detailOf(s, channel, g.Spacing)
		var sizes []float32
		for i := 0; i < len(detail); i += 1 + len(detail)/5003 {
			if truth[i] != grid.Unknown {
				sizes = append(sizes, f32.Abs(detail[i]))
			}
		}
		slices.Sort(sizes)
		g.Detail = append(g.Detail, float64(append(sizes, 0)[len(sizes)*3/4]))
	}
	g.Layout = resample(f32.Generate(len(truth), func(i int) float32 { return float32(truth[i] & grid.Foreground) }), s, layoutShape(s.Depth > 1))
	g.measureClasses(ex)
	return g
}

// resample averages along the axes that shrink by half or more, and interpolates the rest.
func resample(channel []float32, from, to grid.Shape) []float32 {
	between := sides(from)
	for a, side := range sides(to) {
		if 2*side <= between[a] {
			between[a] = side
		}
	}
	return filter.Resize(filter.Reduce(channel, from, shapeOf(between)), shapeOf(between), to)
}

// alignment is the mean of the training masks, and how far they lie from it.
type alignment struct {
	shape grid.Shape
	mean  []float32
	// within is a mask's expected squared distance from the mean of the others, and
	// total that from a constant.
	within, total float64
}

func align(images []geometry, volumes bool) alignment {
	a, n := alignment{shape: layoutShape(volumes)}, float64(len(images))
	a.mean = make([]float32, a.shape.Len())
	for _, g := range images {
		a.mean = f32.Zip(a.mean, g.Layout, func(mean, v float32) float32 { return mean + v/float32(n) })
	}
	constant := f32.Fill(len(a.mean), f32.Mean(a.mean))
	for _, g := range images {
		a.within += distance(g.Layout, a.mean) * n / max((n-1)*(n-1), 1)
		a.total += distance(g.Layout, constant) / n
	}
	return a
}

func distance(a, b []float32) float64 {
	return float64(f32.Sum(f32.Zip(a, b, func(a, b float32) float32 { return (a - b) * (a - b) })))
}

// linesUp reports whether position says much about the label, as in registered scans.
func (a alignment) linesUp() bool { return a.within < 0.75*a.total }

// survives reports whether the masks would still line up after their cells were moved.
func (a alignment) survives(move func(cell *[3]int)) bool {
	s := a.shape
	moved := f32.Generate(len(a.mean), func(i int) float32 {
		cell := [3]int{i % s.Width, i / s.Width % s.Height, i / (s.Width * s.Height)}
		move(&cell)
		return a.mean[(cell[2]*s.Height+cell[1])*s.Width+cell[0]]
	})
	return distance(moved, a.mean) < a.within/2+a.total/50
}
