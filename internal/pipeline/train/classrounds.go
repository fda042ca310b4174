package train

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

// classSaveInterval is the least time between two checkpoints of several classes,
// since the rounds wait for them.
const classSaveInterval = 10 * time.Second

func canGoOn(status cuttingplane.Status) bool {
	return status == cuttingplane.Running || status == cuttingplane.RoundLimit
}

// classRuns is the training of several classes in progress.
type classRuns struct {
	*Problem
	Options
	runs    []*run
	choices []choice
	saved   time.Time
}

// trainClasses trains an SVM for each class against the rest. They share the rounds, and
// each drops out once it has converged. If ownSettings, each has its own default C, or
// chooses its loss and C. Of the options, Known is not used.
func (p *Problem) trainClasses(ctx context.Context, opts Options, ownSettings bool) (*Outcome, error) {
	n := len(p.classes)
	c := &classRuns{Problem: p, Options: opts, runs: make([]*run, n), choices: make([]choice, n)}
	if c.Checkpoint != nil && c.Checkpoint.loaded != nil && !slices.Contains([]int{0, n}, len(c.Checkpoint.loaded.Classes)) {
		return nil, fmt.Errorf("%s: the checkpoint is damaged: its parts do not match", c.Checkpoint.Location)
	}
	if ownSettings && p.Settings.Auto && p.Data.Log != nil {
		p.Data.Log.Info("choosing a loss for each class", "classes", n)
	}
	if err := eachClass(ctx, n, func(ctx context.Context, k int) error { return c.begin(ctx, k, ownSettings) }); err != nil {
		return nil, err
	}
	var err error
	for err == nil && slices.ContainsFunc(c.runs, isRunning) {
		if time.Since(c.saved) >= classSaveInterval {
			err = c.save(ctx)
		}
		if err == nil {
			err = c.round(ctx)
		}
	}
	if !errors.Is(err, errCheckpoint) && slices.ContainsFunc(c.runs, func(r *run) bool { return canGoOn(r.optimizer.Result().Status) }) {
		err = errors.Join(err, c.save(ctx))
	}
	if slices.ContainsFunc(c.runs, func(r *run) bool { return len(r.history) == 0 }) {
		return nil, err
	}
	return p.classesOutcome(c.runs, c.choices), err
}

func isRunning(r *run) bool { return r.optimizer.Result().Status == cuttingplane.Running }

// begin makes the run of the k-th class, from its part of the checkpoint if there is one.
func (c *classRuns) begin(ctx context.Context, k int, ownSettings bool) (err error) {
	class, opts := new(*c.classes[k]), Options{}
	if c.Start != nil {
		opts.Start = model.WeightsOf(c.Start, k+1, len(c.classes))
	}
	if from := c.Checkpoint; from != nil && from.loaded != nil && from.loaded.Classes != nil {
		saved := &from.loaded.Classes[k]
		if len(saved.History) > 0 && len(saved.Warm) != len(class.Data.Items) {
			return fmt.Errorf("%s: the checkpoint is damaged: its parts do not match", from.Location)
		}
		opts.Checkpoint = &Checkpoint{Location: from.Location, loaded: saved, trials: saved.Trials}
	}
	own := class.Settings.C
	if class.Settings = c.Settings; ownSettings && c.ownC {
		class.Settings.C = own
	}
	if ownSettings && c.Settings.Auto && c.Data.has(k+1) {
		if class, c.choices[k], err = class.chooseLoss(ctx, opts.Checkpoint); err != nil {
			return fmt.Errorf("class %s: %w", c.Data.Classes[k], err)
		}
	}
	c.runs[k], err = class.newRun(opts)
	return err
}

// round takes one for the classes that are furthest behind: all that are running, unless
// a round was interrupted.
func (c *classRuns) round(ctx context.Context) error {
	running := slices.DeleteFunc(slices.Clone(c.runs), func(r *run) bool { return !isRunning(r) })
	done := len(slices.MinFunc(running, func(a, b *run) int { return len(a.history) - len(b.history) }).history)
	running = slices.DeleteFunc(running, func(r *run) bool { return len(r.history) > done })
	began, before := time.Now(), 0.0
	if done > 0 {
		before = jointRound(c.runs, done).Seconds
	}
	err := eachClass(ctx, len(running), func(ctx context.Context, k int) error {
		r := running[k]
		if err := r.optimizer.Round(ctx, r.oracle); err != nil {
			return err
		}
		r.record(before + time.Since(began).Seconds())
		return nil
	})
	if err == nil && c.OnRound != nil {
		c.OnRound(jointRound(c.runs, done+1))
	}
	return err
}

// jointRound sums up the classes after that many rounds, with the widest of their gaps.
func jointRound(runs []*run, number int) model.Round {
	all := model.Round{Number: number}
	for _, r := range runs {
		last := r.history[min(number, len(r.history))-1]
		all.Objective, all.LowerBound = all.Objective+last.Objective, all.LowerBound+last.LowerBound
		all.Gap, all.Seconds = max(all.Gap, last.Gap), max(all.Seconds, last.Seconds)
	}
	return all
}

// save writes every class's state into the checkpoint, if there is one.
func (c *classRuns) save(ctx context.Context) error {
	if c.saved = time.Now(); c.Checkpoint == nil {
		return nil
	}
	all := savedRun{Recipe: c.Recipe, Classes: make([]savedRun, len(c.runs))}
	for k, r := range c.runs {
		saved := &all.Classes[k]
		saved.C, saved.History, saved.Trials, saved.Iterations = r.Settings.C, r.history, c.choices[k].trials, r.iterations
		for _, item := range r.items {
			saved.Warm = append(saved.Warm, item.Warm)
		}
		var snapshot bytes.Buffer
		if err := r.optimizer.WriteSnapshot(&snapshot); err != nil {
			return err
		}
		saved.Optimizer = snapshot.Bytes()
	}
	return c.Checkpoint.write(ctx, all)
}
