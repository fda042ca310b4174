// Package synth draws small photo-like pictures of creatures with thin limbs, and
// of roots, with their masks and strokes. A picture depends only on its seed and
// its size.
package synth

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/supercut-ml/supercut/internal/grid"
)

const (
	fullScale = 255
	// sensorNoise is the deviation of each channel's noise, on a scale of 0 to 1.
	sensorNoise = 0.045
	nameDigits  = 5
)

// Draw returns the RGB example of a seed. From 16×16 pixels up, its mask and
// its strokes each have both classes.
func Draw(seed uint64, width, height int) *grid.Example {
	rng := random{rand.New(rand.NewPCG(seed, 0x5eed))}
	c := newCanvas(width, height)
	colours := pickPalette(rng)
	figure := pickFigure(rng, c)

	c.paintGround(rng, colours)
	c.paintClutter(rng, colours)
	truth := c.paintFigure(rng, figure, colours)
	strokes := scribble(rng, c, figure, truth)
	return &grid.Example{Name: Name(seed), Image: c.photograph(rng), Truth: truth, Strokes: strokes}
}

// Name returns the name of a seed's example, such as "00042".
func Name(seed uint64) string {
	name := strconv.FormatUint(seed, 10)
	for len(name) < nameDigits {
		name = "0" + name
	}
	return name
}

// photograph adds uneven light and sensor noise, and rounds to 8 bits.
func (c *canvas) photograph(rng random) *grid.Image {
	image := &grid.Image{
		Shape:     grid.Shape{Width: c.width, Height: c.height, Depth: 1},
		Channels:  make([][]float32, len(colour{})),
		FullScale: fullScale,
		Spacing:   [3]float64{1, 1, 1},
	}
	for k := range image.Channels {
		image.Channels[k] = make([]float32, len(c.pixels))
	}
	light := c.noise(rng, 0.6)
	for i, pixel := range c.pixels {
		gain := 0.8 + 0.4*light[i]
		grain := rng.NormFloat64()
		for k, v := range pixel {
			v = v*gain + sensorNoise*(0.7*grain+0.7*rng.NormFloat64())
			image.Channels[k][i] = float32(math.Round(fullScale * clamp(v)))
		}
	}
	return image
}

type random struct{ *rand.Rand }

func (r random) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

func (r random) angle() float64 { return r.between(0, 2*math.Pi) }

func clamp(v float64) float64 { return min(max(v, 0), 1) }
