package cluster

import (
	"fmt"
	"log/slog"
	"maps"
	"math"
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
	at         time.Time
	assignment *assignment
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
	s.poll()
	return s
}

func (s *simulation) hire() {
	s.hired++
	s.live = append(s.live, WorkerInfo{ID: fmt.Sprint("worker-", s.hired), Protocol: task.Protocol, Threads: 1})
}

// poll does what the monitor does. The dead still have their last heartbeats.
func (s *simulation) poll(dead ...WorkerInfo) {
	for i := range s.live {
		s.live[i].Beat++
	}
	s.updateMembers(slices.Concat(s.live, dead))
	pending := map[*assignment]bool{}
	for _, d := range s.due {
		pending[d.assignment] = true
	}
	for _, a := range s.assignments {
		s.checkLost(a, pending[a])
	}
	s.dispatch(s.now)
	s.hedge(s.now)
	s.dispatch(s.now)
	s.post()
}

// post queues the new assignments at their workers.
func (s *simulation) post() {
	for _, a := range s.toSend {
		at := s.busyUntil[a.to.id]
		if at.Before(s.now) {
			at = s.now
		}
		for _, u := range a.units {
			at = at.Add(time.Duration(s.seconds(a.to.id, u.item()) * float64(time.Second)))
		}
		s.busyUntil[a.to.id] = at
		i, _ := slices.BinarySearchFunc(s.due, at, func(d delivery, at time.Time) int { return d.at.Compare(at) })
		s.due = slices.Insert(s.due, i, delivery{at, a})
	}
	s.toSend, s.toWithdraw = nil, nil
}

func (s *simulation) next() *assignment {
	d := s.due[0]
	s.due = s.due[1:]
	if d.at.After(s.now) {
		s.now = d.at
	}
	return d.assignment
}

func (s *simulation) deliver(a *assignment) {
	r := reply{Task: a.id}
	for _, u := range a.units {
		r.Results = append(r.Results, answerTo(u.call.job, u.index))
		r.Seconds = append(r.Seconds, s.seconds(a.to.id, u.item()))
		s.served[u.item().Source.Name] = a.to.id
	}
	s.handleReply(r, s.now)
	s.post()
}

// kill ends a worker, with all that it has not answered.
func (s *simulation) kill(id string) {
	s.live = slices.DeleteFunc(s.live, func(w WorkerInfo) bool { return w.ID == id })
	s.due = slices.DeleteFunc(s.due, func(d delivery) bool { return d.assignment.to.id == id })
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
				s.poll()
			case event == 4 && deaths < maxDeaths-1:
				deaths++
				s.kill(s.live[random.IntN(len(s.live))].ID)
				s.hire()
			case event == 5:
				s.next() // lost
			case event == 6:
				s.deliver(s.due[0].assignment) // It will come again.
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
		if s.done != int64(2*len(items)) || s.waiting != 0 || len(s.assignments) != 0 {
			t.Fatalf("seed %d: %d done, %d waiting and %d assigned after 2 × %d", seed, s.done, s.waiting, len(s.assignments), len(items))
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
			s.poll()
			continue
		}
		a := s.next()
		if !slices.ContainsFunc(s.live, func(w WorkerInfo) bool { return w.ID == a.to.id }) {
			continue
		}
		if a.retry {
			s.handleReply(reply{Task: a.id, Started: true}, s.now)
		}
		if slices.ContainsFunc(a.units, func(u *unit) bool { return u.index == 42 }) {
			s.kill(a.to.id)
			s.hire()
		} else {
			s.deliver(a)
		}
	}
	if c.err == nil || !strings.HasPrefix(c.err.Error(), "image-42: 3 workers died") {
		t.Errorf("got %v", c.err)
	}
}

