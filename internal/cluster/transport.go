package cluster

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/task"
)

// send puts a task in its worker's queue.
func (e *Executor) send(a *assignment) {
	payload, headers, encodeErr := e.encode(a)
	var err error
	if encodeErr == nil {
		_, err = e.queues.EnqueueContext(e.life, asynq.NewTaskWithHeaders(taskType, payload, headers),
			asynq.Queue(queueName(a.to.id)), asynq.TaskID(a.id), asynq.MaxRetry(0), asynq.Timeout(neverTimesOut))
	}
	e.update(func(s *scheduler) {
		a.sent = true
		switch {
		case encodeErr != nil:
			s.end(a.units[0].call, fmt.Errorf("sending a task: %w", encodeErr))
		case err == nil, errors.Is(err, asynq.ErrTaskIDConflict): // The client repeated its own command.
		case s.assignments[a.id] != nil:
			s.sendErr = err
			s.abandon(a)
		}
	})
}

func (e *Executor) encode(a *assignment) (payload []byte, headers map[string]string, err error) {
	items := make([]int, len(a.units))
	for i, u := range a.units {
		items[i] = u.index
	}
	if payload, err = a.units[0].call.job.Encode(items); err != nil {
		return nil, nil, err
	}
	e.metrics.taskBytes.Add(float64(len(payload)))
	headers = map[string]string{runHeader: e.info.ID}
	if a.retry {
		headers[announceHeader] = "1"
	}
	payload, stored, err := storeIfLarge(e.life, e.config.Store, storedTaskKey(a.id), payload)
	if stored != "" {
		headers[storedHeader] = string(stored)
		e.storedAny.Store(true)
	}
	return payload, headers, err
}

// receive takes replies off the run's list until the run ends.
func (e *Executor) receive() {
	for e.life.Err() == nil {
		popped, err := e.client.BLPop(e.life, time.Second, repliesKey(e.info.ID)).Result()
		if err != nil {
			if !errors.Is(err, redis.Nil) {
				sleep(e.life, e.config.beat/4)
			}
			continue
		}
		head, results, _ := bytes.Cut([]byte(popped[1]), newline)
		var r reply
		if err := json.Unmarshal(head, &r); err != nil {
			e.config.Log.Warn("dropping a malformed reply", "cause", err)
			continue
		}
		var job task.Job
		e.update(func(s *scheduler) {
			if a := s.assignments[r.Task]; a != nil {
				job, a.replied = a.units[0].call.job, a.replied || !r.Started
			}
		})
		if r.Stored != "" {
			e.storedAny.Store(true)
		}
		switch {
		case job == nil: // late, or repeated
		case r.Stored != "": // A slow store must not hold up the other replies.
			e.listeners.Go(func() { e.accept(r, job, nil) })
		default:
			e.accept(r, job, results)
		}
	}
}

// accept decodes a reply's results, and hands it to the scheduler.
func (e *Executor) accept(r reply, job task.Job, results []byte) {
	var err error
	if r.Stored != "" {
		results, err = takeStored(e.life, e.config.Store, storedReplyKey(r.Task), r.Stored)
	}
	e.metrics.replyBytes.Add(float64(len(results)))
	for line := range bytes.Lines(results) {
		result, malformed := job.DecodeResult(line)
		r.Results, err = append(r.Results, result), errors.Join(err, malformed)
	}
	if err != nil {
		r = reply{Task: r.Task, Error: "reading its reply: " + err.Error()}
	}
	e.update(func(s *scheduler) { s.handleReply(r, time.Now()) })
}
