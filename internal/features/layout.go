package features

import "math"

type point struct{ x, y float32 }

// strokePoints returns up to 128 points of a class's strokes, in units of the
// picture's size.
func (s *scene) strokePoints(class int) []point {
	pixels := s.strokes[class]
	points := make([]point, min(len(pixels), 128))
	for k := range points {
		i := int(pixels[(2*k+1)*len(pixels)/(2*len(points))])
		points[k] = point{float32(i%s.shape.Width) / s.size, float32(i/s.shape.Width) / s.size}
	}
	return points
}

// sectors is the number of directions in which a region looks for strokes.
const sectors = 16

// sector returns a direction's sector, in order around the circle.
func sector(dx, dy float32) int {
	turn := dx / (abs(dx) + abs(dy) + 1e-12) // falls from 1 to −1 over half a circle
	k := min(int((1-turn)*sectors/4), sectors/2-1)
	if dy < 0 {
		return sectors - 1 - k
	}
	return k
}

// view is one class's strokes as seen from a point.
type view struct {
	nearest  point // relative
	distance float32
	pull     float32          // the mean inverse square of distance
	sectors  [sectors]float32 // the least squared distance in each direction
}

const unseen = math.MaxFloat32

func newView(from point, points []point) view {
	v := view{distance: unseen}
	for k := range v.sectors {
		v.sectors[k] = unseen
	}
	for _, p := range points {
		dx, dy := p.x-from.x, p.y-from.y
		square := dx*dx + dy*dy + 1e-4
		if square < v.distance {
			v.distance, v.nearest = square, point{dx, dy}
		}
		if least := &v.sectors[sector(dx, dy)]; square < *least {
			*least = square
		}
		v.pull += 1 / (square * float32(len(points)))
	}
	v.distance = sqrt(v.distance)
	return v
}

// surround returns the shares of directions in which the first stroke is of this
// view's class, and in which that holds for the opposite direction too.
func (v *view) surround(other *view) (first, between float32) {
	for k, square := range v.sectors {
		if opposite := (k + sectors/2) % sectors; square < other.sectors[k] {
			first++
			if v.sectors[opposite] < other.sectors[opposite] {
				between++
			}
		}
	}
	return first / sectors, between / sectors
}

// hull is a convex hull, as its extent in each of some directions.
type hull [sectors]struct {
	direction point
	extent    float32
}

func newHull(points []point) *hull {
	var h hull
	for k := range h {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / sectors)
		h[k].direction, h[k].extent = point{float32(cos), float32(sin)}, -unseen
		for _, p := range points {
			h[k].extent = max(h[k].extent, p.x*float32(cos)+p.y*float32(sin))
		}
	}
	return &h
}

// outside is the distance from the hull, which is negative within it.
func (h *hull) outside(p point) float32 {
	distance := float32(-unseen)
	for _, side := range h {
		distance = max(distance, p.x*side.direction.x+p.y*side.direction.y-side.extent)
	}
	return distance
}

// layoutCues says where each region lies relative to the strokes and the frame.
// The first column is the log-ratio of the distances to the two classes.
func (s *scene) layoutCues() [][]float32 {
	points := [2][]point{s.strokePoints(0), s.strokePoints(1)}
	inner, outer := newHull(points[0]), newHull(points[1])
	right, bottom, left, top := inner[0].extent, inner[sectors/4].extent, -inner[sectors/2].extent, -inner[3*sectors/4].extent
	span := hypot(right-left, bottom-top) + 0.05
	width, height := float32(s.shape.Width)/s.size, float32(s.shape.Height)/s.size
	var columns [][]float32
	for r := range s.Len() {
		at := point{s.X[r] / s.size, s.Y[r] / s.size}
		f, b := newView(at, points[0]), newView(at, points[1])
		firstF, betweenF := f.surround(&b)
		firstB, betweenB := b.surround(&f)
		row := [...]float32{
			log(b.distance / f.distance), b.distance / (f.distance + b.distance), log(f.distance), log(b.distance), log(f.distance / span),
			log(f.pull), log(b.pull), firstF, betweenF, firstB, betweenB,
			f.nearest.y / f.distance, b.nearest.y / b.distance,
			(f.nearest.x*b.nearest.x + f.nearest.y*b.nearest.y) / (f.distance * b.distance),
			squash(inner.outside(at) / span * 5), squash(outer.outside(at) * 5),
			squash(max(left-at.x, at.x-right) / span * 5), squash((top - at.y) / span * 5), squash((at.y - bottom) / span * 5),
			log(0.02 + min(at.x, width-at.x, at.y, height-at.y)), abs(at.x/width - 0.5), at.y / height,
		}
		if columns == nil {
			columns = newPlanes(len(row), s.Len())
		}
		for k, v := range row {
			columns[k][r] = v
		}
	}
	return columns
}

// squash maps all numbers into (−1, 1), and hardly changes small ones.
func squash(v float32) float32 { return v / (1 + abs(v)) }
