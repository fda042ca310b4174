package strokes

import (
	"math"

	"github.com/supercut-ml/supercut/internal/features/f32"
)

type point struct{ x, y float32 }

// strokePoints returns up to 128 points of a class's strokes, in units of the
// picture's size.
func (s *picture) strokePoints(class int) []point {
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
	turn := dx / (f32.Abs(dx) + f32.Abs(dy) + 1e-12) // falls from 1 to −1 over half a circle
	k := min(int((1-turn)*sectors/4), sectors/2-1)
	if dy < 0 {
		return sectors - 1 - k
	}
	return k
}

// strokeView is one class's strokes as seen from a point.
type strokeView struct {
	nearest       point // relative
	distance      float32
	inverseSquare float32          // the mean inverse square of distance
	sectors       [sectors]float32 // the least squared distance in each direction
}

const infinitelyFar = math.MaxFloat32

func newStrokeView(from point, points []point) strokeView {
	v := strokeView{distance: infinitelyFar}
	for k := range v.sectors {
		v.sectors[k] = infinitelyFar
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
		v.inverseSquare += 1 / (square * float32(len(points)))
	}
	v.distance = f32.Sqrt(v.distance)
	return v
}

// surround returns the shares of directions in which the first stroke is of this
// view's class, and in which that holds for the opposite direction too.
func (v *strokeView) surround(other *strokeView) (first, between float32) {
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
		h[k].direction, h[k].extent = point{float32(cos), float32(sin)}, -infinitelyFar
		for _, p := range points {
			h[k].extent = max(h[k].extent, p.x*float32(cos)+p.y*float32(sin))
		}
	}
	return &h
}

// outside is the distance from the hull, which is negative within it.
func (h *hull) outside(p point) float32 {
	distance := float32(-infinitelyFar)
	for _, side := range h {
		distance = max(distance, p.x*side.direction.x+p.y*side.direction.y-side.extent)
	}
	return distance
}

// layoutInputs says where each region lies relative to the strokes and the frame.
// The first column is the log-ratio of the distances to the two classes.
func (s *picture) layoutInputs() [][]float32 {
	points := [2][]point{s.strokePoints(0), s.strokePoints(1)}
	inner, outer := newHull(points[0]), newHull(points[1])
	right, bottom, left, top := inner[0].extent, inner[sectors/4].extent, -inner[sectors/2].extent, -inner[3*sectors/4].extent
	span := hypot(right-left, bottom-top) + 0.05
	width, height := float32(s.shape.Width)/s.size, float32(s.shape.Height)/s.size
	var columns [][]float32
	for r := range s.Len() {
		at := point{s.X[r] / s.size, s.Y[r] / s.size}
		f, b := newStrokeView(at, points[0]), newStrokeView(at, points[1])
		firstF, betweenF := f.surround(&b)
		firstB, betweenB := b.surround(&f)
		row := [...]float32{
			f32.Log(b.distance / f.distance), b.distance / (f.distance + b.distance), f32.Log(f.distance), f32.Log(b.distance), f32.Log(f.distance / span),
			f32.Log(f.inverseSquare), f32.Log(b.inverseSquare), firstF, betweenF, firstB, betweenB,
			f.nearest.y / f.distance, b.nearest.y / b.distance,
			(f.nearest.x*b.nearest.x + f.nearest.y*b.nearest.y) / (f.distance * b.distance),
			softsign(inner.outside(at) / span * 5), softsign(outer.outside(at) * 5),
			softsign(max(left-at.x, at.x-right) / span * 5), softsign((top - at.y) / span * 5), softsign((at.y - bottom) / span * 5),
			f32.Log(0.02 + min(at.x, width-at.x, at.y, height-at.y)), f32.Abs(at.x/width - 0.5), at.y / height,
		}
		if columns == nil {
			columns = f32.Zeros(len(row), s.Len())
		}
		for k, v := range row {
			columns[k][r] = v
		}
	}
	return columns
}

// softsign maps all numbers into (−1, 1), and hardly changes small ones.
func softsign(v float32) float32 { return v / (1 + f32.Abs(v)) }

func hypot(x, y float32) float32 { return f32.Sqrt(x*x + y*y) }
