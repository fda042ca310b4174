package synth

import "math"

// figure is the foreground: thick parts, thin parts, and the line along which
// a person would mark it.
type figure struct {
	body, limbs []capsule
	spine       [2]point
}

// thinnest is the least radius of a limb, in pixels, that leaves it unbroken in the mask.
const thinnest = 0.6

func pickFigure(rng random, c *canvas) figure {
	kinds := []func(random, point, float64) figure{beetle, spider, flower, jellyfish}
	centre := point{float64(c.width) * rng.between(0.42, 0.58), float64(c.height) * rng.between(0.44, 0.56)}
	f := kinds[rng.IntN(len(kinds))](rng, centre, c.unit*rng.between(0.9, 1.1))
	for k := range f.limbs {
		s := &f.limbs[k]
		s.fromRadius, s.toRadius = max(s.fromRadius, thinnest), max(s.toRadius, thinnest)
	}
	return f
}

func beetle(rng random, centre point, size float64) figure {
	heading := rng.angle()
	at := func(ahead float64) point { return centre.towards(heading, ahead*size) }
	girth := size * rng.between(0.085, 0.11)
	f := figure{spine: [2]point{at(-0.15), at(0.09)}, body: []capsule{
		{at(-0.15), at(-0.05), 0.85 * girth, girth},
		{at(0.07), at(0.09), 0.7 * girth, 0.65 * girth},
		{at(0.17), at(0.18), 0.42 * girth, 0.4 * girth},
	}}
	for _, side := range []float64{-1, 1} {
		for k := range 3 {
			rank := float64(k)
			direction := heading + side*(1.2+0.42*rank+rng.between(-0.12, 0.12))
			f.leg(at(0.08-0.07*rank), direction, side*(0.75*rank-0.7), size*rng.between(0.32, 0.39), size)
		}
		feeler := arc(at(0.19), heading+0.25*side, side*rng.between(0.5, 1.5), size*rng.between(0.22, 0.3), 0.009*size, 0.006*size)
		f.limbs = append(f.limbs, feeler...)
	}
	return f
}

func spider(rng random, centre point, size float64) figure {
	heading := rng.angle()
	at := func(ahead float64) point { return centre.towards(heading, ahead*size) }
	girth := size * rng.between(0.085, 0.11)
	f := figure{spine: [2]point{at(-0.16), at(0.04)}, body: []capsule{
		{at(-0.14), at(-0.11), girth, girth},
		{at(0.02), at(0.05), 0.65 * girth, 0.55 * girth},
	}}
	for _, side := range []float64{-1, 1} {
		for k := range 4 {
			rank := float64(k)
			direction := heading + side*(0.7+0.48*rank+rng.between(-0.1, 0.1))
			f.leg(at(0.03), direction, side*(0.45*rank-0.7), size*rng.between(0.36, 0.46), size)
		}
	}
	return f
}

func flower(rng random, centre point, size float64) figure {
	down := math.Pi/2 + rng.between(-0.5, 0.5)
	head := centre.towards(down, -0.2*size)
	across := rng.angle()
	f := figure{
		spine: [2]point{head.towards(across, 0.07*size), head.towards(across, -0.07*size)},
		body:  []capsule{{head, head, 0.085 * size, 0.085 * size}},
	}
	petals := 6 + rng.IntN(4)
	for k := range petals {
		direction := across + 2*math.Pi*float64(k)/float64(petals)
		f.body = append(f.body, capsule{head, head.towards(direction, size*rng.between(0.12, 0.145)), 0.02 * size, 0.042 * size})
	}
	stem := arc(head, down, rng.between(-0.7, 0.7), 0.66*size, 0.011*size, 0.014*size)
	f.limbs = append(f.limbs, stem...)
	for k, joint := range stem[len(stem)/2:] {
		side := float64(k%2*2 - 1)
		shoot := arc(joint.from, down+side*rng.between(1.3, 1.8), side*0.7, size*rng.between(0.2, 0.32), 0.01*size, 0.007*size)
		tip := shoot[len(shoot)-1].to
		f.limbs = append(f.limbs, shoot...)
		f.body = append(f.body, capsule{tip, tip, 0.028 * size, 0.028 * size})
	}
	return f
}

func jellyfish(rng random, centre point, size float64) figure {
	down := math.Pi/2 + rng.between(-1, 1)
	bell, across := centre.towards(down, -0.2*size), down+math.Pi/2
	left, right := bell.towards(across, -0.11*size), bell.towards(across, 0.11*size)
	crown := bell.towards(down, -0.04*size)
	f := figure{spine: [2]point{left, right}, body: []capsule{
		{left, crown, 0.065 * size, 0.11 * size},
		{right, crown, 0.065 * size, 0.11 * size},
	}}
	arms := 5 + rng.IntN(2)
	for k := range arms {
		offset := 2*float64(k)/float64(arms-1) - 1
		sway := rng.between(-0.8, 0.8)
		root, direction := bell.towards(across, 0.13*size*offset), down+0.3*offset
		upper := arc(root, direction-sway/2, sway, 0.28*size, 0.013*size, 0.01*size)
		lower := arc(upper[len(upper)-1].to, direction+sway/2, -1.5*sway, size*rng.between(0.15, 0.3), 0.01*size, 0.007*size)
		f.limbs = append(append(f.limbs, upper...), lower...)
	}
	return f
}

// leg adds two straight parts with a knee between them.
func (f *figure) leg(hip point, direction, bend, length, size float64) {
	knee := hip.towards(direction, 0.55*length)
	foot := knee.towards(direction+bend, 0.45*length)
	f.limbs = append(f.limbs, capsule{hip, knee, 0.015 * size, 0.011 * size}, capsule{knee, foot, 0.011 * size, 0.007 * size})
}

// arc returns a tapering curve that turns by bend radians over its length.
func arc(from point, direction, bend, length, fromRadius, toRadius float64) []capsule {
	const pieces = 8
	curve := make([]capsule, pieces)
	taper := (toRadius - fromRadius) / pieces
	for k := range curve {
		done := float64(k)
		to := from.towards(direction+bend*done/pieces, length/pieces)
		curve[k] = capsule{from, to, fromRadius + taper*done, fromRadius + taper*(done+1)}
		from = to
	}
	return curve
}

// spindle returns a shape that is pointed at both ends.
func spindle(from point, direction, length, radius float64) []capsule {
	middle := from.towards(direction, 0.45*length)
	return []capsule{{from, middle, 0.1 * radius, radius}, {middle, from.towards(direction, length), radius, 0.1 * radius}}
}
