package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// beatsToReclaim is how long an owner gets to tell a restarted Redis of its claim.
const beatsToReclaim = 3

// claim is a coordinator's hold on an output. A lease in Redis says that the
// owner is alive, and a record in the store says who it is when Redis forgets.
type claim struct {
	*Executor
	output        string
	lease, record string
}

// renewScript extends our lease, and returns whoever holds it.
var renewScript = redis.NewScript(`
local holder = redis.call("GET", KEYS[1])
if holder == ARGV[1] then redis.call("PEXPIRE", KEYS[1], ARGV[2]) end
return holder`)

var releaseScript = redis.NewScript(`
if redis.call("GET", KEYS[1]) == ARGV[1] then return redis.call("DEL", KEYS[1]) end
return 0`)

// Claim makes this coordinator the one owner of the run that writes to output.
// It fails if a live coordinator owns it, and waits a few seconds for the claim
// of a dead one to lapse. The context ends, with a cause, if another coordinator
// takes over while this one is cut off. Call release before Close.
func (e *Executor) Claim(ctx context.Context, output string) (owned context.Context, release func(), err error) {
	name := task.HashOf([]byte(output))
	c := claim{e, output, ownerKey(name), "v1/owners/" + string(name)}
	if err := c.acquire(ctx); err != nil {
		return nil, nil, err
	}
	owned, lose := context.WithCancelCause(ctx)
	// After Ctrl-C the owner still writes its best model, so the claim outlasts ctx.
	holding, stop := context.WithCancel(context.WithoutCancel(ctx))
	kept := make(chan bool, 1)
	go func() {
		err := c.hold(holding)
		lose(err)
		kept <- err == nil
	}()
	release = func() {
		stop()
		if <-kept {
			c.release(ctx)
		}
	}
	if err := e.config.Store.Put(ctx, c.record, []byte(e.info.ID)); err != nil {
		release()
		return nil, nil, err
	}
	return owned, release, nil
}

func (c claim) lifetime() time.Duration { return beatsToLive * c.config.beat }

// recorded returns the owner that the store names, if any.
func (c claim) recorded(ctx context.Context) (string, error) {
	owner, err := c.config.Store.Get(ctx, c.record)
	if errors.Is(err, storage.ErrNotFound) {
		return "", nil
	}
	return string(owner), err
}

// acquire watches the lease. One that grows longer has a live owner.
func (c claim) acquire(ctx context.Context) error {
	previous, err := c.recorded(ctx)
	if err != nil {
		return err
	}
	free := time.Now()
	if previous != "" {
		free = free.Add(beatsToReclaim * c.config.beat)
	}
	shortest := time.Duration(-1)
	for {
		left, err := c.client.PTTL(ctx, c.lease).Result()
		switch {
		case err != nil:
			return fmt.Errorf("claiming %s in Redis: %w", c.output, err)
		case left >= 0 && shortest >= 0 && left > shortest:
			return fmt.Errorf("%s: another coordinator (%s) is writing to it: stop that one, or choose another --out",
				c.output, c.client.Get(ctx, c.lease).Val())
		case left >= 0:
			if shortest < 0 {
				c.config.Log.Debug("waiting for an earlier coordinator's claim to lapse", "output", c.output)
			}
			shortest = left
		case !time.Now().Before(free):
			if won, err := c.client.SetNX(ctx, c.lease, c.info.ID, c.lifetime()).Result(); won || err != nil {
				return err
			}
		}
		if !sleep(ctx, c.config.beat/10) {
			return context.Cause(ctx)
		}
	}
}

// hold renews the lease until ctx ends. It returns an error if the claim is lost.
func (c claim) hold(ctx context.Context) error {
	for sleep(ctx, c.config.beat/2) {
		holder, err := renewScript.Run(ctx, c.client, []string{c.lease}, c.info.ID, c.lifetime().Milliseconds()).Text()
		if errors.Is(err, redis.Nil) {
			holder, err = c.reclaim(ctx)
		}
		if err == nil && holder != c.info.ID {
			return fmt.Errorf("%s: another coordinator took the run over while this one was cut off", c.output)
		}
	}
	return nil
}

// reclaim takes a lease that has lapsed or been forgotten, and then asks the
// store whether someone else has had the run meanwhile. A record that is gone
// proves nothing: the store may have been emptied.
func (c claim) reclaim(ctx context.Context) (holder string, err error) {
	if err := c.client.SetNX(ctx, c.lease, c.info.ID, c.lifetime()).Err(); err != nil {
		return "", err
	}
	asking, cancel := context.WithTimeout(ctx, c.lifetime()/2)
	defer cancel()
	if holder, err = c.recorded(asking); holder == "" {
		return c.info.ID, err
	}
	if holder != c.info.ID {
		releaseScript.Run(ctx, c.client, []string{c.lease}, c.info.ID)
	}
	return holder, nil
}

// release removes the record while the lease still keeps others out. If either
// is left behind, the next coordinator only waits a little.
func (c claim) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	if owner, _ := c.recorded(ctx); owner == c.info.ID {
		_ = c.config.Store.Delete(ctx, c.record)
	}
	releaseScript.Run(ctx, c.client, []string{c.lease}, c.info.ID)
}
