package cluster

import (
	"context"
	"encoding/json"
	"errors"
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
	if message.Type() != taskType || !validID.MatchString(run) {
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

	job, err := task.Decode(message.Payload())
	if err != nil {
		w.refuse(id, err)
		w.deliver(ctx, run, reply{Task: id, Error: "the task was refused: " + err.Error()}.encode())
		return
	}
	select {
	case w.threads <- struct{}{}:
	case <-ctx.Done():
		return
	}
	if message.Headers()[announceHeader] != "" {
		w.deliver(ctx, run, reply{Task: id, Started: true}.encode())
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
	w.config.Log.Debug("task "+outcome, "task", id, "kind", job.Traits().Kind, "images", len(results))
	w.deliver(ctx, run, r.encode(results...))
}

func (w *Worker) refuse(id string, cause error) {
	w.metrics.tasks.WithLabelValues("refused").Inc()
	w.config.Log.Warn("task refused", "task", id, "cause", cause)
}

// compute runs the items one by one, to time each and to know which one failed.
func (w *Worker) compute(ctx context.Context, job task.Job) (r reply, results [][]byte) {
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
		results, r.Seconds = append(results, line), append(r.Seconds, seconds)
		w.metrics.seconds.WithLabelValues(job.Traits().Kind).Observe(seconds)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.info.Done += int64(len(results))
	return r, results
}

// deliver tries until Redis takes the reply or the task is withdrawn.
func (w *Worker) deliver(ctx context.Context, run string, data []byte) {
	keys := []string{runKey(run), repliesKey(run)}
	lifetime := 2 * beatsToLive * w.config.beat
	for ctx.Err() == nil && replyScript.Run(ctx, w.client, keys, data, lifetime.Milliseconds()).Err() != nil {
		sleep(ctx, w.config.beat/4)
	}
}
