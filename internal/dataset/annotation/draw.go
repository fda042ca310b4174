package annotation

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/raster"
)

const (
	// lineRadius gives lines and points the width of 10 pixels that labelme does.
	lineRadius = 5
	// A drawing may cost as much as painting its image mostLayers times, and spareWork more.
	mostLayers = 200
	spareWork  = 1 << 26
)

// canvas is a label for each pixel.
type canvas struct {
	image.Rectangle
	labels  []float32
	label   float32 // being painted
	painted bool
}

// Draw returns the label of each pixel of an image of that size. Where shapes of
// a drawing that is not layered overlap, those that are wanted lie on top.
func (d *Drawing) Draw(width, height int, wanted func(Class) bool) ([]float32, error) {
	if d.Width != 0 && d.Width != width || d.Height != 0 && d.Height != height {
		return nil, fmt.Errorf("it was drawn on an image of %d×%d, but its image's size is %d×%d", d.Width, d.Height, width, height)
	}
	c := &canvas{Rectangle: image.Rect(0, 0, width, height)}
	work := 0.0
	for _, s := range d.Shapes {
		work += c.cost(s, d.Outlined)
	}
	if work > mostLayers*float64(width*height)+spareWork {
		return nil, fmt.Errorf("its shapes and their outlines would cover the image more than %d times, which is the limit", mostLayers)
	}
	shapes := slices.Clone(d.Shapes)
	if !d.Layered {
		rank := func(s Shape) int {
			if s.Label > 0 && wanted(s.Class) {
				return 2
			}
			return min(s.Label, 1)
		}
		slices.SortStableFunc(shapes, func(a, b Shape) int { return rank(a) - rank(b) })
	}
	c.labels = make([]float32, width*height)
	for _, s := range shapes {
		if err := c.draw(s, d.Outlined); err != nil {
			return nil, fmt.Errorf("a shape of class %.40q: %w", s.Name, err)
		} else if !c.painted {
			d.note("a shape covers no pixel: it is tiny or outside the image; coordinates must be in pixels")
		}
	}
	return c.labels, nil
}

// cost is about how many pixels drawing a shape visits.
func (c *canvas) cost(s Shape, outlined bool) float64 {
	box, length, crossings := c.around(s), 0.0, 0.0
	eachEdge(s.Points, s.Kind == polygon, func(x0, y0, x1, y1 float64) {
		length += 1 + max(math.Abs(x1-x0), math.Abs(y1-y0))
		crossings += min(math.Abs(y1-y0), float64(box.Dy()))
	})
	switch {
	case s.Kind == line:
		return length * 4 * lineRadius * lineRadius
	case s.Kind == runs:
		for k := 1; k < len(s.Runs); k += 2 {
			length += float64(s.Runs[k])
		}
		return min(length, float64(c.Dx()*c.Dy())) // more is refused with its own message
	case s.Kind == polygon && outlined:
		crossings += length
	}
	return crossings + float64(box.Dx()*box.Dy())
}

// around returns the pixels of the canvas that a shape's points span.
func (c *canvas) around(s Shape) (box image.Rectangle) {
	p := s.Points
	if s.Kind == circle {
		r := math.Hypot(p[2]-p[0], p[3]-p[1]) + 1
		p = []float64{p[0] - r, p[1] - r, p[0] + r, p[1] + r}
	}
	for k := 0; k < len(p); k += 2 {
		x, y := int(math.Floor(p[k])), int(math.Floor(p[k+1]))
		box = box.Union(image.Rect(x, y, x+1, y+1))
	}
	return box.Intersect(c.Rectangle)
}

func eachEdge(p []float64, closed bool, visit func(x0, y0, x1, y1 float64)) {
	for k := 0; k < len(p); k += 2 {
		next := min(k+2, len(p)-2)
		if closed {
			next = (k + 2) % len(p)
		}
		visit(p[k], p[k+1], p[next], p[next+1])
	}
}

