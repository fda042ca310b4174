package cluster

import (
	"fmt"
	"math/bits"
	"slices"
	"time"

	"github.com/supercut-ml/supercut/internal/task"
)

// maxFailures is how many errors, on different workers where possible, end a run.
const maxFailures = 4

// repair asks for a unit's files to be uploaded again before it is sent again.
type repair struct {
	unit *unit
	blob task.Hash
}

// handleReply takes in a reply, and gives its worker more. Repeated and late replies find
// no assignment, and are dropped.
func (s *scheduler) handleReply(r reply, now time.Time) {
	a := s.assignments[r.Task]
	if a == nil {
		return
	}
	if r.Started {
		a.started = true
		return
	}
	if len(r.Results) > len(a.units) || len(r.Seconds) != len(r.Results) {
		r = reply{Error: "its reply does not fit the task"}
	}
	m, c := a.to, a.units[0].call
	s.unassign(a)
	timing := a.units[0].timing
	samples := timing.samples
	took := 0.0
	for i, result := range r.Results {
		took += r.Seconds[i]
		s.finish(a.units[i], m, result, r.Seconds[i])
	}
	if samples > 0 && len(r.Results) == len(a.units) {
		m.timed(a.seconds, took)
	}
	if samples < 1<<12 && (bits.Len(uint(samples))+2)/3 < (bits.Len(uint(timing.samples))+2)/3 { // at 1, 8, 64, 512 and 4,096
		s.reestimate()
	}
	if r.Draining {
		m.info.Draining = true
		s.refreshUsable()
	}
	rest := a.units[len(r.Results):]
	if len(rest) == 0 {
		m.failures = 0
	} else if !r.Draining {
		s.fail(rest[0], m, r, now)
		rest = rest[1:]
	}
	s.resend(rest)
	if a.retry || a.hedged {
		s.dropDuplicates()
	}
	if c.left == 0 {
		s.end(c, nil)
	}
	c.wake()
	if len(r.Results) < len(a.units) {
		s.dispatch(now)
	}
	for s.assign(m, true, now) {
		continue
	}
}

func (s *scheduler) finish(u *unit, m *member, result task.Result, seconds float64) {
	if !u.wanted() {
		return
	}
	u.done = true
	u.call.results[u.index] = result
	u.call.left--
	s.done++
	if result.BadInput == "" {
		s.history.record(u, m, seconds)
	}
}

// dropDuplicates gives up the second tries at units that are now done.
func (s *scheduler) dropDuplicates() {
	s.pruneRetries()
	for _, a := range s.assignments {
		if (a.retry || a.hedged) && !slices.ContainsFunc(a.units, (*unit).wanted) {
			s.abandon(a)
		}
	}
}

// fail handles an error that is not the image's own fault. The worker backs off for
// longer each time, so that a broken one does not race through the whole job.
func (s *scheduler) fail(u *unit, m *member, r reply, now time.Time) {
	if !u.wanted() {
		return
	}
	name := u.item().Source.Name
	canRepair := r.Blob != "" && !slices.Contains(u.repaired, r.Blob)
	if !canRepair {
		u.failures++
		u.avoid = append(u.avoid, m)
		m.backoffEnds = now.Add(s.beat / 16 << min(m.failures, 5))
		if m.failures++; m.failures == 1 {
			s.log.Warn("a task failed; trying it again", "image", name, "worker", m.id, "cause", r.Error)
		}
	}
	switch {
	case u.failures >= maxFailures && r.Blob != "":
		s.end(u.call, fmt.Errorf("%s: %s, though it was uploaded again: is the --store of worker %s (%s) the same as ours?",
			name, r.Error, m.id, m.info.Store))
	case u.failures >= maxFailures:
		s.end(u.call, fmt.Errorf("%s: failed %d times, last on worker %s: %s", name, u.failures, m.id, r.Error))
	case canRepair:
		u.repaired = append(u.repaired, r.Blob)
		s.toRepair = append(s.toRepair, repair{u, r.Blob})
	default:
		s.resend([]*unit{u})
	}
}
