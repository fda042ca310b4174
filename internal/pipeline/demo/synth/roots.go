package synth

import (
	"math"
	"math/rand/v2"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Roots returns the example of a seed in which the foreground is a plant's roots:
// lines a pixel or two wide, which in places fade into the noise.
func Roots(seed uint64, width, height int) *grid.Example {
	rng := random{rand.New(rand.NewPCG(seed, 0x7007))}
	c := newCanvas(width, height)
	colours := pickPalette(rng)
	c.paintGround(rng, colours)
	c.paintClutter(rng, colours)

	top := point{float64(width) * rng.between(0.4, 0.6), float64(height) * 0.15}
	down := math.Pi/2 + rng.between(-0.3, 0.3)
	tap := arc(top, down, rng.between(-0.6, 0.6), 0.7*float64(height), 2*thinnest, thinnest)
	f := figure{spine: [2]point{tap[0].from, tap[0].to}, limbs: tap}
	for k, joint := range tap[1 : len(tap)-1] {
		side := float64(k%2*2 - 1)
		f.limbs = append(f.limbs, arc(joint.from, down+side*rng.between(0.8, 1.5), -side*rng.between(0, 1), c.unit*rng.between(0.2, 0.5), thinnest, thinnest)...)
	}
	shares, _ := c.union(f.limbs)
	truth, depth := make([]uint8, len(shares)), c.noise(rng, 0.15)
	for i, share := range shares {
		c.pixels[i] = c.pixels[i].mix(colour{0.9, 0.85, 0.7}, share*(0.15+0.45*clamp(depth[i])))
		if share >= 0.5 {
			truth[i] = grid.Foreground
		}
	}
	strokes := scribble(rng, c, f, truth)
	return &grid.Example{Name: Name(seed), Image: c.photograph(rng), Truth: truth, Strokes: strokes}
}
