package cluster

import (
	"encoding/json"

	"github.com/zeebo/xxh3"
)

// history remembers which workers have each image's features, and how long things take.
type history struct {
	timings   map[jobClass]*timing
	locations map[uint64]location
}

// jobClass is what decides a job's time per pixel.
type jobClass struct {
	kind, recipe, variant string
	sized                 bool // items state their pixels; otherwise each counts as one
}

// timing is a class's recent seconds per pixel, or zero before the first answer.
type timing struct {
	warm    float64 // with the features at hand, or none to fetch
	cold    float64 // on a worker that had to fetch another's
	samples int     // behind warm
}

// location is what is known of one image under one view.
type location struct {
	home, former *member // the last two workers that used its features
	timing       *timing // the class of its last job,
	seconds      float64 // and how long that took
}

// units makes a call's units, each with its expected time.
func (h *history) units(c *call) []*unit {
	traits := c.job.Traits()
	view, _ := json.Marshal(traits.View)
	seed := xxh3.Hash(view)
	all := make([]unit, c.job.Len())
	units := make([]*unit, c.job.Len())
	for i := range units {
		item := c.job.Item(i)
		class := jobClass{traits.Kind, traits.View.Recipe.Name, traits.Variant, item.Pixels > 0}
		if h.timings[class] == nil {
			h.timings[class] = &timing{}
		}
		source := item.Source
		image := xxh3.HashStringSeed(source.Name+string(source.Image.Hash), seed)
		all[i] = unit{call: c, index: i, timing: h.timings[class], image: image}
		units[i] = &all[i]
		if traits.Caches && h.locations[image].home == nil {
			c.unseen = append(c.unseen, i)
		}
		units[i].seconds = h.seconds(units[i], nil)
	}
	return units
}

// home returns the worker that last had the image, or else the one that
// rendezvous hashing picks, so that a later run finds the same caches.
func (h *history) home(u *unit, usable []*member) *member {
	p := h.locations[u.image]
	for _, m := range []*member{p.home, p.former} {
		if m != nil && m.usable() {
			return m
		}
	}
	image := xxh3.HashString(string(u.item().Source.Image.Hash))
	var best *member
	var highest uint64
	for _, m := range usable {
		if score := mix(image ^ m.seed); score >= highest {
			best, highest = m, score
		}
	}
	return best
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// cached reports whether m has as much of the image at hand as any worker.
func (h *history) cached(u *unit, m *member) bool {
	p := h.locations[u.image]
	return p.home == nil || p.home == m || p.former == m
}

// seconds is how long the unit should take on m, or at its home if m is nil.
// Until its class has been measured, a unit fills a task.
func (h *history) seconds(u *unit, m *member) float64 {
	pixels := float64(max(u.item().Pixels, 1))
	seconds := u.timing.warm * pixels
	if p := h.locations[u.image]; p.timing == u.timing {
		seconds = p.seconds
	} else if seconds == 0 {
		return longTask
	}
	if m != nil && !h.cached(u, m) {
		seconds += max(u.timing.cold-u.timing.warm, 0) * pixels
	}
	return seconds
}

// record learns from a unit that m has finished.
func (h *history) record(u *unit, m *member, seconds float64) {
	seconds = max(seconds, 1e-6)
	perPixel := seconds / float64(max(u.item().Pixels, 1))
	p := h.locations[u.image]
	if h.cached(u, m) {
		u.timing.warm, u.timing.samples = blend(u.timing.warm, perPixel, u.timing.samples), u.timing.samples+1
		p.timing, p.seconds = u.timing, seconds
	} else {
		u.timing.cold = blend(u.timing.cold, perPixel, 8)
	}
	if !u.call.job.Traits().Caches {
		return
	}
	if p.home != m {
		p.home, p.former = m, p.home
	}
	h.locations[u.image] = p
}

// blend is a running mean, over about the last 64 samples.
func blend(mean, sample float64, before int) float64 {
	if mean == 0 {
		return sample
	}
	return mean + (sample-mean)/float64(min(before+1, 64))
}
