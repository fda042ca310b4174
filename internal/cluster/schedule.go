package cluster

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/supercut-ml/supercut/internal/task"
)

// scheduler decides which worker does what. It has no network and no clock:
// the Executor tells it what happened, and carries out what it lists.
type scheduler struct {
	run  string
	log  *slog.Logger
	beat time.Duration

	members     map[string]*member
	usable      []*member // those that may be given work, by ID
	threads     float64   // of all those
	calls       []*call   // oldest first
	retries     []*unit   // units that go alone in a task, before all others
	assignments map[string]*assignment
	history     history
	sendErr     error // while it is set, nothing is sent

	tasks, done, resent int64
	waiting             int // units in a backlog or in retries

	toSend     []*assignment
	toWithdraw []*assignment
	toRepair   []repair
}

// call is one Executor.Run.
type call struct {
	job      task.Job
	results  []task.Result
	unseen   []int // the items whose features this run has not used before
	left     int
	err      error
	changed  chan struct{}
	backlogs map[*member][]*unit // longest first; nil holds the units that wait for any worker
}

// unit is one item of a call.
type unit struct {
	call        *call
	index       int
	timing      *timing
	image       uint64  // names the image with its view
	seconds     float64 // expected
	done        bool
	queued      bool
	assignments int
	deaths      int         // workers lost while they had it
	failures    int         // errors, but for each file that is first found missing
	losses      int         // tasks or replies that went missing
	repaired    []task.Hash // files that have been uploaded again for it
	avoid       []*member   // workers that failed it or are slow with it
}

// assignment is a task that has been given to a worker.
type assignment struct {
	id           string
	to           *member
	units        []*unit
	seconds      float64
	created      time.Time
	retry        bool // it is one unit, and the worker says when it starts
	alone        bool // the worker has no other task of ours
	started      bool
	sent         bool // the enqueue has returned
	replied      bool // its reply is being read
	hedged       bool
	missingSince int64 // the worker's beat when the task could first not be found
}

func newScheduler(run string, log *slog.Logger, beat time.Duration) *scheduler {
	return &scheduler{
		run: run, log: log, beat: beat,
		members: map[string]*member{}, assignments: map[string]*assignment{},
		history: history{timings: map[jobClass]*timing{}, locations: map[uint64]location{}},
	}
}

func (u *unit) item() task.Item { return u.call.job.Item(u.index) }

// wanted reports whether anyone still waits for the unit.
func (u *unit) wanted() bool { return !u.done && u.call.err == nil }

func (c *call) wake() {
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

// begin adds a call.
func (s *scheduler) begin(job task.Job) *call {
	c := &call{
		job: job, results: make([]task.Result, job.Len()), left: job.Len(),
		changed: make(chan struct{}, 1), backlogs: map[*member][]*unit{},
	}
	units := s.history.units(c)
	slices.SortStableFunc(units, func(a, b *unit) int { return cmp.Compare(b.seconds, a.seconds) })
	for _, u := range units {
		s.enqueue(u)
	}
	s.calls = append(s.calls, c)
	return c
}

// end removes a call, finished or not.
func (s *scheduler) end(c *call, err error) {
	if !slices.Contains(s.calls, c) {
		return
	}
	c.err = err
	s.calls = slices.DeleteFunc(s.calls, func(other *call) bool { return other == c })
	for m := range c.backlogs {
		s.release(c, m)
	}
	s.pruneRetries()
	for _, a := range s.assignments {
		if a.units[0].call == c {
			s.abandon(a)
		}
	}
	c.wake()
}

// enqueue puts a unit where a worker will find it, unless it is done or there already.
func (s *scheduler) enqueue(u *unit) {
	if !u.wanted() || u.queued {
		return
	}
	u.queued = true
	s.waiting++
	if u.deaths > 0 || len(u.avoid) > 0 {
		s.retries = append(s.retries, u)
		return
	}
	home := s.history.home(u, s.usable)
	u.call.backlogs[home] = append(u.call.backlogs[home], u)
	if home != nil {
		home.queued += u.seconds
	}
}

// dequeued updates the counts for a unit that has left m's backlog.
func (s *scheduler) dequeued(u *unit, m *member) {
	u.queued = false
	s.waiting--
	if m != nil {
		m.queued -= u.seconds
	}
}

// release empties a call's backlog for m, and returns what it held.
func (s *scheduler) release(c *call, m *member) []*unit {
	units := c.backlogs[m]
	for _, u := range units {
		s.dequeued(u, m)
	}
	delete(c.backlogs, m)
	return units
}

func (s *scheduler) pruneRetries() {
	before := len(s.retries)
	s.retries = slices.DeleteFunc(s.retries, func(u *unit) bool { return !u.wanted() })
	s.waiting -= before - len(s.retries)
}

// refreshUsable follows a change in who may be given work.
func (s *scheduler) refreshUsable() {
	s.usable, s.threads = s.usable[:0], 0
	for _, id := range slices.Sorted(maps.Keys(s.members)) {
		if m := s.members[id]; m.usable() {
			s.usable, s.threads = append(s.usable, m), s.threads+float64(m.info.Threads)
		}
	}
	for _, c := range s.calls {
		for _, m := range slices.Collect(maps.Keys(c.backlogs)) {
			if m == nil && len(s.usable) > 0 || m != nil && !m.usable() {
				for _, u := range s.release(c, m) {
					s.enqueue(u)
				}
			}
		}
	}
}

// reestimate replaces the guesses that were made while a class of job had few timings.
func (s *scheduler) reestimate() {
	for _, c := range s.calls {
		for m, units := range c.backlogs {
			for _, u := range units {
				before := u.seconds
				if u.seconds = s.history.seconds(u, nil); m != nil {
					m.queued += u.seconds - before
				}
			}
		}
	}
	for _, a := range s.assignments {
		a.to.assigned -= a.seconds
		a.seconds = 0
		for _, u := range a.units {
			u.seconds = s.history.seconds(u, nil)
			a.seconds += s.history.seconds(u, a.to)
		}
		a.to.assigned += a.seconds
	}
}

// unassign forgets an assignment.
func (s *scheduler) unassign(a *assignment) {
	delete(s.assignments, a.id)
	a.to.assignments--
	a.to.assigned -= a.seconds
	if a.alone {
		a.to.reserved = false
	}
	for _, u := range a.units {
		u.assignments--
	}
}

// abandon gives up on an assignment, and sends again what is still wanted of it.
func (s *scheduler) abandon(a *assignment) {
	s.unassign(a)
	s.toWithdraw = append(s.toWithdraw, a)
	s.resend(a.units)
}

func (s *scheduler) resend(units []*unit) {
	for _, u := range units {
		if u.wanted() && !u.queued && u.assignments == 0 {
			s.resent++
			s.enqueue(u)
		}
	}
}
