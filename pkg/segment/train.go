// Package segment trains and applies graph-cut segmenters in this process. It is
// a front on the training loop that the commands use: the same examples and
// settings give the same model, and each reads the other's model files.
package segment

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// Settings say what to train. A zero field stands for the default of the
// coordinator's flag of that name.
type Settings struct {
	// Loss is built in, or your own.
	Loss losses.Loss
	// Auto chooses a built-in loss and C on held-out examples, as --loss auto does.
	// It is the default for fitted features, unless Loss, C or Solver is set.
	Auto bool
	// Metric is what Auto aims at: "dice", "iou" or the name of a built-in loss.
	Metric string
	// Group is a regular expression. Examples whose Names give the same first
	// submatch, such as one patient's, stay on one side of every split.
	Group string
	// Effort multiplies the training steps of the "unet" features.
	Effort float64
	// Features, Pairwise and Solver are names, such as "raw", "potts" and "exact".
	Features, Pairwise, Solver string
	// C weighs the losses against ½‖w‖².
	C float64
	// Tolerance is the relative duality gap at which to stop.
	Tolerance float64
	MaxRounds int
	// Pixels shrinks each image to about that size to work on.
	Pixels int
	// Threads is how many images are worked on at once. It changes no result.
	Threads int
	// OnRound, unless nil, hears of each round as it ends.
	OnRound func(round int, gap float64)
}

// Train returns the model that minimises the structured SVM's objective. It does
// not change the examples. If it is cancelled after a round has ended, it returns
// the best model so far along with the error.
func Train(ctx context.Context, examples []Example, s Settings) (*Model, error) {
	settings := train.Settings{
		Loss: s.Loss, Features: s.Features, Pairwise: s.Pairwise, Solver: s.Solver,
		C: s.C, Tolerance: s.Tolerance, MaxRounds: s.MaxRounds, Auto: s.Auto, Metric: s.Metric, Group: s.Group, Effort: s.Effort,
	}
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	if s.Pixels < 0 || s.Threads < 0 {
		return nil, fmt.Errorf("the pixels and threads must not be negative, and are %d and %d", s.Pixels, s.Threads)
	}
	pool, err := task.NewPool(ctx, task.PoolConfig{Threads: s.Threads, Loss: s.Loss})
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	labels, classes, err := classesIn(examples)
	if err != nil {
		return nil, err
	}
	sources := make([]task.Source, len(examples))
	for i, e := range examples {
		ex, err := e.open(fmt.Sprintf("example %d", i))
		if err == nil {
			err = e.addClasses(ex, classes)
		}
		if err != nil {
			return nil, err
		}
		if ex.Truth == nil {
			return nil, fmt.Errorf("%s: training needs its Truth", ex.Name)
		}
		sources[i] = pool.ShareExample(ex)
	}
	data, err := train.Survey(ctx, pipeline.Session{Executor: pool, Log: slog.New(slog.DiscardHandler)}, sources, dataset.Options{Classes: labels}, s.Pixels, settings)
	if err != nil {
		return nil, err
	}
	data.Classes = classes
	var opts train.Options
	if s.OnRound != nil {
		opts.OnRound = func(r model.Round) { s.OnRound(r.Number, r.Gap) }
	}
	outcome, err := data.Train(ctx, settings, opts)
	if outcome == nil {
		return nil, err
	}
	return &Model{*outcome.Model}, err
}
