package cluster

import (
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/supercut-ml/supercut/internal/task"
)

// simulation drives a scheduler with workers that exist only as numbers.
type simulation struct {
	*scheduler
	now     time.Time
	live    []WorkerInfo
	hired   int
	seconds func(worker string, item task.Item) float64

	busyUntil map[string]time.Time
	due       []delivery // soonest first
	served    map[string]string
}

// delivery is a reply on its way.
type delivery struct {
	at     time.Time
	flight *flight
}

func newSimulation(workers int) *simulation {
	s := &simulation{
		scheduler: newScheduler("run", slog.New(slog.DiscardHandler), time.Second),
		now:       time.Unix(0, 0), busyUntil: map[string]time.Time{}, served: map[string]string{},
		seconds: func(_ string, item task.Item) float64 { return float64(item.Pixels) * 1e-4 },
	}
	for range workers {
		s.hire()
	}
	s.census()
	return s
}

func (s *simulation) hire() {
	s.hired++
	s.live = append(s.live, WorkerInfo{ID: fmt.Sprint("worker-", s.hired), Protocol: task.Protocol, Threads: 1})
}

// census does what the monitor does.
func (s *simulation) census() {
	for i := range s.live {
		s.live[i].Beat++
	}
	s.observe(s.live)
	for _, f := range s.flights {
		s.audit(f, slices.ContainsFunc(s.due, func(d delivery) bool { return d.flight == f }))
	}
	s.dispatch(s.now)
	s.hedge(s.now)
	s.dispatch(s.now)
	s.post()
}

// post queues the new flights at their workers.
func (s *simulation) post() {
	for _, f := range s.toSend {
		at := s.busyUntil[f.to.id]
		if at.Before(s.now) {
			at = s.now
		}
		for _, u := range f.units {
			at = at.Add(time.Duration(s.seconds(f.to.id, u.item()) * float64(time.Second)))
		}
		s.busyUntil[f.to.id] = at
		i, _ := slices.BinarySearchFunc(s.due, at, func(d delivery, at time.Time) int { return d.at.Compare(at) })
		s.due = slices.Insert(s.due, i, delivery{at, f})
	}
	s.toSend, s.toWithdraw = nil, nil
}

func (s *simulation) next() *flight {
	d := s.due[0]
	s.due = s.due[1:]
	if d.at.After(s.now) {
		s.now = d.at
	}
	return d.flight
}

func (s *simulation) deliver(f *flight) {
	r := reply{Task: f.id}
	for _, u := range f.units {
		r.Results = append(r.Results, answerTo(u.call.job, u.index))
		r.Seconds = append(r.Seconds, s.seconds(f.to.id, u.item()))
		s.served[u.item().Source.Name] = f.to.id
	}
	s.answer(r, s.now)
	s.post()
}

// kill ends a worker, with all that it has not answered.
func (s *simulation) kill(id string) {
	s.live = slices.DeleteFunc(s.live, func(w WorkerInfo) bool { return w.ID == id })
	s.due = slices.DeleteFunc(s.due, func(d delivery) bool { return d.flight.to.id == id })
}

// round runs a job with no faults, and returns how long it took.
func (s *simulation) round(items []task.Item) (seconds float64) {
	began := s.now
	c := s.begin(testJob(0, items))
	s.dispatch(s.now)
	s.post()
	for c.left > 0 {
		s.deliver(s.next())
	}
	return s.now.Sub(began).Seconds()
}