func TestWorkLostWithAWorkerIsDoneWithinTenSeconds(t *testing.T) {
	s := newSimulation(1) // With a second worker, the tasks would be offered to it sooner.
	c := s.begin(testJob(0, testItems(2)))
	s.poll()
	died, dead := s.now, s.live[0]
	s.kill(dead.ID)
	for c.left > 0 && s.now.Sub(died) < time.Minute {
		s.now = s.now.Add(defaultBeat / 2)
		if s.now.Sub(died) <= beatsToLive*defaultBeat {
			s.updateMembers([]WorkerInfo{dead}) // Its last heartbeat has yet to expire.
			continue
		}
		if len(s.live) == 0 {
			s.hire()
		}
		for s.poll(); len(s.due) > 0; {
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
	s.poll()
	s.begin(testJob(0, slices.Repeat(items, 10)))
	s.dispatch(s.now)
	if first := s.toSend[0].seconds; first < 1.9 || first > 4 {
		t.Errorf("the first task lasts %.2f s; 1,000 threads need seconds to spare Redis", first)
	}
}

func TestAFewLongItemsAreSpreadEvenlyAndRunOnce(t *testing.T) {
	for workers := 2; workers <= 6; workers++ {
		for count := 2; count <= 8; count++ {
			s, items := newSimulation(workers), testItems(count)
			s.seconds = func(_ string, item task.Item) float64 { return 20 + float64(item.Pixels%5) }
			for round := range 3 {
				began, c := s.now, s.begin(testJob(0, items))
				for s.poll(); c.left > 0; s.poll() {
					for s.now = s.now.Add(s.beat / 2); len(s.due) > 0 && !s.due[0].at.After(s.now); {
						s.deliver(s.next())
					}
				}
				turns := (count + workers - 1) / workers
				if took := s.now.Sub(began).Seconds(); took > 24.5*float64(turns) || s.resent > 0 {
					t.Fatalf("%d items on %d workers, round %d: %.0f s, and %d sent again", count, workers, round, took, s.resent)
				}
			}
		}
	}
}

func TestManyWorkersStayBusyThoughSomeAreSlowOrDie(t *testing.T) {
	const workers = 1000
	random := rand.New(rand.NewPCG(1, 2))
	s, items, difficulty := newSimulation(workers), testItems(100*workers), map[string]float64{}
	for i := range items {
		items[i].Pixels, difficulty[items[i].Source.Name] = 100, 0.2*math.Exp(0.6*random.NormFloat64())
	}
	s.seconds = func(worker string, item task.Item) float64 {
		if strings.HasSuffix(worker, "0") && worker[len(worker)-2]%2 == 0 {
			return 3 * difficulty[item.Source.Name]
		}
		return difficulty[item.Source.Name]
	}
	for round, death := range []float64{5, 24} {
		began, tasks, c := s.now, s.tasks, s.begin(testJob(0, items))
		var dead []WorkerInfo
		for tick := s.now; c.left > 0; tick = tick.Add(s.beat / 2) {
			for len(s.due) > 0 && !s.due[0].at.After(tick) && c.left > 0 {
				s.deliver(s.next())
			}
			if c.left == 0 {
				break
			}
			s.now = tick
			if elapsed := s.now.Sub(began).Seconds(); elapsed == death {
				dead = []WorkerInfo{s.live[round]}
				s.kill(dead[0].ID)
			} else if elapsed > death+beatsToLive {
				dead = nil
			}
			s.poll(dead...)
		}
		busy := 0.0
		for _, item := range items {
			busy += s.seconds(s.served[item.Source.Name], item)
		}
		took := s.now.Sub(began).Seconds()
		if share, rate := busy/took/workers, float64(s.tasks-tasks)/took; share < 0.8 || rate > 0.6*mostTasksPerSecond {
			t.Errorf("round %d: workers are busy for %.0f%% of it, with %.0f tasks a second", round, 100*share, rate)
		} else {
			t.Logf("round %d: workers are busy for %.0f%% of it", round, 100*share)
		}
	}
}
