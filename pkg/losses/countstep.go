package losses

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// Step ranks each class's pixels by what they gain from being wrong, and
// maximises ℓ(j, k) + prefix₋(j) + prefix₊(k) in O(p log p). Since ℓ is convex
// in each count, a best prefix never ends inside a group of equal gains; ADMM's
// gains take few values, so its steps cost little more than two passes.
func (c *counts) Step(gain []float64, y []uint8) {
	fore, back := c.rank(gain)
	best := c.bestPrefixes(0, len(fore.prefixes)-1, 0, len(back.prefixes)-1)
	// A pixel is foreground where its gain is above its class's threshold.
	threshold := [3]float64{
		Background: math.Nextafter(back.prefixes[best.k].last, math.Inf(-1)),
		Foreground: -fore.prefixes[best.j].last,
	}
	for i, class := range c.truth.Labels {
		y[i] = label(gain[i] > threshold[class])
	}
}

// rank sorts the true foreground and the true background.
func (c *counts) rank(gain []float64) (fore, back *ranking) {
	back, fore = &c.classes[Background], &c.classes[Foreground]
	back.groups, fore.groups = back.groups[:0], fore.groups[:0]
	labels := c.truth.Labels
	gain = gain[:len(labels)]
	for from := 0; from < len(labels); {
		class, g, to := labels[from], gain[from], from+1
		for to < len(labels) && gain[to] == g && labels[to] == class {
			to++
		}
		switch class {
		case Background:
			back.groups = append(back.groups, group{gain: g, pixels: to - from})
		case Foreground:
			fore.groups = append(fore.groups, group{gain: -g, pixels: to - from})
		}
		from = to
	}
	back.rank()
	fore.rank()
	return fore, back
}

// makeWrong writes the labelling with the first j and k of the ranked classes
// wrong. Of pixels with equal gains it takes the first.
func (c *counts) makeWrong(j, k int, gain []float64, y []uint8) {
	var threshold [2]float64
	var ties [2]int
	for class, wrong := range [2]int{Background: k, Foreground: j} {
		r := &c.classes[class]
		at := r.indexOf(wrong)
		if threshold[class], ties[class] = r.prefixes[at].last, wrong; at > 0 {
			ties[class] -= r.prefixes[at-1].pixels
		}
	}
	for i, class := range c.truth.Labels {
		if class == Unknown {
			y[i] = label(gain[i] > 0)
			continue
		}
		y[i] = class
		if g := gain[i] * (1 - 2*float64(class)); g > threshold[class] {
			y[i] ^= 1
		} else if g == threshold[class] && ties[class] > 0 {
			y[i] ^= 1
			ties[class]--
		}
	}
}

// ranking is one class's pixels in falling order of their gain from being wrong.
type ranking struct {
	groups   []group
	prefixes []prefix
}

type group struct {
	gain   float64
	pixels int
}

// prefix is the pixels whose gain is last or more. Held ones add nothing to sum.
type prefix struct {
	pixels    int
	sum, last float64
}

func (r *ranking) rank() {
	slices.SortFunc(r.groups, func(a, b group) int { return cmp.Compare(b.gain, a.gain) })
	current := prefix{last: math.Inf(1)}
	r.prefixes = r.prefixes[:0]
	for _, g := range r.groups {
		if math.IsInf(g.gain, -1) {
			break
		}
		if g.gain != current.last {
			r.prefixes = append(r.prefixes, current)
		}
		current.pixels, current.last = current.pixels+g.pixels, g.gain
		if !math.IsInf(g.gain, 1) {
			current.sum += g.gain * float64(g.pixels)
		}
	}
	r.prefixes = append(r.prefixes, current)
}

// span returns the fewest and the most wrong pixels that the held ones allow.
func (r *ranking) span() (least, most int) {
	return r.prefixes[0].pixels, r.prefixes[len(r.prefixes)-1].pixels
}

// gaining counts the pixels that lose nothing by being wrong.
func (r *ranking) gaining() int {
	return r.prefixes[sort.Search(len(r.prefixes), func(i int) bool { return r.prefixes[i].last < 0 })-1].pixels
}

// indexOf finds the shortest prefix of at least n pixels.
func (r *ranking) indexOf(n int) int {
	return sort.Search(len(r.prefixes), func(i int) bool { return r.prefixes[i].pixels >= n })
}

// sum is what the first n pixels gain, for n within the span.
func (r *ranking) sum(n int) float64 {
	p := r.prefixes[r.indexOf(n)]
	if p.pixels == n {
		return p.sum
	}
	return p.sum - p.last*float64(p.pixels-n)
}

type choice struct {
	j, k  int
	value float64
}

// bestPrefixes searches prefixes j0…j1 of the foreground and k0…k1 of the
// background. For a supermodular ℓ the best k never falls as j grows, so the
// middle row's best k splits the rest in two.
func (c *counts) bestPrefixes(j0, j1, k0, k1 int) choice {
	row := choice{j: (j0 + j1) / 2, k: k0, value: math.Inf(-1)}
	if j0 > j1 {
		return row
	}
	fore := c.classes[Foreground].prefixes[row.j]
	for k := k0; k <= k1; k++ {
		back := c.classes[Background].prefixes[k]
		if value := c.OfCounts(fore.pixels, back.pixels) + fore.sum + back.sum; value > row.value {
			row.k, row.value = k, value
		}
	}
	best := row
	for _, other := range []choice{c.bestPrefixes(j0, row.j-1, k0, row.k), c.bestPrefixes(row.j+1, j1, row.k, k1)} {
		if other.value > best.value {
			best = other
		}
	}
	return best
}