func TestEveryItemIsAnsweredOnceWhateverGoesWrong(t *testing.T) {
	for seed := range 300 {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		s, items := newSimulation(1+random.IntN(4)), testItems(1+random.IntN(80))
		calls := []*call{s.begin(testJob(1, items)), s.begin(testJob(2, items))}
		deaths := 0
		for steps := 0; len(s.calls) > 0; steps++ {
			if steps > 10_000 {
				t.Fatalf("seed %d: the job is stuck", seed)
			}
			switch event := random.IntN(20); {
			case event < 4 || len(s.due) == 0:
				s.now = s.now.Add(s.beat / 2)
				s.census()
			case event == 4 && deaths < maxDeaths-1:
				deaths++
				s.kill(s.live[random.IntN(len(s.live))].ID)
				s.hire()
			case event == 5:
				s.next() // lost
			case event == 6:
				s.deliver(s.due[0].flight) // It will come again.
			case event == 7:
				s.due = append(s.due[1:], s.due[0]) // late
			default:
				s.deliver(s.next())
			}
		}
		for _, c := range calls {
			if err := checkAnswers(c.job, c.results); err != nil || c.err != nil {
				t.Fatalf("seed %d: %v, %v", seed, err, c.err)
			}
		}
		if s.done != int64(2*len(items)) || s.waiting != 0 || len(s.flights) != 0 {
			t.Fatalf("seed %d: %d done, %d waiting and %d flying after 2 × %d", seed, s.done, s.waiting, len(s.flights), len(items))
		}
	}
}

func TestImagesStayWithTheirWorkersAndAllFinishTogether(t *testing.T) {
	s, items := newSimulation(4), testItems(400)
	plain := s.seconds
	s.seconds = func(worker string, item task.Item) float64 {
		if worker == "worker-1" {
			return 3 * plain(worker, item)
		}
		return plain(worker, item)
	}
	ideal := 0.0
	for _, item := range items {
		ideal += plain("", item) / (3 + 1.0/3)
	}
	s.round(items)
	s.round(items)
	before := maps.Clone(s.served)
	if seconds := s.round(items); seconds > 1.05*ideal {
		t.Errorf("a round took %.2f s, where an even split takes %.2f s", seconds, ideal)
	}
	maps.DeleteFunc(before, func(image, worker string) bool { return s.served[image] == worker })
	if len(before) > len(items)/50 {
		t.Errorf("%d of %d images changed worker", len(before), len(items))
	}
}

func TestImageThatKillsWorkersIsNamed(t *testing.T) {
	s := newSimulation(2)
	c := s.begin(testJob(0, testItems(100)))
	for steps := 0; len(s.calls) > 0 && steps < 10_000; steps++ {
		if len(s.due) == 0 {
			s.census()
			continue
		}
		f := s.next()
		if !slices.ContainsFunc(s.live, func(w WorkerInfo) bool { return w.ID == f.to.id }) {
			continue
		}
		if f.retry {
			s.answer(reply{Task: f.id, Started: true}, s.now)
		}
		if slices.ContainsFunc(f.units, func(u *unit) bool { return u.index == 42 }) {
			s.kill(f.to.id)
			s.hire()
		} else {
			s.deliver(f)
		}
	}
	if c.err == nil || !strings.HasPrefix(c.err.Error(), "image-42: 3 workers died") {
		t.Errorf("got %v", c.err)
	}
}

func TestWorkLostWithAWorkerIsDoneWithinTenSeconds(t *testing.T) {
	s := newSimulation(1) // With a second worker, the tasks would be offered to it sooner.
	c := s.begin(testJob(0, testItems(2)))
	s.census()
	died, dead := s.now, s.live[0]
	s.kill(dead.ID)
	for c.left > 0 && s.now.Sub(died) < time.Minute {
		s.now = s.now.Add(defaultBeat / 2)
		if s.now.Sub(died) <= beatsToLive*defaultBeat {
			s.observe([]WorkerInfo{dead}) // Its last heartbeat has yet to expire.
			continue
		}
		if len(s.live) == 0 {
			s.hire()
		}
		for s.census(); len(s.due) > 0; {
			s.deliver(s.next())
		}
	}
	if took := s.now.Sub(died); took > 10*time.Second {
		t.Errorf("it took %v", took)
	}
}

func TestTasksGrowWithTheCluster(t *testing.T) {
	s, items := newSimulation(1), testItems(100)
	s.round(items)
	s.hire()
	s.live[1].Threads = 999
	s.census()
	s.begin(testJob(0, slices.Repeat(items, 10)))
	s.dispatch(s.now)
	if first := s.toSend[0].seconds; first < 1.9 || first > 2 {
		t.Errorf("the first task lasts %.2f s; 1,000 threads need 2 s to keep to 500 tasks a second", first)
	}
}
