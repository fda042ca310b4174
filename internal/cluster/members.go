package cluster

import (
	"fmt"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/supercut-ml/supercut/internal/task"
)

const (
	// maxMissed is how many censuses in a row may lack a worker. One is not
	// enough: a restarted Redis has no heartbeats for a moment.
	maxMissed = 3
	// maxDeaths is how many workers may die under one image. The last has it
	// alone, so that its neighbours take no blame.
	maxDeaths = 3
)

// member is a worker as one coordinator sees it.
type member struct {
	id   string
	info WorkerInfo
	seed uint64

	missed   int
	gone     bool
	late     bool // it has an overdue task, and no heartbeat since
	reserved bool // it has a task that must run alone
	failures int  // in a row
	restEnds time.Time

	flights        int
	flying, queued float64 // expected seconds, in its flights and in its backlogs
}

func (m *member) usable() bool {
	return !m.gone && !m.late && !m.info.Draining && m.info.Protocol == task.Protocol
}

func (m *member) hasRoom(now time.Time) bool {
	return m.usable() && m.missed == 0 && !m.reserved && !now.Before(m.restEnds) && m.flights < tasksPerThread*m.info.Threads
}

func (m *member) threads() float64 { return float64(max(m.info.Threads, 1)) }

// load is how long the worker should need for all that it has.
func (m *member) load() float64 { return (m.flying + m.queued) / m.threads() }

// observe takes in a census. Time passes only by censuses, so that an outage of
// Redis or a pause of this process counts against no worker.
func (s *scheduler) observe(live []WorkerInfo) (joined []WorkerInfo) {
	for _, m := range s.members {
		m.missed++
	}
	for _, info := range live {
		m := s.members[info.ID]
		if m == nil {
			m = &member{id: info.ID, seed: xxh3.HashString(info.ID)}
			s.members[info.ID] = m
			joined = append(joined, info)
		}
		m.late = m.late && info.Beat == m.info.Beat
		info.Draining = info.Draining || m.info.Draining
		m.info, m.missed = info, 0
	}
	for id, m := range s.members {
		if m.missed >= maxMissed {
			delete(s.members, id)
			s.lose(m)
		}
	}
	s.regroup()
	return joined
}

// lose sends a departed worker's tasks again.
func (s *scheduler) lose(m *member) {
	m.gone = true
	if m.info.Draining {
		s.log.Info("worker left", "worker", m.id)
	} else {
		s.log.Warn("worker lost", "worker", m.id, "tasks", m.flights)
	}
	for _, f := range s.flights {
		if f.to != m {
			continue
		}
		if !m.info.Draining {
			s.blame(f)
		}
		if s.flights[f.id] != nil {
			s.abandon(f)
		}
	}
}

// blame counts a worker's death against the units that it may have been running.
func (s *scheduler) blame(f *flight) {
	for _, u := range f.units {
		if !u.wanted() || u.deaths > 0 && !f.started {
			continue
		}
		u.deaths++
		if f.alone {
			s.end(u.call, fmt.Errorf("%s: %d workers died while they had this image, the last (%s) with nothing else to do: "+
				"it may need more memory than they have", u.item().Source.Name, u.deaths, f.to.id))
		} else if f.started {
			s.log.Warn("a worker died under an image that was being tried again", "image", u.item().Source.Name, "worker", f.to.id)
		}
	}
}

// audit takes in whether Redis has a flight waiting in its queue. A task that is
// neither there nor in two further heartbeats of its worker is lost, or its reply is.
func (s *scheduler) audit(f *flight, pending bool) {
	switch {
	case s.flights[f.id] == nil:
	case pending || slices.Contains(f.to.info.Tasks, f.id):
		f.doubted = 0
	case f.doubted == 0:
		f.doubted = f.to.info.Beat
	case f.to.info.Beat >= f.doubted+2:
		s.log.Warn("task lost; sending it again", "task", f.id, "worker", f.to.id)
		s.abandon(f)
	}
}

// hedge offers the units of overdue tasks to idle threads. The first answer counts.
func (s *scheduler) hedge(now time.Time) {
	idle := 0
	for _, m := range s.usable {
		idle += max(m.info.Threads-m.flights, 0)
	}
	for _, f := range s.flights {
		// A task may wait behind the worker's others before it starts.
		expected := max(f.seconds, f.to.flying/f.to.threads())
		overdue := now.Sub(f.born).Seconds() > 2*s.beat.Seconds()+4*expected
		elsewhere := idle - max(f.to.info.Threads-f.to.flights, 0)
		if f.hedged || f.retry || !overdue || f.units[0].pace.warm == 0 || elsewhere <= 0 {
			continue
		}
		s.log.Info("task overdue; offering it to other workers", "task", f.id, "worker", f.to.id)
		f.hedged, f.to.late = true, true
		for _, u := range f.units {
			if u.wanted() && !u.queued {
				u.avoid = append(u.avoid, f.to)
				s.resent++
				s.enqueue(u)
			}
		}
	}
	s.regroup()
}

// waitingFor says what holds the oldest call up, for the log.
func (s *scheduler) waitingFor() (message string, attrs []any) {
	var oldest *flight
	for _, f := range s.flights {
		if oldest == nil || f.born.Before(oldest.born) {
			oldest = f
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
	}
	return "waiting for a worker: start `worker` with the same --redis and --store", attrs
}
