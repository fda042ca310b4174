package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// lastWrite is how long an interrupted run waits for its last checkpoint.
const lastWrite = 10 * time.Second

// Checkpoint keeps a run's state at a path or an s3:// URL, so that it can go on
// exactly as if it had never stopped. It is written beside the next round.
type Checkpoint struct {
	Location string

	loaded   *savedRun
	identity Identity
	writing  chan error // nil unless a write is under way
	abandon  context.CancelFunc
}

// Load reads the checkpoint, so that training goes on from it. It returns the
// number of rounds done, which is 0 if there is no checkpoint.
func (c *Checkpoint) Load(ctx context.Context) (rounds int, err error) {
	data, err := storage.ReadFile(ctx, c.Location)
	if errors.Is(err, storage.ErrNotFound) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	if c.loaded, err = decodeCheckpoint(data); err != nil {
		return 0, fmt.Errorf("%s: %w", c.Location, err)
	}
	return len(c.loaded.History), nil
}

// Remove deletes the checkpoint, once the model is safe.
func (c *Checkpoint) Remove(ctx context.Context) error { return storage.RemoveFile(ctx, c.Location) }

// begin returns the recipe to go on with, or says what has changed.
func (c *Checkpoint) begin(d *Data, s Settings, fresh features.Recipe) (features.Recipe, error) {
	if c.identity = d.Identity(s); c.loaded == nil {
		return fresh, nil
	}
	if err := cmp.Or(c.identity.Differs(c.loaded.Identity), c.loaded.Recipe.Validate()); err != nil {
		return fresh, fmt.Errorf("cannot resume from %s: %w", c.Location, err)
	}
	return c.loaded.Recipe, nil
}

func (c *Checkpoint) restore(r *run) error {
	saved := c.loaded
	if saved == nil {
		return nil
	}
	if saved.C != r.Settings.C {
		return fmt.Errorf("cannot resume from %s: --c was %g and is now %g", c.Location, saved.C, r.Settings.C)
	}
	if err := r.optimizer.Restore(saved.Optimizer); err != nil {
		return fmt.Errorf("cannot resume from %s: %w", c.Location, err)
	}
	for i := range r.items {
		r.items[i].Warm = saved.Warm[i]
	}
	r.history, c.loaded = saved.History, nil
	return nil
}

// save starts to write the run's state, once the last write has ended.
func (c *Checkpoint) save(ctx context.Context, r *run) (err error) {
	saved := savedRun{Identity: c.identity, Recipe: r.Recipe, C: r.Settings.C, History: r.history}
	if saved.Optimizer, err = r.optimizer.Snapshot(); err != nil {
		return err
	}
	for _, item := range r.items {
		saved.Warm = append(saved.Warm, item.Warm)
	}
	if err := c.flush(ctx); err != nil {
		return err
	}
	// An interrupt must not cost the round that has just ended.
	writeCtx, abandon := context.WithCancel(context.WithoutCancel(ctx))
	c.writing, c.abandon = make(chan error, 1), abandon
	go func(done chan<- error) {
		data, err := saved.encode()
		if err == nil {
			err = storage.WriteFile(writeCtx, c.Location, data)
		}
		done <- err
	}(c.writing)
	return nil
}

// flush waits for the write that is under way, if any.
func (c *Checkpoint) flush(ctx context.Context) (err error) {
	if c.writing == nil {
		return nil
	}
	select {
	case err = <-c.writing:
	case <-ctx.Done():
		defer time.AfterFunc(lastWrite, c.abandon).Stop()
		err = <-c.writing
	}
	c.abandon()
	if c.writing = nil; err != nil {
		return fmt.Errorf("writing the checkpoint: %w", err)
	}
	return nil
}
