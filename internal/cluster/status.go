package cluster

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/redis/go-redis/v9"
)

// Status is what a cluster is doing.
type Status struct {
	Workers []WorkerInfo `json:"workers"`
	Queues  []QueueInfo  `json:"queues"`
	Runs    []RunInfo    `json:"runs"`
}

// QueueInfo counts the tasks in a worker's queue.
type QueueInfo struct {
	Worker  string `json:"worker"`
	Pending int64  `json:"pending"`
	Active  int64  `json:"active"`
}

// ReadStatus lists the live workers, their queues, and the live runs. It writes nothing.
func ReadStatus(ctx context.Context, server Redis) (Status, error) {
	client, err := server.connect(ctx)
	if err != nil {
		return Status{}, err
	}
	defer client.Close()
	status := Status{Queues: []QueueInfo{}}
	if status.Workers, _, err = readHeartbeats[WorkerInfo](ctx, client, workersKey, workerKey); err != nil {
		return Status{}, err
	}
	if status.Runs, _, err = readHeartbeats[RunInfo](ctx, client, runsKey, runKey); err != nil {
		return Status{}, err
	}
	pipe := client.Pipeline()
	var pending, active []*redis.IntCmd
	for _, w := range status.Workers {
		pending = append(pending, pipe.LLen(ctx, pendingKey(w.ID)))
		active = append(active, pipe.LLen(ctx, queuePrefix(w.ID)+"active"))
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return Status{}, err
	}
	for i, w := range status.Workers {
		status.Queues = append(status.Queues, QueueInfo{w.ID, pending[i].Val(), active[i].Val()})
	}
	return status, nil
}

// readHeartbeats reads the heartbeats of a set's members, in order of ID, and lists the
// members that have none.
func readHeartbeats[Info any](ctx context.Context, client *redis.Client, set string, key func(string) string) (live []Info, silent []string, err error) {
	live = []Info{}
	ids, err := client.SMembers(ctx, set).Result()
	if err != nil || len(ids) == 0 {
		return live, nil, err
	}
	slices.Sort(ids)
	keys := make([]string, len(ids))
	for i, id := range ids {
		keys[i] = key(id)
	}
	beats, err := client.MGet(ctx, keys...).Result()
	for i, beat := range beats {
		var info Info
		if text, ok := beat.(string); !ok {
			silent = append(silent, ids[i])
		} else if json.Unmarshal([]byte(text), &info) == nil {
			live = append(live, info)
		}
	}
	return live, silent, err
}

// liveWorkers returns the workers that have a heartbeat, and removes the keys of the others.
func liveWorkers(ctx context.Context, client *redis.Client) ([]WorkerInfo, error) {
	live, silent, err := readHeartbeats[WorkerInfo](ctx, client, workersKey, workerKey)
	for _, id := range silent {
		if err := removeDeadWorker(ctx, client, id); err != nil {
			return nil, err
		}
	}
	return live, err
}

var removeDeadRunScript = redis.NewScript(`
if redis.call("EXISTS", KEYS[1]) == 1 then return 0 end
redis.call("DEL", KEYS[2])
return redis.call("SREM", KEYS[3], ARGV[1])`)

// removeDeadRuns removes the keys of coordinators that have no heartbeat.
func removeDeadRuns(ctx context.Context, client *redis.Client) error {
	_, silent, err := readHeartbeats[RunInfo](ctx, client, runsKey, runKey)
	for _, id := range silent {
		if err := removeDeadRunScript.Run(ctx, client, []string{runKey(id), repliesKey(id), runsKey}, id).Err(); err != nil {
			return err
		}
	}
	return err
}
