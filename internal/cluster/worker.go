package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/task"
)

// beatsPerCleanup spaces the searches for the keys of dead workers and runs, which all workers share by chance.
const beatsPerCleanup = 60

// Runner does one item of a job on the calling thread.
type Runner interface {
	Run(ctx context.Context, job task.Job, i int) (task.Result, error)
}

// Worker takes tasks from a queue of its own.
type Worker struct {
	config  Config
	id      string
	client  *redis.Client
	runner  Runner
	threads chan struct{} // holds a token for each task that is computing
	metrics *workerMetrics

	mu       sync.Mutex
	info     WorkerInfo
	held     map[string]heldTask
	lastBeat time.Time
}

// heldTask is a task that has left the queue and has no reply yet.
type heldTask struct {
	run    string
	cancel context.CancelFunc
}

// NewWorker connects a worker that computes on so many threads.
func NewWorker(ctx context.Context, config Config, runner Runner, threads int) (*Worker, error) {
	config = config.withDefaults()
	client, err := config.Redis.connectToWork(ctx)
	if err != nil {
		return nil, err
	}
	w := &Worker{
		config: config, id: newID(), client: client, runner: runner,
		threads: make(chan struct{}, threads), held: map[string]heldTask{},
	}
	w.config.Log = config.Log.With("worker", w.id)
	w.info = WorkerInfo{
		ID: w.id, Protocol: task.Protocol, Build: config.Build, Store: config.Store.Location(""),
		Features: task.BuildTag(), Threads: threads, Started: time.Now().UTC(),
	}
	w.metrics = newWorkerMetrics(w)
	return w, nil
}

// Serve works until ctx ends, and then drains: it finishes the images that it
// has begun, for at most patience, hands back the rest, and removes its keys.
// It outlasts any outage of Redis or the store.
func (w *Worker) Serve(ctx context.Context, patience time.Duration) error {
	defer w.client.Close()
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	if err := w.heartbeat(life); err != nil {
		return fmt.Errorf("cannot use Redis: %w", err)
	}
	w.client.AddHook(blockingDequeue{w.client, pendingKey(w.id), w.config.beat, life, func(err error) { w.noteRefusal(&w.info.Refused, err) }})
	server := asynq.NewServerFromRedisClient(queueClient{w.client}, asynq.Config{
		Concurrency:              tasksPerThread * cap(w.threads),
		Queues:                   map[string]int{queueName(w.id): 1},
		TaskCheckInterval:        5 * time.Millisecond,
		DelayedTaskCheckInterval: time.Hour, // We schedule nothing and retain nothing.
		JanitorInterval:          time.Hour,
		ShutdownTimeout:          time.Second,
		Logger:                   queueLog{w.config.Log},
		LogLevel:                 asynq.WarnLevel,
	})
	// Returning no error keeps asynq from retrying or archiving: coordinators resend.
	if err := server.Start(asynq.HandlerFunc(func(ctx context.Context, t *asynq.Task) error {
		id, _ := asynq.GetTaskID(ctx)
		w.handle(life, id, t)
		return nil
	})); err != nil {
		return err
	}
	w.config.Log.Info("ready", "threads", cap(w.threads), "store", w.config.Store.Location(""))
	w.beatWhile(ctx, func() bool { return true })
	w.drain(life, patience)
	stop()
	server.Shutdown()
	w.leave(life)
	return nil
}

// beatWhile beats until ctx ends or busy turns false.
func (w *Worker) beatWhile(ctx context.Context, busy func() bool) {
	away := outage{log: w.config.Log}
	for busy() && sleep(ctx, w.config.beat) {
		err := w.heartbeat(ctx)
		if ctx.Err() != nil {
			return
		}
		away.note(err)
		if err == nil && rand.IntN(beatsPerCleanup) == 0 && rand.Int64N(max(w.client.SCard(ctx, workersKey).Val(), 1)) == 0 {
			_, _ = liveWorkers(ctx, w.client)
			_ = removeDeadRuns(ctx, w.client)
		}
	}
}

// drain lasts at least a beat, so that every coordinator learns that this is no crash.
func (w *Worker) drain(ctx context.Context, patience time.Duration) {
	w.config.Log.Info("draining")
	w.mu.Lock()
	w.info.Draining = true
	w.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, max(patience, w.config.beat))
	defer cancel()
	_ = w.heartbeat(ctx)
	began := time.Now()
	w.beatWhile(ctx, func() bool { return time.Since(began) < w.config.beat || len(w.Info().Tasks) > 0 })
}

func (w *Worker) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	err := w.client.Del(ctx, workerKey(w.id)).Err()
	if err == nil {
		err = removeDeadWorker(ctx, w.client, w.id)
	}
	if err != nil {
		w.config.Log.Warn("the worker's keys are left for others to remove", "cause", err)
	}
	w.config.Log.Info("stopped", "images", w.Info().Done)
}

// isConnected reports whether a heartbeat has reached Redis lately.
func (w *Worker) isConnected() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return time.Since(w.lastBeat) <= beatsToLive*w.config.beat
}

// noteRefusal logs a refusal by Redis, and puts it in a field of the heartbeat. Nil clears the field.
func (w *Worker) noteRefusal(field *string, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err == nil {
		*field = ""
	} else if *field != err.Error() {
		*field = err.Error()
		w.config.Log.Error("Redis refuses this worker", "cause", err)
	}
}

// Info returns what the worker's next heartbeat would say.
func (w *Worker) Info() WorkerInfo {
	w.mu.Lock()
	defer w.mu.Unlock()
	info := w.info
	info.Tasks = slices.AppendSeq([]string{}, maps.Keys(w.held))
	return info
}

// heartbeat says that the worker lives and what it holds, and stops the tasks
// that have been withdrawn or whose coordinator is gone.
func (w *Worker) heartbeat(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	w.mu.Lock()
	w.info.Beat++
	held := maps.Clone(w.held)
	w.mu.Unlock()
	data, err := json.Marshal(w.Info())
	if err != nil {
		return err
	}
	pipe := w.client.Pipeline()
	pipe.Set(ctx, workerKey(w.id), data, beatsToLive*w.config.beat)
	pipe.SAdd(ctx, workersKey, w.id)
	pipe.SAdd(ctx, allQueuesKey, queueName(w.id))
	pipe.Del(ctx, counterKeys(w.id)...)
	wanted := make(map[string]*redis.IntCmd, len(held))
	for id, t := range held {
		wanted[id] = pipe.Exists(ctx, taskKey(w.id, id), runKey(t.run))
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return err
	}
	for id, keys := range wanted {
		if keys.Val() < 2 {
			held[id].cancel()
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.lastBeat = time.Now()
	return nil
}

// queueLog takes asynq's messages. They are about outages, which we report
// once, and about tasks that were withdrawn on purpose.
type queueLog struct{ log *slog.Logger }

func (q queueLog) Debug(args ...any) { q.log.Debug(fmt.Sprint(args...), "from", "asynq") }
func (q queueLog) Info(args ...any)  { q.Debug(args...) }
func (q queueLog) Warn(args ...any)  { q.Debug(args...) }
func (q queueLog) Error(args ...any) { q.Debug(args...) }
func (q queueLog) Fatal(args ...any) { q.log.Error(fmt.Sprint(args...), "from", "asynq") }
