package synth

import (
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
)

// palette has the colours of one scene.
type palette struct {
	shade, sunlit, leaf colour
	body, marking, limb colour
}

func pickPalette(rng random) palette {
	grounds := [][3]colour{
		{{0.16, 0.27, 0.13}, {0.52, 0.62, 0.30}, {0.33, 0.52, 0.20}}, // moss
		{{0.45, 0.37, 0.26}, {0.80, 0.72, 0.54}, {0.52, 0.56, 0.30}}, // sand
		{{0.24, 0.30, 0.33}, {0.60, 0.67, 0.66}, {0.36, 0.50, 0.40}}, // slate
		{{0.12, 0.30, 0.32}, {0.42, 0.66, 0.60}, {0.28, 0.54, 0.32}}, // pond
	}
	coats := [][2]colour{
		{{0.80, 0.25, 0.14}, {0.35, 0.12, 0.10}},
		{{0.90, 0.62, 0.16}, {0.50, 0.26, 0.10}},
		{{0.28, 0.32, 0.72}, {0.40, 0.62, 0.80}},
		{{0.68, 0.30, 0.58}, {0.88, 0.66, 0.74}},
	}
	vary := func(c colour) colour {
		return c.mix(colour{rng.Float64(), rng.Float64(), rng.Float64()}, 0.1)
	}
	ground, coat := grounds[rng.IntN(len(grounds))], coats[rng.IntN(len(coats))]
	p := palette{shade: vary(ground[0]), sunlit: vary(ground[1]), leaf: vary(ground[2]), body: vary(coat[0]), marking: vary(coat[1])}
	// Limbs lean towards the ground's colour, so that evidence for them is weak.
	p.limb = p.body.mix(p.shade, rng.between(0.3, 0.5))
	return p
}

func (c *canvas) paintGround(rng random, p palette) {
	coarse, medium, fine := c.noise(rng, 0.3), c.noise(rng, 0.09), c.noise(rng, 0.025)
	for i := range c.pixels {
		c.pixels[i] = p.shade.mix(p.sunlit, clamp(0.7*coarse[i]+0.4*medium[i]+0.3*fine[i]-0.2))
	}
}

// paintClutter scatters leaves, twigs, and specks in the figure's own colours.
func (c *canvas) paintClutter(rng random, p palette) {
	paint := func(shapes []capsule, tint colour, opacity float64) {
		for _, s := range shapes {
			c.cover(s, func(i int, share, depth float64) {
				c.pixels[i] = c.pixels[i].mix(tint.times(0.85+0.25*depth), opacity*share)
			})
		}
	}
	for range 16 {
		leaf := spindle(c.anywhere(rng), rng.angle(), c.unit*rng.between(0.14, 0.3), c.unit*rng.between(0.025, 0.055))
		paint(leaf, p.leaf.mix(p.sunlit, rng.Float64()).times(rng.between(0.7, 1.2)), 0.8)
	}
	for range 9 {
		twig := arc(c.anywhere(rng), rng.angle(), rng.between(-1, 1), c.unit*rng.between(0.25, 0.6), c.unit*0.008, c.unit*0.004)
		paint(twig, p.shade.mix(p.limb, rng.between(0, 0.6)), 0.8)
	}
	for range 14 {
		at, radius := c.anywhere(rng), c.unit*rng.between(0.008, 0.022)
		speck := capsule{at, at.towards(rng.angle(), radius), radius, 0.7 * radius}
		paint([]capsule{speck}, p.body.mix(p.sunlit, rng.between(0.1, 0.6)), 0.85)
	}
}

// paintFigure draws the figure over its shadow and returns its mask.
func (c *canvas) paintFigure(rng random, f figure, p palette) []uint8 {
	c.paintShadow(f)
	truth := make([]uint8, len(c.pixels))
	paint := func(shapes []capsule, tint func(i int) colour) {
		shares, depths := c.union(shapes)
		for i, share := range shares {
			if share == 0 {
				continue
			}
			roundness := math.Sqrt(depths[i] * (2 - depths[i]))
			c.pixels[i] = c.pixels[i].mix(tint(i).times(0.7+0.4*roundness), share)
			if share >= 0.5 {
				truth[i] = grid.Foreground
			}
		}
	}
	pattern := c.noise(rng, 0.045)
	paint(f.limbs, func(i int) colour { return p.limb.mix(p.marking, 0.3*pattern[i]) })
	paint(f.body, func(i int) colour { return p.body.mix(p.marking, clamp(4*pattern[i]-2.2)) })
	return truth
}

func (c *canvas) paintShadow(f figure) {
	offset := 0.02 * c.unit
	shadow := make([]capsule, len(f.body))
	for k, s := range f.body {
		shadow[k] = capsule{
			point{s.from.x + offset, s.from.y + offset}, point{s.to.x + offset, s.to.y + offset},
			s.fromRadius + offset, s.toRadius + offset,
		}
	}
	_, depths := c.union(shadow)
	for i, depth := range depths {
		c.pixels[i] = c.pixels[i].times(1 - 0.4*clamp(2*depth))
	}
}

// union returns each pixel's largest share and depth over the shapes.
func (c *canvas) union(shapes []capsule) (shares, depths []float64) {
	shares, depths = make([]float64, len(c.pixels)), make([]float64, len(c.pixels))
	for _, s := range shapes {
		c.cover(s, func(i int, share, depth float64) {
			shares[i], depths[i] = max(shares[i], share), max(depths[i], depth)
		})
	}
	return shares, depths
}
