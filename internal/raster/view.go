package raster

import (
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/memory"
)

// View is a stored grid seen with its axes reordered, reversed or cut to one slice.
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

// Slice keeps one position along an axis.
func (v View) Slice(axis, index int) View {
	v.start += index * v.steps[axis]
	v.sizes[axis] = 1
	return v
}

// rowStart returns where a row of the view begins; rows run through all slices.
func (v View) rowStart(row int) int {
	return v.start + row%v.sizes[1]*v.steps[1] + row/v.sizes[1]*v.steps[2]
}

// segments calls visit with each piece of a row of the view: where it starts in
// the view and in the stored grid, and its length. Where rows are not stored as
// rows, pieces are short, so that the cache still has each line for the next row.
func (v View) segments(visit func(seen, stored, length int)) {
	width, piece := v.sizes[0], v.sizes[0]
	if v.steps[0] != 1 && v.steps[0] != -1 {
		piece = 32
	}
	for x := 0; x < width; x += piece {
		for row := range v.sizes[1] * v.sizes[2] {
			visit(row*width+x, v.rowStart(row)+x*v.steps[0], min(piece, width-x))
		}
	}
}

// Gather returns what the view shows of stored, which it may share; nil stays nil.
func Gather[T any](v View, stored []T) []T {
	if stored == nil || v == WholeView(v.Shape()) && len(stored) == v.Shape().Len() {
		return stored
	}
	seen, step := make([]T, v.Shape().Len()), v.steps[0]
	memory.PreferHugePages(seen)
	v.segments(func(to, from, length int) {
		dst := seen[to:][:length]
		for x := range dst {
			dst[x] = stored[from+x*step]
		}
	})
	return seen
}

// Scatter undoes Gather. What the view does not show of the stored grid is zero.
func Scatter[T any](v View, seen []T, whole grid.Shape) []T {
	stored, step := make([]T, whole.Len()), v.steps[0]
	v.segments(func(from, to, length int) {
		for x, value := range seen[from:][:length] {
			stored[to+x*step] = value
		}
	})
	return stored
}
