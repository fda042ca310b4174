package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const (
	// receivers is how many connections wait for replies, and decode them.
	receivers = 4
	// leaveTimeout bounds tidying up, which keys' lifetimes make optional.
	leaveTimeout = 3 * time.Second
	// neverTimesOut replaces asynq's 30 minutes: heartbeats find stuck tasks.
	neverTimesOut = 30 * 24 * time.Hour
)

var errClosed = errors.New("the connection to the cluster is closed")

// Config is what a coordinator and a worker both need.
type Config struct {
	Redis Redis
	// Store is the one that the whole cluster shares.
	Store storage.Store
	// Build names this program's version and CPU architecture.
	Build string
	Log   *slog.Logger

	beat time.Duration // tests shorten it
}

func (c Config) withDefaults() Config {
	c.Log = cmp.Or(c.Log, slog.Default())
	c.beat = cmp.Or(c.beat, defaultBeat)
	return c
}

// Executor is a task.Executor whose work is done by a cluster's workers.
type Executor struct {
	config  Config
	info    RunInfo
	client  *redis.Client
	queues  *asynq.Client
	files   *sharedFiles
	usage   *usage
	metrics *executorMetrics

	life      context.Context
	stop      context.CancelCauseFunc
	writers   sync.WaitGroup // goroutines that may create keys
	listeners sync.WaitGroup
	closing   sync.Once
	storedAny atomic.Bool // a message has gone through the store

	mu    sync.Mutex
	state *scheduler
}

// NewExecutor connects to a cluster. Name tells people what the run is for.
func NewExecutor(ctx context.Context, config Config, name string) (*Executor, error) {
	config = config.withDefaults()
	client, err := config.Redis.connectToWork(ctx)
	if err != nil {
		return nil, err
	}
	e := &Executor{
		config: config,
		info:   RunInfo{ID: newID(), Name: name, Started: time.Now().UTC()},
		client: client,
		queues: asynq.NewClientFromRedisClient(client),
	}
	e.usage = &usage{store: config.Store, run: e.info}
	e.files = &sharedFiles{store: config.Store, usage: e.usage, loaders: map[task.Hash]task.Loader{}}
	e.state = newScheduler(e.info.ID, config.Log, config.beat)
	e.metrics = newExecutorMetrics(e)
	e.life, e.stop = context.WithCancelCause(context.WithoutCancel(ctx))
	if err := e.poll(ctx); err != nil {
		e.Close()
		return nil, fmt.Errorf("cannot use Redis: %w", err)
	}
	e.writers.Go(e.monitor)
	e.writers.Go(e.keepRecord)
	for range receivers {
		e.listeners.Go(e.receive)
	}
	return e, nil
}

// Share uploads a file unless the store has it.
func (e *Executor) Share(ctx context.Context, load task.Loader) (task.Hash, error) {
	return e.files.share(ctx, load)
}

// Run does a job on the workers, and waits for them if there are none.
func (e *Executor) Run(ctx context.Context, job task.Job, progress func(done int)) ([]task.Result, error) {
	if job.Len() == 0 || ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var c *call
	e.update(func(s *scheduler) {
		c = s.begin(job)
		s.dispatch(time.Now())
	})
	view := job.Traits().View
	for _, i := range c.unseen {
		e.usage.add(task.FeaturesHash(view, job.Item(i).Source))
	}
	for reported := 0; ; {
		var err error
		select {
		case <-c.changed:
		case <-ctx.Done():
			err = context.Cause(ctx)
		case <-e.life.Done():
			err = context.Cause(e.life)
		}
		var done int
		e.update(func(s *scheduler) {
			if err = cmp.Or(err, c.err); err != nil {
				s.end(c, err)
				s.dispatch(time.Now())
			}
			done = job.Len() - c.left
		})
		if err != nil {
			return nil, err
		}
		if progress != nil && done > reported {
			progress(done)
			reported = done
		}
		if done == job.Len() {
			return c.results, nil
		}
	}
}

// update changes the schedule, and starts the sending and repairs that it then asks for.
func (e *Executor) update(change func(*scheduler)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	s := e.state
	change(s)
	if e.life.Err() == nil {
		for _, a := range s.toSend {
			e.writers.Go(func() { e.send(a) })
		}
		for _, r := range s.toRepair {
			e.writers.Go(func() { e.repair(r) })
		}
	}
	s.toSend, s.toRepair = nil, nil
}

func (e *Executor) repair(r repair) {
	source := r.unit.item().Source
	e.config.Log.Warn("a shared file is missing or corrupt; uploading it again", "image", source.Name, "hash", r.blob)
	err := e.files.restore(e.life, r.blob, source)
	e.update(func(s *scheduler) {
		if err != nil {
			s.end(r.unit.call, fmt.Errorf("%s: %w", source.Name, err))
		}
		s.resend([]*unit{r.unit})
		s.dispatch(time.Now())
	})
}

// Close ends any Run in progress, and removes the run's keys from Redis.
func (e *Executor) Close() {
	e.closing.Do(func() {
		e.update(func(*scheduler) { e.stop(errClosed) })
		e.writers.Wait()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(e.life), leaveTimeout)
		defer cancel()
		if err := errors.Join(e.leave(ctx), e.usage.write(ctx, "ended")); err != nil {
			e.config.Log.Debug("the run's keys are left to expire", "cause", err)
		}
		_ = e.client.Close() // This also ends the receivers' wait.
		e.listeners.Wait()
	})
}

// leave removes the heartbeat first: without it no worker can add a reply.
func (e *Executor) leave(ctx context.Context) error {
	if err := e.client.Del(ctx, runKey(e.info.ID)).Err(); err != nil {
		return err
	}
	e.update(func(s *scheduler) {
		for len(s.calls) > 0 {
			s.end(s.calls[0], errClosed)
		}
	})
	err := errors.Join(e.withdrawAbandoned(ctx), removeDeadRuns(ctx, e.client))
	if e.storedAny.Load() {
		err = errors.Join(err, removeStored(ctx, e.config.Store, e.info.ID))
	}
	return err
}
