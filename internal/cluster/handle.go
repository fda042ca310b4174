package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/task"
)

// replyScript delivers only to a live run, so that a late reply leaves no key.
var replyScript = redis.NewScript(`
if redis.call("EXISTS", KEYS[1]) == 0 then return 0 end
redis.call("RPUSH", KEYS[2], ARGV[1])
return redis.call("PEXPIRE", KEYS[2], ARGV[2])`)

// handle checks a task, runs it when a thread is free, and replies.
func (w *Worker) handle(ctx context.Context, id string, message *asynq.Task) {
	run := message.Headers()[runHeader]
	if message.Type() != taskType || !validID.MatchString(run) || !validID.MatchString(id) {
		w.refuse(id, errors.New("it does not come from a coordinator"))
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	w.mu.Lock()
	w.held[id] = heldTask{run, cancel}
	w.mu.Unlock()
	defer func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.held, id)
	}()

	job, err := w.decode(ctx, id, message)
	if err != nil {
		w.refuse(id, err)
		w.deliver(ctx, run, reply{Task: id, Error: "the task was refused: " + err.Error()}, nil)
		return
	}
	select {
	case w.threads <- struct{}{}:
	case <-ctx.Done():
		return
	}
	if message.Headers()[announceHeader] != "" {
		w.deliver(ctx, run, reply{Task: id, Started: true}, nil)
	}
	r, results := w.compute(ctx, job)
	<-w.threads
	r.Task = id
	outcome := "done"
	if ctx.Err() != nil {
		outcome = "withdrawn"
	} else if r.Error != "" {
		outcome = "failed"
		w.config.Log.Warn("task failed", "task", id, "cause", r.Error)
	}
	w.metrics.tasks.WithLabelValues(outcome).Inc()
	w.config.Log.Debug("task "+outcome, "task", id, "kind", job.Traits().Kind, "images", len(r.Seconds))
	w.deliver(ctx, run, r, results)
}

func (w *Worker) decode(ctx context.Context, id string, message *asynq.Task) (job task.Job, err error) {
	data := message.Payload()
	if hash := message.Headers()[storedHeader]; hash != "" {
		if data, err = takeStored(ctx, w.config.Store, storedTaskKey(id), task.Hash(hash)); err != nil {
			return nil, err
		}
	}
	return task.Decode(data)
}

func (w *Worker) refuse(id string, cause error) {
	w.metrics.tasks.WithLabelValues("refused").Inc()
	w.config.Log.Warn("task refused", "task", id, "cause", cause)
}

// compute runs the items one by one, to time each and to know which one failed.
func (w *Worker) compute(ctx context.Context, job task.Job) (r reply, results []byte) {
	for i := range job.Len() {
		w.mu.Lock()
		r.Draining = w.info.Draining
		w.mu.Unlock()
		if r.Draining {
			break
		}
		began := time.Now()
		var line []byte
		result, err := w.runner.Run(ctx, job, i)
		if err == nil {
			line, err = json.Marshal(result) // which a NaN fails
		}
		if err != nil {
			r.Error = err.Error()
			if bad, ok := errors.AsType[*task.BlobError](err); ok {
				r.Blob = bad.Hash
			}
			break
		}
		seconds := time.Since(began).Seconds()
		results, r.Seconds = append(append(results, line...), '\n'), append(r.Seconds, seconds)
		w.metrics.seconds.WithLabelValues(job.Traits().Kind).Observe(seconds)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.info.Done += int64(len(r.Seconds))
	return r, results
}

// maxDeliveries is how often a reply is tried while Redis takes the worker's
// heartbeats. That lasts longer than it takes to notice that it does not.
const maxDeliveries = 8 * beatsToLive

// deliver sends a reply. It outlasts an outage of Redis, unless the task is withdrawn.
func (w *Worker) deliver(ctx context.Context, run string, r reply, results []byte) {
	results, stored, err := storeIfLarge(ctx, w.config.Store, storedReplyKey(r.Task), results)
	if r.Stored = stored; err != nil {
		r = reply{Task: r.Task, Error: "storing its reply: " + err.Error()}
	}
	data, keys := r.encode(results), []string{runKey(run), repliesKey(run)}
	lifetime := 2 * beatsToLive * w.config.beat
	for tries := 0; tries < maxDeliveries; sleep(ctx, w.config.beat/4) {
		if err = replyScript.Run(ctx, w.client, keys, data, lifetime.Milliseconds()).Err(); err == nil || ctx.Err() != nil {
			return
		}
		if w.isConnected() {
			tries++
		}
	}
	w.noteRefusal(&w.info.Undelivered, fmt.Errorf("a reply was not delivered: %w", err))
}
