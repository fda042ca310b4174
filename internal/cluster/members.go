package cluster

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/supercut-ml/supercut/internal/task"
)

const (
	// maxMissed is how many polls in a row may lack a worker. One is not
	// enough: a restarted Redis has no heartbeats for a moment.
	maxMissed = 3
	// maxSilent is after how many polls without a new heartbeat a worker's tasks count as overdue.
	maxSilent = 5
	// maxDeaths is how many workers may die under one image. The last has it
	// alone, so that its neighbours in a task are not suspected.
	maxDeaths = 3
	// maxLosses is how often an image's task or reply may go missing.
	maxLosses = 6
)

// member is a worker as one coordinator sees it.
type member struct {
	id   string
	info WorkerInfo
	seed uint64

	silent      int // polls since its heartbeat last changed
	missed      int
	gone        bool
	late        bool // it has an overdue task, and no heartbeat since
	reserved    bool // it has a task that must run alone
	failures    int  // in a row
	backoffEnds time.Time

	assignments      int
	assigned, queued float64 // expected seconds, in its assignments and in its backlogs
	slowness         float64 // its recent tasks' times, over what was expected
}

func (m *member) usable() bool {
	return !m.gone && !m.late && !m.info.Draining && m.info.Refused == "" && m.info.Protocol == task.Protocol
}

func (m *member) hasRoom(now time.Time) bool {
	return m.usable() && m.missed == 0 && !m.reserved && !now.Before(m.backoffEnds) && m.assignments < tasksPerThread*m.info.Threads
}

// threads is how many expected seconds of work the worker gets through in a second.
func (m *member) threads() float64 { return float64(max(m.info.Threads, 1)) / m.slowness }

// timed learns the worker's slowness from a task. Short ones say little.
func (m *member) timed(expected, actual float64) {
	m.slowness += (min(max(actual/expected, 0.5), 8) - m.slowness) * actual / (actual + 2)
}

// load is how long the worker should need for all that it has.
func (m *member) load() float64 { return (m.assigned + m.queued) / m.threads() }

// updateMembers takes in one poll of the heartbeats. Time passes only by polls, so that an outage of
// Redis or a pause of this process counts against no worker.
func (s *scheduler) updateMembers(live []WorkerInfo) (joined []WorkerInfo) {
	for _, m := range s.members {
		m.missed++
	}
	for _, info := range live {
		m := s.members[info.ID]
		if m == nil {
			m = &member{id: info.ID, seed: xxh3.HashString(info.ID), slowness: 1}
			s.members[info.ID] = m
			joined = append(joined, info)
		}
		if m.silent++; info.Beat != m.info.Beat {
			m.late, m.silent = false, 0
		}
		info.Draining = info.Draining || m.info.Draining
		m.info, m.missed = info, 0
	}
	for id, m := range s.members {
		if m.missed >= maxMissed {
			delete(s.members, id)
			s.removeMember(m)
		}
	}
	s.refreshUsable()
	return joined
}

// removeMember sends a departed worker's tasks again.
func (s *scheduler) removeMember(m *member) {
	m.gone = true
	if m.info.Draining {
		s.log.Info("worker left", "worker", m.id)
	} else {
		s.log.Warn("worker lost", "worker", m.id, "tasks", m.assignments)
	}
	for _, a := range s.assignments {
		if a.to != m {
			continue
		}
		if !m.info.Draining {
			s.countDeath(a)
		}
		if s.assignments[a.id] != nil {
			s.abandon(a)
		}
	}
}

// countDeath counts a worker's death against the units that it may have been running.
func (s *scheduler) countDeath(a *assignment) {
	for _, u := range a.units {
		if !u.wanted() || u.deaths > 0 && !a.started {
			continue
		}
		u.deaths++
		if a.alone {
			s.end(u.call, fmt.Errorf("%s: %d workers died while they had this image, the last (%s) with nothing else to do: "+
				"it may need more memory than they have", u.item().Source.Name, u.deaths, a.to.id))
		} else if a.started {
			s.log.Warn("a worker died under an image that was being tried again", "image", u.item().Source.Name, "worker", a.to.id)
		}
	}
}

// checkLost takes in whether Redis has an assignment waiting in its queue. A task that is
// neither there nor in two further heartbeats of its worker is lost, or its reply is.
func (s *scheduler) checkLost(a *assignment, pending bool) {
	switch {
	case s.assignments[a.id] == nil || a.replied:
	case pending && a.to.info.Refused != "":
		s.abandon(a)
	case pending || slices.Contains(a.to.info.Tasks, a.id):
		a.missingSince = 0
	case a.missingSince == 0:
		a.missingSince = a.to.info.Beat
	case a.to.info.Beat >= a.missingSince+2:
		s.log.Warn("task lost; sending it again", "task", a.id, "worker", a.to.id)
		s.abandon(a)
		for _, u := range a.units {
			if u.losses++; u.losses >= maxLosses && u.wanted() {
				s.end(u.call, fmt.Errorf("%s: its task or its reply was lost %d times, last with worker %s: %s", u.item().Source.Name,
					u.losses, a.to.id, cmp.Or(a.to.info.Undelivered, "is the link to Redis slow, or does Redis evict keys?")))
			}
		}
	}
}

// hedge offers the units of overdue tasks to idle threads. The first answer counts.
func (s *scheduler) hedge(now time.Time) {
	idle := 0
	for _, m := range s.usable {
		idle += max(m.info.Threads-m.assignments, 0)
	}
	for _, a := range s.assignments {
		// A task may wait behind the worker's others before it starts.
		expected := max(a.seconds, a.to.assigned/a.to.threads())
		overdue := now.Sub(a.created).Seconds() > 2*s.beat.Seconds()+4*expected || a.to.silent >= maxSilent && expected < 10*s.beat.Seconds()
		elsewhere := idle - max(a.to.info.Threads-a.to.assignments, 0)
		if a.hedged || a.retry || a.replied || !overdue || a.units[0].timing.warm == 0 || elsewhere <= 0 {
			continue
		}
		s.log.Info("task overdue; offering it to other workers", "task", a.id, "worker", a.to.id)
		a.hedged, a.to.late = true, true
		for _, u := range a.units {
			if u.wanted() && !u.queued {
				u.avoid = append(u.avoid, a.to)
				s.resent++
				s.enqueue(u)
			}
		}
	}
	s.refreshUsable()
}

// waitingFor says what holds the oldest call up, for the log.
func (s *scheduler) waitingFor() (message string, attrs []any) {
	var oldest *assignment
	for _, a := range s.assignments {
		if oldest == nil || a.created.Before(oldest.created) {
			oldest = a
		}
	}
	if oldest != nil {
		return "waiting for an answer", []any{"image", oldest.units[0].item().Source.Name, "worker", oldest.to.id}
	}
	attrs = []any{"images", s.waiting}
	for _, m := range s.members {
		if m.info.Protocol != task.Protocol {
			return "waiting for a worker of this version", append(attrs, "found", m.info.Build)
		}
		if m.info.Refused != "" {
			return "waiting for a worker that Redis does not refuse", append(attrs, "worker", m.id, "cause", m.info.Refused)
		}
	}
	return "waiting for a worker: start `worker` with the same --redis and --store", attrs
}
