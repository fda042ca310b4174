package cluster

import (
	"context"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hibiken/asynq"

	"github.com/supercut-ml/supercut/test/servers"
)

// These tests hold queue.go's knowledge of asynq's private keys against asynq itself.

func TestAsynqIsTheVersionThatQueueGoWasWrittenFor(t *testing.T) {
	modules, err := os.ReadFile("../../go.mod")
	if err != nil || !strings.Contains(string(modules), "github.com/hibiken/asynq v0.26.0\n") {
		t.Errorf("asynq has changed (%v): run this file's tests with SUPERCUT_TEST_SERVERS=1, and then name the new version here", err)
	}
}

func realFixture(t *testing.T, settings ...string) *fixture {
	t.Parallel()
	return newFixture(t, servers.Redis(t, nil, settings...).Address, nil)
}

// statistic reads a number from Redis's INFO, or 0.
func (f *fixture) statistic(prefix string) int {
	match := regexp.MustCompile(prefix + `(\d+)`).FindStringSubmatch(f.client.Info(f.Context(), "all").Val())
	if match == nil {
		return 0
	}
	n, _ := strconv.Atoi(match[1])
	return n
}

func TestAWithdrawnTaskIsGoneForAsynq(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		_, err := asynq.NewClientFromRedisClient(f.client).Enqueue(asynq.NewTask(taskType, nil), asynq.Queue(queueName("w")), asynq.TaskID("a"))
		f.must(err)
		if state := f.client.HGet(f.Context(), taskKey("w", "a"), "state").Val(); state != "pending" || f.client.LLen(f.Context(), pendingKey("w")).Val() != 1 {
			f.Errorf("the task is not where we look for it: %q", state)
		}
		pipe := f.client.Pipeline()
		withdraw(f.Context(), pipe, "w", "a")
		_, err = pipe.Exec(f.Context())
		f.must(err)
		if keys := f.client.Keys(f.Context(), "*").Val(); !slices.Equal(keys, []string{allQueuesKey}) {
			f.Errorf("keys are left: %q", keys)
		}
	})
}

func TestAnIdleWorkerWaitsAndDoesNotPoll(t *testing.T) {
	f := realFixture(t)
	w, _ := f.worker(succeed)
	servers.Eventually(f, "ten heartbeats", func() bool { return w.Info().Beat > 10 })
	if waits, scripts := f.statistic("cmdstat_blmove:calls="), f.statistic("cmdstat_evalsha:calls="); waits < 2 || scripts > 10+3*waits {
		f.Errorf("%d scripts ran between %d waits", scripts, waits)
	}
}

func TestAKilledWorkersKeysAreRemovedOrExpire(t *testing.T) {
	f, held := realFixture(t), newGate()
	remote, link := f.behindLink()
	remote.worker(held.hold)
	e := f.executor()
	ctx, cancel := context.WithCancel(f.Context())
	go func() { _, _ = e.Run(ctx, testJob(0, testItems(3)), nil) }()
	<-held.reached
	link.Cut()
	defer link.Mend()
	f.await("worker lost")
	cancel()
	e.Close()
	for _, key := range f.client.Keys(f.Context(), "*").Val() {
		if f.client.TTL(f.Context(), key).Val() == -1 {
			f.Errorf("%s stays for ever", key)
		}
	}
	close(held.opened)
}