func (c *canvas) draw(s Shape, outlined bool) error {
	c.label, c.painted = float32(s.Label), false
	switch p := s.Points; s.Kind {
	case polygon:
		if c.fill(s); outlined {
			c.trace(p, true, 0)
		}
	case circle:
		c.disc(p[0], p[1], math.Hypot(p[2]-p[0], p[3]-p[1])+0.5)
	case line:
		c.trace(p, false, lineRadius)
	case runs:
		return c.runs(s.Runs)
	case bitmap:
		return c.paste(s)
	}
	return nil
}

func (c *canvas) set(x, y int) {
	if image.Pt(x, y).In(c.Rectangle) {
		c.labels[y*c.Dx()+x], c.painted = c.label, true
	}
}

// fill paints the pixels whose centres lie inside a polygon, by the even-odd rule.
// Each edge marks where it crosses each row, and a row changes sides at its marks.
func (c *canvas) fill(s Shape) {
	box := c.around(s)
	marks := make([]bool, box.Dx()*box.Dy())
	firstAfter := func(v float64) int { return int(math.Ceil(v - 0.5)) }
	eachEdge(s.Points, true, func(x0, y0, x1, y1 float64) {
		for y := max(firstAfter(min(y0, y1)), box.Min.Y); y < min(firstAfter(max(y0, y1)), box.Max.Y); y++ {
			if x := max(firstAfter(x0+(float64(y)+0.5-y0)*(x1-x0)/(y1-y0)), box.Min.X); x < box.Max.X {
				at := (y-box.Min.Y)*box.Dx() + x - box.Min.X
				marks[at] = !marks[at]
			}
		}
	})
	for y := range box.Dy() {
		inside := false
		for x, mark := range marks[y*box.Dx():][:box.Dx()] {
			if inside = inside != mark; inside {
				c.set(box.Min.X+x, box.Min.Y+y)
			}
		}
	}
}

func (c *canvas) disc(cx, cy, radius float64) {
	box := image.Rect(int(cx-radius), int(cy-radius), int(cx+radius)+1, int(cy+radius)+1).Intersect(c.Rectangle)
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			if dx, dy := float64(x)+0.5-cx, float64(y)+0.5-cy; float64(dx*dx)+float64(dy*dy) <= radius*radius {
				c.set(x, y)
			}
		}
	}
}

// trace paints along the edges, a pixel at a time.
func (c *canvas) trace(points []float64, closed bool, radius float64) {
	eachEdge(points, closed, func(x0, y0, x1, y1 float64) {
		steps := max(1, math.Ceil(max(math.Abs(x1-x0), math.Abs(y1-y0))))
		for k := 0.0; k <= steps; k++ {
			if x, y := x0+k*(x1-x0)/steps, y0+k*(y1-y0)/steps; radius > 0 {
				c.disc(x, y, radius)
			} else {
				c.set(int(math.Floor(x)), int(math.Floor(y)))
			}
		}
	})
}

func (c *canvas) runs(lengths []int) error {
	total, height := 0, c.Dy()
	for _, n := range lengths {
		total += n
	}
	if total != len(c.labels) {
		return fmt.Errorf("its run lengths add up to %d, but the image has %d pixels", total, len(c.labels))
	}
	at := 0
	for k, n := range lengths {
		for i := at; i < at+n && k%2 == 1; i++ {
			c.set(i/height, i%height)
		}
		at += n
	}
	return nil
}

// paste paints where a picture is not 0. The picture has about the size of its points' box.
func (c *canvas) paste(s Shape) error {
	box := c.around(s)
	r, err := raster.Decode(s.Picture, raster.Options{MaxPixels: 4 * int64(box.Dx()+2) * int64(box.Dy()+2)})
	if err != nil || r.Shape.Depth != 1 {
		return errors.New("its mask is no picture of the size of its box")
	}
	left, top := int(math.Floor(s.Points[0])), int(math.Floor(s.Points[1]))
	for i, v := range r.Channels[0] {
		if v != 0 {
			c.set(left+i%r.Shape.Width, top+i/r.Shape.Width)
		}
	}
	return nil
}
