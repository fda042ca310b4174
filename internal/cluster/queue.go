package cluster

// This file holds all that we know of asynq's keys. Its Inspector cannot remove
// an active task or a dead worker's queue, and its workers can only poll.
// asynq_test.go checks each piece against asynq itself.

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

const allQueuesKey = "asynq:queues"

func queueName(worker string) string   { return "supercut:" + worker }
func queuePrefix(worker string) string { return "asynq:{" + queueName(worker) + "}:" }
func pendingKey(worker string) string  { return queuePrefix(worker) + "pending" }
func taskKey(worker, id string) string { return queuePrefix(worker) + "t:" + id }

// counterKeys are asynq's tallies, which would outlive a run by 90 days.
func counterKeys(worker string) []string {
	var keys []string
	now := time.Now().UTC()
	for _, name := range []string{"processed", "failed"} {
		name = queuePrefix(worker) + name
		keys = append(keys, name, name+":"+now.Format(time.DateOnly), name+":"+now.AddDate(0, 0, -1).Format(time.DateOnly))
	}
	return keys
}

// withdraw removes a task in any state. A worker that holds it stops at its next heartbeat.
func withdraw(ctx context.Context, pipe redis.Pipeliner, worker, id string) {
	prefix := queuePrefix(worker)
	pipe.LRem(ctx, prefix+"pending", 0, id)
	pipe.LRem(ctx, prefix+"active", 0, id)
	pipe.ZRem(ctx, prefix+"lease", id)
	pipe.ZRem(ctx, prefix+"archived", id)
	pipe.Del(ctx, taskKey(worker, id))
}

var removeDeadWorkerScript = redis.NewScript(`
if redis.call("EXISTS", KEYS[1]) == 1 then return 0 end
local id, queue, prefix = ARGV[1], ARGV[2], ARGV[3]
for state, range in pairs({pending = "LRANGE", active = "LRANGE", lease = "ZRANGE", retry = "ZRANGE", archived = "ZRANGE"}) do
	for _, task in ipairs(redis.call(range, prefix .. state, 0, -1)) do
		redis.call("DEL", prefix .. "t:" .. task)
	end
	redis.call("DEL", prefix .. state)
end
redis.call("SREM", KEYS[2], id)
redis.call("SREM", KEYS[3], queue)
return redis.call("DEL", unpack(KEYS, 4))`)

// removeDeadWorker removes all of a worker's keys, unless it has a heartbeat.
func removeDeadWorker(ctx context.Context, client *redis.Client, id string) error {
	keys := append([]string{workerKey(id), workersKey, allQueuesKey}, counterKeys(id)...)
	return removeDeadWorkerScript.Run(ctx, client, keys, id, queueName(id), queuePrefix(id)).Err()
}

// queueClient is the client that asynq's server gets.
type queueClient struct{ *redis.Client }

// Subscribe fails, without a connection. We cancel tasks by heartbeats, so asynq's
// channel would only cost each worker a connection, and a new one on each refusal.
func (c queueClient) Subscribe(ctx context.Context, _ ...string) *redis.PubSub {
	closed := c.Client.Subscribe(ctx)
	_ = closed.Close()
	return closed
}

// ZAdd makes asynq's lists of servers, which a killed worker stays in, forget
// and expire. A member's score is the time at which it lapses.
func (c queueClient) ZAdd(ctx context.Context, key string, members ...redis.Z) *redis.IntCmd {
	pipe := c.Pipeline()
	added := pipe.ZAdd(ctx, key, members...)
	if key == "asynq:servers" || key == "asynq:workers" {
		pipe.ZRemRangeByScore(ctx, key, "-inf", strconv.FormatInt(time.Now().Add(-time.Minute).Unix(), 10))
		pipe.Expire(ctx, key, time.Minute)
	}
	_, _ = pipe.Exec(ctx) // added has the error
	return added
}

// blockingDequeue turns asynq's polling into waiting. When a dequeue finds
// nothing, it blocks until the queue has a task and tries again. A task then
// starts at once, and an idle worker costs Redis a few commands a second.
type blockingDequeue struct {
	client  *redis.Client
	pending string
	beat    time.Duration
	stopped context.Context
	// refused hears why Redis refused a dequeue, which asynq would only log, or nil if it did not.
	refused func(error)
}

func (blockingDequeue) DialHook(next redis.DialHook) redis.DialHook { return next }

func (blockingDequeue) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (b blockingDequeue) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		err := next(ctx, cmd)
		if !b.isDequeue(cmd) || redis.HasErrorPrefix(err, "NOSCRIPT") {
			return err
		}
		if err != nil && !errors.Is(err, redis.Nil) {
			if _, answered := errors.AsType[redis.Error](err); answered {
				b.refused(err)
			}
			sleep(b.stopped, b.beat/4) // After an error asynq tries again without a pause.
			return err
		}
		if b.refused(nil); err == nil || !b.wait(ctx) {
			return err
		}
		cmd.SetErr(nil)
		return next(ctx, cmd)
	}
}

// isDequeue knows the script by its first two keys.
func (b blockingDequeue) isDequeue(cmd redis.Cmder) bool {
	args := cmd.Args()
	if !strings.HasPrefix(cmd.Name(), "eval") || len(args) < 5 || args[3] != b.pending {
		return false
	}
	second, _ := args[4].(string)
	return strings.HasSuffix(second, ":paused")
}

// wait reports whether a task has come. Moving a list's last element to its
// own end changes nothing, and blocks while the list is empty.
func (b blockingDequeue) wait(ctx context.Context) bool {
	came := make(chan bool, 1)
	go func() { came <- b.client.BLMove(ctx, b.pending, b.pending, "RIGHT", "RIGHT", time.Second).Err() == nil }()
	select {
	case ok := <-came:
		return ok
	case <-b.stopped.Done():
		return false
	}
}
