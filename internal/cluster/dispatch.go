package cluster

import (
	"fmt"
	"slices"
	"time"
)

// A task lasts about longTask while there is plenty to do, so that its trip
// through Redis costs little. Toward a barrier tasks shrink to shortTask, so
// that all workers finish together. On a large cluster they grow, to keep to
// tasksPerSecond, and to mostTasksPerSecond near a barrier, which one Redis can bear.
const (
	longTask    = 0.1   // seconds
	shortTask   = 0.004 // seconds
	maxItems    = 256
	longestWait = 0.5 // seconds

	tasksPerSecond, mostTasksPerSecond = 250, 1000
	// stealSample is how many backlogs a thief compares.
	stealSample = 16
	// stealWindow is how far from a backlog's end a thief looks for images that it has cached.
	stealWindow = 64
)

// dispatch gives every worker what it has room for. All take their own work before any steals.
func (s *scheduler) dispatch(now time.Time) {
	for _, steal := range []bool{false, true} {
		for more := true; more; {
			more = false
			for _, m := range s.usable {
				more = s.assign(m, steal, now) || more
			}
		}
	}
}

// assign gives m one task if it can.
func (s *scheduler) assign(m *member, steal bool, now time.Time) bool {
	if s.sendErr != nil || s.waiting == 0 || !m.hasRoom(now) {
		return false
	}
	a := &assignment{to: m, created: now}
	if i := slices.IndexFunc(s.retries, func(u *unit) bool { return s.suits(u, m) }); i >= 0 {
		u := s.retries[i]
		a.retry, a.alone = true, u.deaths >= maxDeaths-1
		if a.alone && m.assignments > 0 {
			return false
		}
		s.retries = slices.Delete(s.retries, i, i+1)
		u.queued = false
		s.waiting--
		a.units, a.seconds, m.reserved = []*unit{u}, u.seconds, a.alone
	} else if !s.takeOwn(a) && (!steal || !s.steal(a)) {
		return false
	}
	s.tasks++
	a.id = fmt.Sprintf("%s-%d", s.run, s.tasks)
	for _, u := range a.units {
		u.assignments++
	}
	m.assignments++
	m.assigned += a.seconds
	s.assignments[a.id] = a
	s.toSend = append(s.toSend, a)
	return true
}

// suits reports whether m should get a retried unit. A worker that has failed
// it gets it again only when all have.
func (s *scheduler) suits(u *unit, m *member) bool {
	return !slices.Contains(u.avoid, m) || u.assignments == 0 && s.allAvoided(u)
}

func (s *scheduler) allAvoided(u *unit) bool {
	return !slices.ContainsFunc(s.usable, func(m *member) bool { return !slices.Contains(u.avoid, m) })
}

// takeOwn fills the assignment from its worker's backlog in the oldest call that has one.
func (s *scheduler) takeOwn(a *assignment) bool {
	m := a.to
	budget := s.taskSeconds(m.queued/m.threads()) / m.slowness
	for _, c := range s.calls {
		for _, u := range c.backlogs[m] {
			cost := s.history.seconds(u, m)
			if !s.fits(a, u, cost, budget) {
				break
			}
			a.units, a.seconds = append(a.units, u), a.seconds+cost
			s.dequeued(u, m)
			c.backlogs[m] = c.backlogs[m][1:]
		}
		if len(a.units) > 0 {
			return true
		}
	}
	return false
}

// steal takes from the end of the backlog of the worker that is furthest
// behind, the units that the idle worker would finish sooner even if it has to
// fetch their features. It keeps those images from then on, so the balance that
// one round finds carries over to the next.
func (s *scheduler) steal(a *assignment) bool {
	thief := a.to
	victim, c := s.furthestBehind(thief)
	if victim == nil {
		return false
	}
	budget := s.taskSeconds((victim.load()-thief.load())/2) / thief.slowness
	for b := c.backlogs[victim]; len(b) > 0; b = c.backlogs[victim] {
		i := len(b) - 1
		for j := i; j >= max(0, len(b)-stealWindow); j-- {
			if s.history.cached(b[j], thief) {
				i = j
				break
			}
		}
		u := b[i]
		cost := s.history.seconds(u, thief)
		// With nothing measured yet, estimates cannot tell, and an idle thread decides.
		blind := u.timing.warm == 0 && thief.assignments < thief.info.Threads
		sooner := thief.load()+(a.seconds+cost)/thief.threads() < victim.load()
		if !sooner && !blind || !s.fits(a, u, cost, budget) {
			break
		}
		a.units, a.seconds = append(a.units, u), a.seconds+cost
		s.dequeued(u, victim)
		c.backlogs[victim] = slices.Delete(b, i, i+1)
	}
	return len(a.units) > 0
}

// furthestBehind returns the most loaded of some other workers that have a
// backlog, and the oldest call in it. A map's order makes the sample random.
func (s *scheduler) furthestBehind(thief *member) (victim *member, oldest *call) {
	for _, c := range s.calls {
		seen := 0
		for m, backlog := range c.backlogs {
			if len(backlog) == 0 {
				delete(c.backlogs, m)
			} else if seen++; seen > stealSample {
				break
			} else if m != nil && m != thief && (victim == nil || m.load() > victim.load()) {
				victim, oldest = m, c
			}
		}
	}
	return victim, oldest
}

// taskSeconds is how long a task should be for a thread with so much left to do.
func (s *scheduler) taskSeconds(left float64) float64 {
	return min(max(left/3, shortTask, s.threads/mostTasksPerSecond), max(longTask, s.threads/tasksPerSecond))
}

// fits reports whether the task can take the unit too. A task waits at a busy
// worker only if both are soon done: any other might start sooner elsewhere.
func (s *scheduler) fits(a *assignment, u *unit, seconds, budget float64) bool {
	if len(a.units) > 0 {
		// The first answers come from the quickest images, so tasks grow only as more are timed.
		return len(a.units) < min(maxItems, 1+2*u.timing.samples/len(s.usable)) && a.seconds+seconds <= budget
	}
	m := a.to
	return m.assignments < m.info.Threads || u.timing.warm > 0 && max(seconds, m.assigned/m.threads()) < longestWait
}
