package synth

import "math"

// colour is red, green and blue from 0 to 1.
type colour [3]float64

func (c colour) mix(other colour, share float64) colour {
	for k := range c {
		c[k] += share * (other[k] - c[k])
	}
	return c
}

func (c colour) times(gain float64) colour { return colour{gain * c[0], gain * c[1], gain * c[2]} }

// point is a place or a step, in pixels.
type point struct{ x, y float64 }

func (p point) towards(angle, distance float64) point {
	sin, cos := math.Sincos(angle)
	return point{p.x + distance*cos, p.y + distance*sin}
}

// capsule is a line with round ends, whose radius changes evenly along it.
type capsule struct {
	from, to             point
	fromRadius, toRadius float64
}

type canvas struct {
	width, height int
	// unit is the length, in pixels, that all sizes are shares of.
	unit   float64
	pixels []colour
}

func newCanvas(width, height int) *canvas {
	return &canvas{width, height, float64(min(width, height)), make([]colour, width*height)}
}

func (c *canvas) anywhere(rng random) point {
	return point{rng.between(0, float64(c.width)), rng.between(0, float64(c.height))}
}

// cover calls visit with the share of each pixel that the capsule covers, and
// with the pixel's depth inside it: 0 on the outline and 1 on the axis.
func (c *canvas) cover(s capsule, visit func(i int, share, depth float64)) {
	reach := max(s.fromRadius, s.toRadius) + 1
	left, right := int(min(s.from.x, s.to.x)-reach), int(max(s.from.x, s.to.x)+reach)
	top, bottom := int(min(s.from.y, s.to.y)-reach), int(max(s.from.y, s.to.y)+reach)
	axis := point{s.to.x - s.from.x, s.to.y - s.from.y}
	inverse := 1 / max(axis.x*axis.x+axis.y*axis.y, 1e-9)
	for y := max(top, 0); y <= min(bottom, c.height-1); y++ {
		for x := max(left, 0); x <= min(right, c.width-1); x++ {
			dx, dy := float64(x)+0.5-s.from.x, float64(y)+0.5-s.from.y
			along := clamp((dx*axis.x + dy*axis.y) * inverse)
			dx, dy = dx-along*axis.x, dy-along*axis.y
			radius := s.fromRadius + along*(s.toRadius-s.fromRadius)
			distance := math.Sqrt(dx*dx + dy*dy)
			if share := radius - distance + 0.5; share > 0 {
				visit(y*c.width+x, min(share, 1), clamp(1-distance/radius))
			}
		}
	}
}

// noise returns smooth values from 0 to 1 that vary over a given share of the unit.
func (c *canvas) noise(rng random, scale float64) []float64 {
	cell := max(scale*c.unit, 1.5)
	columns := int(float64(c.width)/cell) + 2
	knots := make([]float64, columns*(int(float64(c.height)/cell)+2))
	for i := range knots {
		knots[i] = rng.Float64()
	}
	locate := func(v int) (int, float64) {
		at := float64(v) / cell
		t := at - float64(int(at))
		return int(at), t * t * (3 - 2*t)
	}
	values := make([]float64, 0, len(c.pixels))
	for y := range c.height {
		row, down := locate(y)
		for x := range c.width {
			column, across := locate(x)
			k := knots[row*columns+column:]
			above := k[0] + across*(k[1]-k[0])
			below := k[columns] + across*(k[columns+1]-k[columns])
			values = append(values, above+down*(below-above))
		}
	}
	return values
}
