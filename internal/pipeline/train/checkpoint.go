package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/pipeline/choose"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
	"github.com/supercut-ml/supercut/pkg/storage"
)

var errCheckpoint = errors.New("writing the checkpoint")

// Checkpoint keeps a run's state at a path or an s3:// URL, so that it can go on
// exactly as if it had never stopped. It is written beside the next round, and
// a round never waits for the store: while a write is under way, no other starts.
type Checkpoint struct {
	Location string

	loaded  *savedRun
	flags   map[string]string
	items   []task.Item
	trials  []choose.Trial
	rounds  int        // in the last write that was started
	writing chan error // nil unless a write is under way
}

// Load reads the checkpoint, so that training goes on from it. It returns the
// number of rounds done, which is 0 if there is no checkpoint, or none had begun.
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

// withReleasedDefaults fills in the features, loss and C that a checkpoint of version 1
// was begun with, since the defaults have changed.
func (c *Checkpoint) withReleasedDefaults(s Settings) Settings {
	if c != nil && c.loaded != nil && c.loaded.version == 1 && !s.Auto {
		s.Features = cmp.Or(s.Features, c.loaded.Recipe.Name)
		s.C = cmp.Or(s.C, c.loaded.C) // which also keeps Auto from being the default
	}
	return s
}

func (c *Checkpoint) savedTrials() []choose.Trial {
	if c == nil {
		return nil
	}
	return c.trials
}

// saveTrials stores what --loss auto has done so far, with the fitted recipe.
func (c *Checkpoint) saveTrials(ctx context.Context, recipe features.Recipe, trials []choose.Trial) error {
	if c == nil || len(trials) == len(c.trials) {
		return nil
	}
	c.trials = trials
	return c.write(ctx, savedRun{Recipe: recipe, Trials: trials})
}

func (c *Checkpoint) savedFitting() *unet.Fitting {
	if c == nil || c.loaded == nil {
		return nil
	}
	return c.loaded.Fitting
}

// write stores the state of a run before its first round.
func (c *Checkpoint) write(ctx context.Context, saved savedRun) error {
	if c == nil {
		return nil
	}
	return c.store(ctx, saved, nil, func() {})
}

// begin returns the recipe to go on with, or says what has changed.
func (c *Checkpoint) begin(d *Data, s Settings, fresh features.Recipe) (features.Recipe, error) {
	if c.flags, c.items = d.flagsOf(s), d.Items; c.loaded == nil {
		return fresh, nil
	}
	err := c.loaded.Recipe.Validate()
	if c.loaded.Fitting != nil && c.loaded.Recipe.UNet() != nil {
		err = c.loaded.Fitting.Validate()
	}
	if err := cmp.Or(d.Identity(s).Differs(c.loaded.Identity), err); err != nil {
		return fresh, fmt.Errorf("cannot resume from %s: %w", c.Location, err)
	}
	c.trials = c.loaded.Trials
	return c.loaded.Recipe, nil
}

func (c *Checkpoint) restore(r *run) error {
	saved := c.loaded
	if saved == nil || len(saved.History) == 0 {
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
	r.history, r.iterations, c.rounds, c.loaded = saved.History, saved.Iterations, len(saved.History), nil
	return nil
}

// beside returns the run's oracle, made to save the state of the last round while it works.
func (c *Checkpoint) beside(r *run) cuttingplane.Oracle {
	return func(ctx context.Context, q cuttingplane.Query) ([]cuttingplane.Reply, error) {
		if c.writing == nil || len(c.writing) > 0 {
			if err := c.flush(); err != nil {
				return nil, err
			}
			encoded := c.save(ctx, r)
			defer func() { <-encoded }()
		}
		return r.oracle(ctx, q)
	}
}

// close waits for the write under way, and saves the last round of a run that can go on.
func (c *Checkpoint) close(ctx context.Context, r *run) error {
	if err := c.flush(); err != nil || !canGoOn(r.optimizer.Result().Status) {
		return err
	}
	c.save(ctx, r)
	return c.flush()
}

// save starts to write the run's state, if it is new. The optimizer must not
// change until the channel closes.
func (c *Checkpoint) save(ctx context.Context, r *run) <-chan struct{} {
	encoded := make(chan struct{})
	if c.rounds == len(r.history) {
		close(encoded)
		return encoded
	}
	saved := savedRun{
		Recipe: r.Recipe, C: r.Settings.C, History: r.history,
		Warm: make([][]byte, len(r.items)), Trials: c.trials, Iterations: r.iterations,
	}
	for i := range r.items {
		saved.Warm[i] = r.items[i].Warm
	}
	c.rounds, c.writing = len(r.history), make(chan error, 1)
	go func(done chan<- error) {
		done <- c.store(ctx, saved, r.optimizer, sync.OnceFunc(func() { close(encoded) }))
	}(c.writing)
	return encoded
}

// flush waits for the write that is under way, if any.
func (c *Checkpoint) flush() (err error) {
	if c.writing != nil {
		err, c.writing = <-c.writing, nil
	}
	return err
}
