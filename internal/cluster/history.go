package cluster

import (
	"encoding/json"

	"github.com/zeebo/xxh3"
)

// history remembers which workers have each image's features, and how long things take.
type history struct {
	paces  map[jobClass]*pace
	places map[uint64]place
}

// jobClass is what decides a job's time per pixel.
type jobClass struct {
	kind, recipe, variant string
	sized                 bool // items state their pixels; otherwise each counts as one
}

// pace is a class's recent seconds per pixel, or zero before the first answer.
type pace struct {
	warm float64 // with the features at hand, or none to fetch
	cold float64 // on a worker that had to fetch another's
}

// place is what is known of one image under one view.
type place struct {
	home, former *member // the last two workers that used its features
	pace         *pace   // the class of its last job,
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
		if h.paces[class] == nil {
			h.paces[class] = &pace{}
		}
		source := item.Source
		image := xxh3.HashStringSeed(string(source.Image.Hash+source.ImageData.Hash+source.Strokes.Hash), seed)
		all[i] = unit{call: c, index: i, pace: h.paces[class], image: image}
		units[i] = &all[i]
		units[i].seconds = h.seconds(units[i], nil)
	}
	return units
}

// home returns the worker that last had the image, or else the one that
// rendezvous hashing picks, so that a later run finds the same caches.
func (h *history) home(u *unit, usable []*member) *member {
	p := h.places[u.image]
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
	p := h.places[u.image]
	return p.home == nil || p.home == m || p.former == m
}

// seconds is how long the unit should take on m, or at its home if m is nil.
// Until its class has been measured, a unit fills a task.
func (h *history) seconds(u *unit, m *member) float64 {
	pixels := float64(max(u.item().Pixels, 1))
	seconds := u.pace.warm * pixels
	if p := h.places[u.image]; p.pace == u.pace {
		seconds = p.seconds
	} else if seconds == 0 {
		return longTask
	}
	if m != nil && !h.cached(u, m) {
		seconds += max(u.pace.cold-u.pace.warm, 0) * pixels
	}
	return seconds
}

// record learns from a unit that m has finished.
func (h *history) record(u *unit, m *member, seconds float64) {
	seconds = max(seconds, 1e-6)
	perPixel := seconds / float64(max(u.item().Pixels, 1))
	p := h.places[u.image]
	if h.cached(u, m) {
		u.pace.warm = blend(u.pace.warm, perPixel)
		p.pace, p.seconds = u.pace, seconds
	} else {
		u.pace.cold = blend(u.pace.cold, perPixel)
	}
	if !u.call.job.Traits().Caches {
		return
	}
	if p.home != m {
		p.home, p.former = m, p.home
	}
	h.places[u.image] = p
}

func blend(mean, sample float64) float64 {
	if mean == 0 {
		return sample
	}
	return mean + (sample-mean)/8
}
