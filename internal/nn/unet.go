package nn

import "github.com/supercut-ml/supercut/internal/nn/kernel"

// A parameter is a part of the network's weights, and of their gradient if in training.
type parameter struct{ values, gradient []float32 }

// A level has two units on the way down, and two on the way up unless it is the lowest.
type level struct {
	down, up [2]*unit
	lift     pointwise // from the level below
	link     link      // to the level below
}

// result returns the level's last unit.
func (l *level) result() *unit {
	if l.up[1] == nil {
		return l.down[1]
	}
	return l.up[1]
}

// A workspace is the memory for one call at a time, of any network.
type workspace struct {
	scratch
	buffers [MaxLevels]struct {
		// In training these hold gradients. In prediction, the first holds all the units'
		// results, and the second what passes from and to the level above.
		first, second  buffer
		pooled, lifted buffer // for training
	}
}

// A unet is the layers.
type unet struct {
	*workspace
	levels   []level
	units    []*unit
	head     pointwise // its outputs are rounded up to whole vectors
	logits   logits
	training bool
}

func newUnet(c Config) *unet {
	n := &unet{levels: make([]level, len(c.Levels)), logits: logits{outputs: c.Outputs}}
	in := c.Inputs
	for i, spec := range c.Levels {
		add := func(in int) *unit {
			n.units = append(n.units, &unit{convolution: convolution{in: in, out: spec.Width, depth: spec.depth()}})
			return n.units[len(n.units)-1]
		}
		l := &n.levels[i]
		l.down = [2]*unit{add(in), add(spec.Width)}
		if i+1 < len(c.Levels) {
			l.up = [2]*unit{add(spec.Width), add(spec.Width)}
			l.lift = pointwise{in: c.Levels[i+1].Width, out: spec.Width}
			l.link = link{by: c.Levels[i+1].Pool, skip: l.down[1]}
		}
		in = spec.Width
	}
	n.head = pointwise{in: c.Levels[0].Width, out: roundUp(c.Outputs, kernel.Lanes)}
	return n
}

// eachMatrix visits the convolutions' weights, in the order in which they are stored.
func (n *unet) eachMatrix(visit func(p *parameter, fanIn, out int)) {
	for _, u := range n.units {
		visit(&u.parameter, 9*u.depth*u.in, u.out)
	}
	for i := range n.levels[1:] {
		lift := &n.levels[i].lift
		visit(&lift.parameter, lift.in, lift.out)
	}
	visit(&n.head.parameter, n.head.in, n.head.out)
}

// bind deals out the weights: matrices, then biases, then gains if in training. It returns where
// the matrices end, and the total. With no values, it only counts.
func (n *unet) bind(values, gradient []float32) (matrices, total int) {
	take := func(p *parameter, size int) {
		if values != nil {
			p.values = values[total:][:size]
		}
		if gradient != nil {
			p.gradient = gradient[total:][:size]
		}
		total += size
	}
	n.eachMatrix(func(p *parameter, fanIn, out int) { take(p, fanIn*out) })
	matrices = total
	take(&n.logits.bias, n.head.out)
	for _, u := range n.units {
		take(&u.bias, u.out)
	}
	if n.training {
		for _, u := range n.units {
			take(&u.gain, u.out)
		}
	}
	return matrices, total
}

// place gives room to the result of a level's unit, the index-th of its four.
func (n *unet) place(u *unit, e extent, level, index int) {
	if n.training {
		u.z = u.storage.tensor(e, u.out)
	} else {
		u.z = n.buffers[level].first.overlaid(e, u.out, index)
	}
}

func (n *unet) run(u *unit, e extent, level, index int, from source) {
	n.place(u, e, level, index)
	u.forward(&n.scratch, e, u, from)
	u.normalise()
}

func (n *unet) forward(out, inputs []float32, e extent) {
	first := n.levels[0].down[0]
	n.place(first, e, 0, 0)
	first.forwardDirect(&n.scratch, e, first, inputs)
	first.normalise()
	n.forwardFrom(0, e)
	n.logits.extent, n.logits.values = e, out
	n.head.forward(&n.scratch, e, &n.logits, n.levels[0].result())
}

// forwardFrom runs a level after its first unit, and the levels below it.
func (n *unet) forwardFrom(i int, e extent) {
	l := &n.levels[i]
	n.run(l.down[1], e, i, 1, l.down[0])
	if i+1 == len(n.levels) {
		return
	}
	below, small := &n.levels[i+1], e.pooled(l.link.by)
	pooled, lifted := &n.buffers[i+1].second, &n.buffers[i+1].second
	if n.training {
		pooled, lifted = &n.buffers[i].pooled, &n.buffers[i].lifted
	}
	l.link.pooled = pooled.tensor(small, l.lift.out)
	l.link.pool(&n.scratch)
	n.run(below.down[0], small, i+1, 0, &l.link.pooled)
	n.forwardFrom(i+1, small)
	l.link.lifted = lifted.tensor(small, l.lift.out)
	l.lift.forward(&n.scratch, small, &l.link.lifted, below.result())
	n.run(l.up[0], e, i, 2, &l.link)
	n.run(l.up[1], e, i, 3, l.up[0])
}

func (n *unet) backward(dLogits, inputs []float32) {
	top, e := &n.levels[0], n.logits.extent
	n.logits.values = dLogits
	clear(n.logits.sums)
	n.head.backward(&n.scratch, e, top.result().gradientIn(&n.buffers[0].second), &n.logits, top.result())
	for i, sum := range n.logits.sums {
		n.logits.bias.gradient[i] = float32(sum)
	}
	n.backwardFrom(0, e)
	top.down[0].backwardDirect(&n.scratch, e, top.down[0].gradientOut(), inputs)
}

// backwardFrom takes the gradient from a level's result back to its first unit.
func (n *unet) backwardFrom(i int, e extent) {
	l, here, s := &n.levels[i], &n.buffers[i], &n.scratch
	if i+1 < len(n.levels) {
		below, lower, link, small := &n.levels[i+1], &n.buffers[i+1], &l.link, e.pooled(l.link.by)
		l.up[1].backward(s, e, l.up[0].gradientIn(&here.first), l.up[1].gradientOut(), l.up[0])
		link.skipGradient, link.liftedGradient = here.second.tensor(e, l.lift.out), lower.first.tensor(small, l.lift.out)
		clear(link.liftedGradient.values)
		l.up[0].backward(s, e, link, l.up[0].gradientOut(), link)
		l.lift.backward(s, small, below.result().gradientIn(&lower.second), &link.liftedGradient, below.result())
		n.backwardFrom(i+1, small)
		link.pooledGradient = lower.second.tensor(small, l.lift.out)
		below.down[0].backward(s, small, &link.pooledGradient, below.down[0].gradientOut(), &link.pooled)
		link.unpool(s, l.down[1].gradientIn(&here.second))
	}
	l.down[1].backward(s, e, l.down[0].gradientIn(&here.first), l.down[1].gradientOut(), l.down[0])
}
