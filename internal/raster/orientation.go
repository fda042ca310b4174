package raster

import (
	"bytes"

	"github.com/supercut-ml/supercut/internal/grid"
)

const exifMagic = "Exif\x00\x00"

// exifOrientation returns the orientation in an EXIF block, which is laid out as
// a TIFF file. Like every viewer, it takes a damaged block to have none.
func exifOrientation(exif []byte) int {
	exif = bytes.TrimPrefix(exif, []byte(exifMagic))
	if !isTIFF(exif) {
		return 0
	}
	file, first := openTIFF(exif)
	dir, _, err := file.directory(first)
	if err != nil {
		return 0
	}
	return dir.number(tagOrientation, 0)
}

// turnUpright applies the orientation, so that the picture is as viewers show it.
func (r *Raster) turnUpright() {
	if r.Orientation < 2 || r.Orientation > 8 {
		r.Orientation = 0
		return
	}
	view := WholeView(r.Shape)
	if r.Orientation >= 5 {
		view = view.Permute([3]int{1, 0, 2})
		r.Spacing[0], r.Spacing[1] = r.Spacing[1], r.Spacing[0]
	}
	if o := r.Orientation; o == 2 || o == 3 || o == 6 || o == 7 {
		view = view.Flip(0)
	}
	if o := r.Orientation; o == 3 || o == 4 || o == 7 || o == 8 {
		view = view.Flip(1)
	}
	for c, plane := range r.Channels {
		r.Channels[c] = Gather(view, plane)
	}
	r.Alpha, r.Shape = Gather(view, r.Alpha), view.Shape()
}

// View is a stored grid seen with its axes reordered, reversed or cut to one plane.
type View struct {
	sizes, steps [3]int
	start        int
}

// WholeView sees a grid as it is stored.
func WholeView(s grid.Shape) View {
	return View{sizes: [3]int{s.Width, s.Height, s.Depth}, steps: [3]int{1, s.Width, s.Width * s.Height}}
}

// Shape is the size of what the view shows.
func (v View) Shape() grid.Shape {
	return grid.Shape{Width: v.sizes[0], Height: v.sizes[1], Depth: v.sizes[2]}
}

// Permute makes axis order[k] the k-th axis.
func (v View) Permute(order [3]int) View {
	out := v
	for k, axis := range order {
		out.sizes[k], out.steps[k] = v.sizes[axis], v.steps[axis]
	}
	return out
}

// Flip reverses an axis.
func (v View) Flip(axis int) View {
	v.start += (v.sizes[axis] - 1) * v.steps[axis]
	v.steps[axis] = -v.steps[axis]
	return v
}

// Plane keeps one position along an axis.
func (v View) Plane(axis, index int) View {
	v.start += index * v.steps[axis]
	v.sizes[axis] = 1
	return v
}

// rowStart returns where a row of the view begins; rows run through all planes.
func (v View) rowStart(row int) int {
	return v.start + row%v.sizes[1]*v.steps[1] + row/v.sizes[1]*v.steps[2]
}

// Gather returns what the view shows of stored, which it may share; nil stays nil.
func Gather[T any](v View, stored []T) []T {
	if stored == nil || v == WholeView(v.Shape()) && len(stored) == v.Shape().Len() {
		return stored
	}
	seen := make([]T, v.Shape().Len())
	for row := range v.sizes[1] * v.sizes[2] {
		at, dst := v.rowStart(row), seen[row*v.sizes[0]:][:v.sizes[0]]
		for x := range dst {
			dst[x] = stored[at+x*v.steps[0]]
		}
	}
	return seen
}

// Scatter undoes Gather, for a view that shows a whole grid.
func Scatter[T any](v View, seen []T) []T {
	stored := make([]T, len(seen))
	for row := range v.sizes[1] * v.sizes[2] {
		at := v.rowStart(row)
		for x, value := range seen[row*v.sizes[0]:][:v.sizes[0]] {
			stored[at+x*v.steps[0]] = value
		}
	}
	return stored
}
