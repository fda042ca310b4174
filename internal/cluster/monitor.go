package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/task"
)

const (
	// longOutage is how long a coordinator waits for Redis to come back.
	longOutage = 5 * time.Minute
	// beatsPerReminder spaces the messages that say what a run is waiting for.
	beatsPerReminder = 30
)

// monitor polls the cluster twice a beat.
func (e *Executor) monitor() {
	away := outage{log: e.config.Log}
	var stalled stall
	for sleep(e.life, e.config.beat/2) {
		var sendErr error
		e.update(func(s *scheduler) { sendErr = s.sendErr })
		err := e.poll(e.life)
		if e.life.Err() != nil {
			return
		}
		if err == nil {
			e.update(func(s *scheduler) { stalled.note(s) })
		}
		if err = cmp.Or(err, sendErr); away.note(err) > longOutage {
			e.update(func(*scheduler) { e.stop(fmt.Errorf("no Redis for %v: %w", longOutage, err)) })
		}
	}
}

// poll writes our heartbeat, reads the workers', and accounts for every task that has been sent.
func (e *Executor) poll(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if err := e.heartbeat(ctx); err != nil {
		return err
	}
	// Tasks move from queues to workers, so looking in that order misses none.
	pending, err := e.findPending(ctx)
	if err != nil {
		return err
	}
	live, err := liveWorkers(ctx, e.client)
	if err != nil {
		return err
	}
	e.update(func(s *scheduler) {
		for _, worker := range s.updateMembers(live) {
			e.logJoin(worker)
		}
		for a, found := range pending {
			s.checkLost(a, found)
		}
		now := time.Now()
		s.sendErr = nil
		s.dispatch(now)
		s.hedge(now)
		s.dispatch(now)
	})
	return e.withdrawAbandoned(ctx)
}

func (e *Executor) logJoin(worker WorkerInfo) {
	if time.Since(e.info.Started) > e.config.beat/2 {
		e.config.Log.Info("worker joined", "worker", worker.ID, "threads", worker.Threads)
	}
	e.usage.add(task.Hash(worker.Features))
	if worker.Build != e.config.Build {
		e.config.Log.Warn("a worker runs another build, so results may differ in their last bits",
			"worker", worker.ID, "theirs", worker.Build, "ours", e.config.Build)
	}
}

func (e *Executor) heartbeat(ctx context.Context) error {
	info := e.info
	e.update(func(s *scheduler) {
		info.Waiting, info.Done = s.waiting, s.done
		for _, a := range s.assignments {
			info.Running += len(a.units)
		}
	})
	data, err := json.Marshal(info)
	if err != nil {
		return err
	}
	pipe := e.client.Pipeline()
	pipe.Set(ctx, runKey(info.ID), data, beatsToLive*e.config.beat)
	pipe.SAdd(ctx, runsKey, info.ID)
	_, err = pipe.Exec(ctx)
	return err
}

// findPending says of each task older than a beat whether it waits in its queue.
// While replies are unread it says nothing, since any task may be answered there.
func (e *Executor) findPending(ctx context.Context) (map[*assignment]bool, error) {
	pipe := e.client.Pipeline()
	states := map[*assignment]*redis.StringCmd{}
	e.update(func(s *scheduler) {
		for _, a := range s.assignments {
			if a.sent && time.Since(a.created) > e.config.beat {
				states[a] = pipe.HGet(ctx, taskKey(a.to.id, a.id), "state")
			}
		}
	})
	unread := pipe.LLen(ctx, repliesKey(e.info.ID))
	if _, err := pipe.Exec(ctx); err != nil && !errors.Is(err, redis.Nil) {
		return nil, err
	}
	if unread.Val() > 0 {
		return nil, nil
	}
	pending := make(map[*assignment]bool, len(states))
	for a, state := range states {
		pending[a] = state.Val() == "pending"
	}
	return pending, nil
}

// withdrawAbandoned removes from Redis the tasks that no one waits for. One that
// is still being sent has to wait for the next time.
func (e *Executor) withdrawAbandoned(ctx context.Context) error {
	var ready []*assignment
	e.update(func(s *scheduler) {
		all := s.toWithdraw
		s.toWithdraw = nil
		for _, a := range all {
			if a.sent || e.life.Err() != nil {
				ready = append(ready, a)
			} else {
				s.toWithdraw = append(s.toWithdraw, a)
			}
		}
	})
	if len(ready) == 0 {
		return nil
	}
	pipe := e.client.TxPipeline()
	for _, a := range ready {
		withdraw(ctx, pipe, a.to.id, a.id)
	}
	_, err := pipe.Exec(ctx)
	if err != nil {
		e.update(func(s *scheduler) { s.toWithdraw = append(s.toWithdraw, ready...) })
	}
	return err
}

// stall says what a run is waiting for: soon if that is any worker, and then now and again.
type stall struct {
	done    int64
	checks  int
	noticed bool
}

func (st *stall) note(s *scheduler) {
	if len(s.calls) == 0 || s.done != st.done {
		*st = stall{done: s.done}
		return
	}
	st.checks++
	noWorkers := len(s.usable) == 0 && len(s.assignments) == 0
	if noWorkers && !st.noticed || st.checks%(2*beatsPerReminder) == 0 {
		message, attrs := s.waitingFor()
		s.log.Warn(message, attrs...)
	}
	st.noticed = noWorkers
}
