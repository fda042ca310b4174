package nn

import "math"

// The reference is the network by its definition: slow, in float64, with each channel whole.
type volume struct {
	extent
	channels int
	values   []float64
}

func newVolume(e extent, channels int) volume {
	return volume{e, channels, make([]float64, e.pixels()*channels)}
}

func (v volume) at(image, c, x, y, z int) *float64 {
	return &v.values[(((image*v.channels+c)*v.z+z)*v.y+y)*v.x+x]
}

func (v volume) each(visit func(image, c, x, y, z int, value *float64)) {
	for i := range v.values {
		row := i / v.x
		visit(row/v.y/v.z/v.channels, row/v.y/v.z%v.channels, i%v.x, row%v.y, row/v.y%v.z, &v.values[i])
	}
}

func widen(values []float32) []float64 {
	wide := make([]float64, len(values))
	for i, v := range values {
		wide[i] = float64(v)
	}
	return wide
}

func convolve(in volume, weights []float64, side, depth, channels int) volume {
	out, size := newVolume(in.extent, channels), in.x*in.y*in.z
	out.each(func(image, c, x, y, z int, sum *float64) {
		for tap := range side * side * depth {
			atX, atY, atZ := x+tap/depth%side-side/2, y+tap/depth/side-side/2, z+tap%depth-depth/2
			if min(atX, atY, atZ) < 0 || atX >= in.x || atY >= in.y || atZ >= in.z {
				continue
			}
			from := in.values[image*in.channels*size+(atZ*in.y+atY)*in.x+atX:]
			for k := range in.channels {
				*sum += from[k*size] * weights[(tap*in.channels+k)*channels+c]
			}
		}
	})
	return out
}

// A reference reads its weights through a function, so that a test can nudge them.
type reference struct {
	net     *unet
	weights func(*parameter) []float64
	running bool // normalise by the running statistics, not the batch's
}

func (r reference) unit(u *unit, in volume) volume {
	out := convolve(in, r.weights(&u.parameter), 3, u.depth, u.out)
	mean, variance, n := make([]float64, u.out), make([]float64, u.out), float64(in.pixels())
	out.each(func(_, c, _, _, _ int, v *float64) { mean[c] += *v / n })
	out.each(func(_, c, _, _, _ int, v *float64) { variance[c] += (*v - mean[c]) * (*v - mean[c]) / n })
	if r.running {
		mean, variance = widen(u.running[:u.out]), widen(u.running[u.out:])
	}
	gain, bias := r.weights(&u.gain), r.weights(&u.bias)
	out.each(func(_, c, _, _, _ int, v *float64) {
		if *v = (*v-mean[c])/math.Sqrt(variance[c]+1e-5)*gain[c] + bias[c]; *v < 0 {
			*v *= 0.01
		}
	})
	return out
}

func (r reference) level(i int, in volume) volume {
	l := &r.net.levels[i]
	skip := r.unit(l.down[1], r.unit(l.down[0], in))
	if i+1 == len(r.net.levels) {
		return skip
	}
	by := l.link.by
	pooled := newVolume(in.pooled(by), skip.channels)
	pooled.each(func(_, _, _, _, _ int, v *float64) { *v = math.Inf(-1) })
	skip.each(func(image, c, x, y, z int, v *float64) {
		to := pooled.at(image, c, x/by[0], y/by[1], z/by[2])
		*to = max(*to, *v)
	})
	lifted := convolve(r.level(i+1, pooled), r.weights(&l.lift.parameter), 1, 1, skip.channels)
	skip.each(func(image, c, x, y, z int, v *float64) { *v += *lifted.at(image, c, x/by[0], y/by[1], z/by[2]) })
	return r.unit(l.up[1], r.unit(l.up[0], skip))
}

func (r reference) logits(inputs []float32, e extent) []float64 {
	in := volume{e, len(inputs) / e.pixels(), widen(inputs)}
	wide := convolve(r.level(0, in), r.weights(&r.net.head.parameter), 1, 1, r.net.head.out)
	out, bias := newVolume(e, r.net.logits.outputs), r.weights(&r.net.logits.bias)
	out.each(func(image, c, x, y, z int, v *float64) { *v = *wide.at(image, c, x, y, z) + bias[c] })
	return out.values
}

func plainWeights(p *parameter) []float64 { return widen(p.values) }
