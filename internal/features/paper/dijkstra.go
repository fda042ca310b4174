package paper

import (
	"math"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
)

// stepLevels is the number of lengths that a step between neighbours can have.
const stepLevels = 1 << 12

// shortestPaths finds geodesic distances on the 8-neighbour lattice. It is
// Dijkstra's algorithm on rounded step lengths with a ring of buckets for a
// queue (Dial's), which takes linear time. Arrays have a frame of one pixel.
type shortestPaths struct {
	shape    grid.Shape
	strides  [4]int
	steps    [][4]uint16 // to the neighbour at each stride
	distance []uint32
	buckets  [stepLevels][]int32
}

func newShortestPaths(s grid.Shape) *shortestPaths {
	framed := grid.Shape{Width: s.Width + 2, Height: s.Height + 2, Depth: 1}
	p := &shortestPaths{shape: s, steps: make([][4]uint16, framed.Len()), distance: make([]uint32, framed.Len())}
	for k, o := range grid.AllOffsets(s) {
		p.strides[k] = grid.Stride(framed, o)
	}
	return p
}

func (p *shortestPaths) framed(i int) int { return i + 2*(i/p.shape.Width) + p.shape.Width + 3 }

// setSteps makes each step as long as the Euclidean change in the channels.
func (p *shortestPaths) setSteps(channels [][]float32) {
	var diameter float64
	for _, channel := range channels {
		low, high := f32.Bounds(channel)
		diameter = math.Hypot(diameter, float64(high-low))
	}
	scale := (stepLevels - 1) / max(diameter, 1e-6)
	squares := make([]float32, p.shape.Width)
	for k, o := range grid.AllOffsets(p.shape) {
		stride := grid.Stride(p.shape, o)
		grid.EachRow(p.shape, o, func(from, to int) {
			row := squares[:to-from]
			clear(row)
			for _, channel := range channels {
				a, b := channel[from:to], channel[from+stride:to+stride]
				for i := range row {
					row[i] += (a[i] - b[i]) * (a[i] - b[i])
				}
			}
			steps := p.steps[p.framed(from):]
			for i, square := range row {
				steps[i][k] = uint16(math.Sqrt(float64(square))*scale + 0.5)
			}
		})
	}
}

// from writes every pixel's distance to the nearest stroke of a class.
func (p *shortestPaths) from(strokes []uint8, class uint8, out []float32) {
	const far = math.MaxUint32 - stepLevels // longer paths count as this
	width, queued := p.shape.Width, 0
	for row := 0; row < len(strokes); row += width {
		start := p.framed(row)
		for x, stroke := range strokes[row : row+width] {
			p.distance[start+x] = far
			if stroke == class {
				p.distance[start+x] = 0
				p.buckets[0] = append(p.buckets[0], int32(start+x))
				queued++
			}
		}
	}
	for d := uint32(0); queued > 0; d++ {
		queued += p.settle(d)
	}
	for row := 0; row < len(out); row += width {
		for x, d := range p.distance[p.framed(row):][:width] {
			out[row+x] = float32(d)
		}
	}
}

// settle empties the bucket of distance d, and returns the change in the
// queue's length. The frame is at distance 0, so it is never entered.
func (p *shortestPaths) settle(d uint32) (change int) {
	bucket, distance, steps := &p.buckets[d%stepLevels], p.distance, p.steps
	reach := func(j int, to uint32) {
		if to < distance[j] {
			distance[j] = to
			p.buckets[to%stepLevels] = append(p.buckets[to%stepLevels], int32(j))
			change++
		}
	}
	for len(*bucket) > 0 {
		last := len(*bucket) - 1
		i := int((*bucket)[last])
		*bucket = (*bucket)[:last]
		change--
		if distance[i] != d {
			continue
		}
		for k, stride := range &p.strides {
			reach(i+stride, d+uint32(steps[i][k]))
			reach(i-stride, d+uint32(steps[i-stride][k]))
		}
	}
	return change
}
