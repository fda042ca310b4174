package cluster

import (
	"context"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"
	"go.uber.org/goleak"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

const testBeat = 200 * time.Millisecond

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fixture is a Redis and a store, with a log that all who use them share.
type fixture struct {
	*testing.T
	config  Config
	address string
	client  *redis.Client
	log     *servers.Buffer
	restart func() // Redis, empty
}

// onEachRedis runs a test on miniredis, and on a real one if that is asked for.
func onEachRedis(t *testing.T, test func(f *fixture)) {
	t.Parallel()
	t.Run("fake", func(t *testing.T) {
		t.Parallel()
		server := fakeRedis(t)
		test(newFixture(t, server.Addr(), server.FlushAll))
	})
	t.Run("real", func(t *testing.T) {
		t.Parallel()
		server := servers.Redis(t, nil)
		test(newFixture(t, server.Address, func() { server.Stop(); server.Start() }))
	})
}

// fakeRedis starts a miniredis whose keys expire.
func fakeRedis(t *testing.T) *miniredis.Miniredis {
	server := miniredis.RunT(t)
	server.RequireAuth(servers.RedisPassword)
	var clock sync.WaitGroup
	clock.Go(func() {
		for sleep(t.Context(), testBeat/10) {
			server.FastForward(testBeat / 10)
		}
	})
	t.Cleanup(clock.Wait)
	return server
}

func newFixture(t *testing.T, address string, restart func()) *fixture {
	f := &fixture{T: t, address: address, log: &servers.Buffer{}, restart: restart}
	store, err := storage.Open(t.Context(), t.TempDir())
	f.must(err)
	f.config = Config{
		Redis: Redis{URL: redisURL(address)}, Store: store, beat: testBeat,
		Log: slog.New(slog.NewTextHandler(f.log, &slog.HandlerOptions{Level: slog.LevelDebug})),
	}
	f.client, err = f.config.Redis.connect(t.Context())
	f.must(err)
	t.Cleanup(func() {
		f.client.Close()
		if log := f.log.String(); t.Failed() || strings.Contains(log, servers.RedisPassword) {
			t.Errorf("the log, which must hold no password, ends:\n%s", log[max(len(log)-5000, 0):])
		}
	})
	return f
}

func redisURL(address string) string { return "redis://:" + servers.RedisPassword + "@" + address }

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) wantError(err error, parts ...string) {
	f.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			f.Fatalf("got the error %v, want one with %q", err, part)
		}
	}
}

func (f *fixture) await(message string) {
	f.Helper()
	servers.Eventually(f, "the message "+message, func() bool { return f.log.Has(message) })
}

// behindLink returns the same cluster, reached over a link that can be cut.
func (f *fixture) behindLink() (*fixture, *servers.Link) {
	link, remote := servers.NewLink(f, f.address), *f
	remote.config.Redis.URL = redisURL(link.Address)
	return &remote, link
}

func (f *fixture) executor() *Executor {
	e, err := NewExecutor(f.Context(), f.config, "test")
	f.must(err)
	f.Cleanup(e.Close)
	return e
}

// step is what a test's worker does before it answers an item.
type step func(ctx context.Context, item task.Item) error

func succeed(context.Context, task.Item) error { return nil }

func (s step) Run(ctx context.Context, job task.Job, i int) (task.Result, error) {
	err := s(ctx, job.Item(i))
	return answerTo(job, i), err
}

// gate holds items up until it is opened.
type gate struct{ reached, opened chan struct{} }

func newGate() gate { return gate{make(chan struct{}, 1000), make(chan struct{})} }

func (g gate) hold(ctx context.Context, _ task.Item) error {
	g.reached <- struct{}{}
	select {
	case <-g.opened:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// worker starts a worker with one thread, and waits for its heartbeat. Stop drains it.
func (f *fixture) worker(do step) (w *Worker, stop func()) {
	w, err := NewWorker(f.Context(), f.config, do, 1)
	f.must(err)
	ctx, cancel := context.WithCancel(f.Context())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := w.Serve(ctx, 25*testBeat); err != nil {
			f.Error(err)
		}
	})
	stop = func() { cancel(); serving.Wait() }
	f.Cleanup(stop)
	f.await("msg=ready worker=" + w.id)
	return w, stop
}

func testJob(seed int, items []task.Item) task.Job {
	subjects := make([]task.InferItem, len(items))
	for i := range items {
		subjects[i].Item = &items[i]
	}
	return task.NewJob(task.Infer{View: task.View{Pixels: seed}}, subjects)
}

func testItems(count int) []task.Item {
	items := make([]task.Item, count)
	for i := range items {
		name := "image-" + strconv.Itoa(i)
		items[i] = task.Item{Pixels: 100 + i%100, Source: task.Source{Name: name, Image: task.File{Name: name, Hash: task.HashOf([]byte(name))}}}
	}
	return items
}

// answerTo depends on the request and on the item. For no pixels it is a NaN.
func answerTo(job task.Job, i int) task.Result {
	pixels := float64(job.Item(i).Pixels)
	loss := pixels / (pixels * pixels * float64(job.Traits().View.Pixels+3))
	return task.Result{Reply: &task.Violation{Warm: []byte(job.Item(i).Source.Name), Loss: loss}}
}

// checkAnswers wants each item's own answer, to the last bit.
func checkAnswers(job task.Job, results []task.Result) error {
	if len(results) != job.Len() {
		return fmt.Errorf("%d results for %d items", len(results), job.Len())
	}
	for i, got := range results {
		if want := answerTo(job, i); !reflect.DeepEqual(got, want) {
			return fmt.Errorf("result %d is %v, want %v", i, got.Reply, want.Reply)
		}
	}
	return nil
}

// start begins a job. Wait returns its error, or what is wrong with its results.
func (f *fixture) start(e *Executor, seed int, items []task.Item) (wait func() error) {
	outcome := make(chan error, 1)
	go func() {
		ctx, cancel := context.WithTimeout(f.Context(), servers.Patience)
		defer cancel()
		var counts []int
		results, err := e.Run(ctx, testJob(seed, items), func(done int) { counts = append(counts, done) })
		if err == nil {
			err = checkAnswers(testJob(seed, items), results)
		}
		if err == nil && (!slices.IsSorted(counts) || counts[len(counts)-1] != len(items)) {
			err = fmt.Errorf("progress went %v", counts)
		}
		outcome <- err
	}()
	return func() error { return <-outcome }
}

func (f *fixture) wantNoKeys() {
	f.Helper()
	keys, err := f.client.Keys(f.Context(), "*").Result()
	f.must(err)
	if len(keys) > 0 {
		f.Errorf("keys are left: %q", keys)
	}
}
