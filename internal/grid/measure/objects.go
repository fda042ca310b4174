package measure

import "github.com/supercut-ml/supercut/internal/grid"

// Object is a connected component: pixels of one label other than 0 that touch at
// a face, an edge or a corner. Its coordinates are pixel indices along x, y and z.
type Object struct {
	Label    uint8      `json:"label"`
	Pixels   int        `json:"pixels"`
	Centroid [3]float64 `json:"centroid"`
	// Min and Max are the corners of its bounding box, both inside it.
	Min [3]int `json:"min"`
	Max [3]int `json:"max"`
}

// Objects lists a labelling's objects, in the order of their first pixels.
func Objects(s grid.Shape, y []uint8) []Object {
	objects, _ := components(s, y)
	return objects
}

// KeepLargest clears all but the largest object of each label, or the first of equals.
func KeepLargest(s grid.Shape, y []uint8) {
	objects, numbers := components(s, y)
	var largest [256]int32
	for k, o := range objects {
		if best := &largest[o.Label]; *best == 0 || o.Pixels > objects[*best-1].Pixels {
			*best = int32(k + 1)
		}
	}
	for i, label := range y {
		if numbers[i] != largest[label] {
			y[i] = 0
		}
	}
}

// components returns the objects, and for each pixel the number of its own, from 1.
func components(s grid.Shape, y []uint8) (objects []Object, numbers []int32) {
	numbers = make([]int32, len(y))
	var front, next []int
	for first, label := range y {
		if label == 0 || numbers[first] != 0 {
			continue
		}
		o, number := Object{Label: label, Min: position(s, first)}, int32(len(objects)+1)
		for numbers[first], next = number, append(next, first); len(next) > 0; {
			front, next = next, front[:0]
			for _, i := range front {
				at := position(s, i)
				o.add(at)
				eachAround(s, at, func(j int) {
					if y[j] == label && numbers[j] == 0 {
						numbers[j], next = number, append(next, j)
					}
				})
			}
		}
		for axis := range o.Centroid {
			o.Centroid[axis] /= float64(o.Pixels)
		}
		objects = append(objects, o)
	}
	return objects, numbers
}

// eachAround visits a pixel and those that touch it.
func eachAround(s grid.Shape, at [3]int, visit func(i int)) {
	for z := max(at[2]-1, 0); z < min(at[2]+2, s.Depth); z++ {
		for y := max(at[1]-1, 0); y < min(at[1]+2, s.Height); y++ {
			for x := max(at[0]-1, 0); x < min(at[0]+2, s.Width); x++ {
				visit(x + s.Width*(y+s.Height*z))
			}
		}
	}
}

// add counts a pixel, and adds its position to the sums in Centroid.
func (o *Object) add(at [3]int) {
	o.Pixels++
	for axis, v := range at {
		o.Centroid[axis] += float64(v)
		o.Min[axis], o.Max[axis] = min(o.Min[axis], v), max(o.Max[axis], v)
	}
}
