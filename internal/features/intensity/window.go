package intensity

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Window is the part of an image that a recipe sees: the box about the pixels that
// are not blank. The zero value is the whole image.
type Window struct {
	full, shape grid.Shape
	corner      int    // the index of the box's first pixel
	blank       []bool // within the box; nil if the image has no blank pixel
}

func newWindow(s grid.Shape, blank []bool) Window {
	const leastSide = 4 // a volume must stay one
	if !slices.Contains(blank, true) {
		return Window{}
	}
	sizes := [3]int{s.Width, s.Height, s.Depth}
	from, to := sizes, [3]int{}
	for row := range s.Height * s.Depth {
		for x, b := range blank[row*s.Width:][:s.Width] {
			if !b {
				for axis, at := range [3]int{x, row % s.Height, row / s.Height} {
					from[axis], to[axis] = min(from[axis], at), max(to[axis], at+1)
				}
			}
		}
	}
	for axis, n := range sizes {
		sizes[axis] = min(max(to[axis]-from[axis], leastSide), n)
		from[axis] = min(from[axis], n-sizes[axis])
	}
	w := Window{full: s, shape: grid.Shape{Width: sizes[0], Height: sizes[1], Depth: sizes[2]}, corner: from[0] + s.Width*(from[1]+s.Height*from[2])}
	w.blank = crop(w, blank)
	return w
}

// rowStart returns the index in the image at which a row of the box starts.
func (w Window) rowStart(row int) int {
	return w.corner + w.full.Width*(row%w.shape.Height+w.full.Height*(row/w.shape.Height))
}

func crop[T any](w Window, values []T) []T {
	if values == nil || w.shape.Len() == 0 {
		return values
	}
	out := make([]T, 0, w.shape.Len())
	for row := range w.shape.Height * w.shape.Depth {
		out = append(out, values[w.rowStart(row):][:w.shape.Width]...)
	}
	return out
}

// example returns the part of an example in the window, with blank pixels unknown
// in its truth. It may share the example's channels.
func (w Window) example(ex *grid.Example) *grid.Example {
	part, im := *ex, *ex.Image
	part.Image, part.Truth, part.Strokes = &im, crop(w, ex.Truth), crop(w, ex.Strokes)
	im.Channels, im.NoData, part.Classes = nil, crop(w, im.NoData), crop(w, ex.Classes)
	for _, channel := range ex.Image.Channels {
		im.Channels = append(im.Channels, crop(w, channel))
	}
	if w.blank != nil {
		im.Shape = w.shape
	}
	for i, b := range w.blank {
		if b && part.Truth != nil {
			part.Truth[i] = grid.Unknown
		}
	}
	return &part
}

// extend gives each blank pixel the values of the nearest other one, as filters
// do beyond the edge of an image.
func (w Window) extend(channels [][]float32) {
	if !slices.Contains(w.blank, true) {
		return
	}
	_, nearest := grid.Nearest(w.shape, func(i int) bool { return !w.blank[i] })
	for _, channel := range channels {
		for i, from := range nearest {
			if channel[i] = channel[max(from, 0)]; from < 0 {
				channel[i] = 0
			}
		}
	}
}

// Restore returns a value for each pixel of the whole image, from those of the
// window. Padding and pixels without data get the value blank.
func (w Window) Restore(values []float32, blank float32) []float32 {
	if w.blank == nil {
		return values
	}
	out := slices.Repeat([]float32{blank}, w.full.Len())
	for row := range w.shape.Height * w.shape.Depth {
		to := out[w.rowStart(row):]
		for x, v := range values[row*w.shape.Width:][:w.shape.Width] {
			if !w.blank[row*w.shape.Width+x] {
				to[x] = v
			}
		}
	}
	return out
}
