package synth

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// scribble marks the figure as a person in a hurry would: one line along its
// body, none on its limbs, and three curves around it. No stroke is wrong.
func scribble(rng random, c *canvas, f figure, truth []uint8) []uint8 {
	strokes := make([]uint8, len(truth))
	brush := max(0.011*c.unit, 0.75)
	mark := func(curve []capsule, label, stroke uint8) {
		for _, s := range curve {
			c.cover(s, func(i int, share, _ float64) {
				if share >= 0.5 && truth[i] == label {
					strokes[i] = stroke
				}
			})
		}
	}

	dx, dy := f.spine[1].x-f.spine[0].x, f.spine[1].y-f.spine[0].y
	wobble := rng.between(-0.6, 0.6)
	mark(arc(f.spine[0], math.Atan2(dy, dx)-wobble/2, wobble, math.Hypot(dx, dy), brush, brush), grid.Foreground, grid.ForegroundStroke)

	const curves = 3
	first := rng.angle()
	for k := range curves {
		start := first + 2*math.Pi*float64(k)/curves + rng.between(-0.2, 0.2)
		mark(c.orbit(rng, start, brush, truth), grid.Background, grid.BackgroundStroke)
	}
	if !slices.Contains(strokes, grid.BackgroundStroke) {
		if i := slices.Index(truth, grid.Background); i >= 0 {
			strokes[i] = grid.BackgroundStroke
		}
	}
	return strokes
}

// orbit returns a shaky curve near the border, which lifts where it would touch the figure.
func (c *canvas) orbit(rng random, angle, brush float64, truth []uint8) []capsule {
	var curve []capsule
	reach := rng.between(0.42, 0.47)
	place := func() point {
		sin, cos := math.Sincos(angle)
		return point{float64(c.width) * (0.5 + reach*cos), float64(c.height) * (0.5 + reach*sin)}
	}
	for range 8 + rng.IntN(5) {
		from := place()
		angle += 0.1
		reach += rng.between(-0.008, 0.008)
		to, touches := place(), false
		c.cover(capsule{from, to, 2 * brush, 2 * brush}, func(i int, _, _ float64) {
			touches = touches || truth[i] == grid.Foreground
		})
		if !touches {
			curve = append(curve, capsule{from, to, brush, brush})
		}
	}
	return curve
}
