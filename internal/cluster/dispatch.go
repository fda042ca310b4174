package cluster

import (
	"fmt"
	"slices"
	"time"
)

// A task lasts about longTask while there is plenty to do, so that its trip
// through Redis costs little. Toward a barrier tasks shrink to shortTask, so
// that all workers finish together. On a large cluster they grow, to keep to
// tasksPerSecond, which one Redis can bear.
const (
	longTask  = 0.1   // seconds
	shortTask = 0.004 // seconds
	maxItems  = 256

	tasksPerSecond = 500
	// stealWindow is how far from a backlog's end a thief looks for images that it has cached.
	stealWindow = 64
)

// dispatch gives every worker what it has room for. All take their own work before any steals.
func (s *scheduler) dispatch(now time.Time) {
	for _, steal := range []bool{false, true} {
		for more := true; more; {
			more = false
			for _, m := range s.usable {
				more = s.feed(m, steal, now) || more
			}
		}
	}
}

// feed gives m one task if it can.
func (s *scheduler) feed(m *member, steal bool, now time.Time) bool {
	if s.sendErr != nil || s.waiting == 0 || !m.hasRoom(now) {
		return false
	}
	f := &flight{to: m, born: now}
	if i := slices.IndexFunc(s.retries, func(u *unit) bool { return s.suits(u, m) }); i >= 0 {
		u := s.retries[i]
		f.retry, f.alone = true, u.deaths >= maxDeaths-1
		if f.alone && m.flights > 0 {
			return false
		}
		s.retries = slices.Delete(s.retries, i, i+1)
		u.queued = false
		s.waiting--
		f.units, f.seconds, m.reserved = []*unit{u}, u.seconds, f.alone
	} else if !s.takeOwn(f) && (!steal || !s.steal(f)) {
		return false
	}
	s.tasks++
	f.id = fmt.Sprintf("%s-%d", s.run, s.tasks)
	for _, u := range f.units {
		u.flights++
	}
	m.flights++
	m.flying += f.seconds
	s.flights[f.id] = f
	s.toSend = append(s.toSend, f)
	return true
}

// suits reports whether m should get a retried unit. A worker that has failed
// it gets it again only when all have.
func (s *scheduler) suits(u *unit, m *member) bool {
	return !slices.Contains(u.avoid, m) || u.flights == 0 && s.allAvoided(u)
}

func (s *scheduler) allAvoided(u *unit) bool {
	return !slices.ContainsFunc(s.usable, func(m *member) bool { return !slices.Contains(u.avoid, m) })
}

// takeOwn fills f from its worker's backlog in the oldest call that has one.
func (s *scheduler) takeOwn(f *flight) bool {
	m := f.to
	budget := s.taskSeconds(m.queued / m.threads())
	for _, c := range s.calls {
		b := c.backlogs[m]
		for b != nil && len(b.units) > 0 {
			u := b.units[0]
			cost := s.history.seconds(u, m)
			if !f.fits(cost, budget) {
				break
			}
			f.units, f.seconds = append(f.units, u), f.seconds+cost
			s.dequeued(u, m)
			b.units = b.units[1:]
		}
		if len(f.units) > 0 {
			return true
		}
	}
	return false
}

// steal fills f from the end of the backlog of the worker that is furthest
// behind, with the units that f's worker would finish sooner even if it has to
// fetch their features. It keeps those images from then on, so the balance that
// one round finds carries over to the next.
func (s *scheduler) steal(f *flight) bool {
	thief := f.to
	victim, c := s.furthestBehind(thief)
	if victim == nil {
		return false
	}
	b := c.backlogs[victim]
	budget := s.taskSeconds((victim.load() - thief.load()) / 2)
	for len(b.units) > 0 {
		i := len(b.units) - 1
		for j := i; j >= max(0, len(b.units)-stealWindow); j-- {
			if s.history.cached(b.units[j], thief) {
				i = j
				break
			}
		}
		u := b.units[i]
		cost := s.history.seconds(u, thief)
		// With nothing measured yet, estimates cannot tell, and an idle thread decides.
		blind := u.pace.warm == 0 && thief.flights < thief.info.Threads
		sooner := thief.load()+(f.seconds+cost)/thief.threads() < victim.load()
		if !sooner && !blind || !f.fits(cost, budget) {
			break
		}
		f.units, f.seconds = append(f.units, u), f.seconds+cost
		s.dequeued(u, victim)
		b.units = slices.Delete(b.units, i, i+1)
	}
	return len(f.units) > 0
}

// furthestBehind returns the most loaded other worker that has a backlog, and the oldest call in it.
func (s *scheduler) furthestBehind(thief *member) (victim *member, oldest *call) {
	for _, c := range s.calls {
		for m, b := range c.backlogs {
			if m != nil && m != thief && len(b.units) > 0 && (victim == nil || m.load() > victim.load()) {
				victim, oldest = m, c
			}
		}
	}
	return victim, oldest
}

// taskSeconds is how long a task should be for a thread with so much left to do.
func (s *scheduler) taskSeconds(left float64) float64 {
	return min(max(left/3, shortTask), max(longTask, s.threads/tasksPerSecond))
}

func (f *flight) fits(seconds, budget float64) bool {
	return len(f.units) == 0 || len(f.units) < maxItems && f.seconds+seconds <= budget
}
