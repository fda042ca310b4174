// Package sweep compares losses by the paper's protocol. Each random split holds
// out a third of the images for testing, chooses C by cross-validation on the
// rest, and trains on all of that rest. Last, each loss trains on everything.
//
// Trials run side by side, but learn from each other only at fixed points of the
// protocol, so that no result depends on timing or on the number of workers.
// Nothing passes from one split to another, whose training images may be its
// test images.
package sweep

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Sweep is a comparison of losses, with all its trials.
type Sweep struct {
	settings Settings
	data     *train.Data
	metrics  []string
	splits   []split
	byLoss   []*lossTrials
	state    state

	// unfitted is the recipe before it has seen an image.
	unfitted features.Recipe
	recipes  sync.Map // partition → func() (*features.Recipe, error)

	counting  sync.Mutex
	done      int
	onCounted func(step string, done, total int)
}

// lossTrials is the trials of one loss.
type lossTrials struct {
	loss     string
	training train.Settings
	// selection indexes the metric that chooses C.
	selection int
	splits    []*splitTrials
	final     *trial
}

// runTrials does every trial that the store's state lacks. The data's session hears of
// finished trials, and of nothing smaller.
func runTrials(ctx context.Context, data *train.Data, settings Settings, store storage.Store, log *slog.Logger) (*Sweep, error) {
	s, err := plan(data, withReleasedRecipe(ctx, data, settings, store))
	if err != nil {
		return nil, err
	}
	s.state = state{store}
	s.keepRecipeVersion(ctx)
	resumed, err := s.state.open(ctx, s.identity(), settings.MustResume)
	if err != nil {
		return nil, err
	}
	if resumed {
		log.Info("resuming the sweep", "state", store.Location(manifestKey))
	} else if settings.MustResume {
		log.Warn("there is no sweep to resume, so this one starts from the beginning")
	}

	// The losses of one split go together, since they use the same cached features.
	err = sideBySide(ctx, len(s.splits)*len(s.byLoss), settings.SideBySide, func(ctx context.Context, k int) (err error) {
		a, number := s.byLoss[k%len(s.byLoss)], k/len(s.byLoss)
		a.splits[number], err = s.runSplit(ctx, a, number)
		return err
	})
	if err != nil {
		return nil, err
	}
	return s, sideBySide(ctx, len(s.byLoss), settings.SideBySide, func(ctx context.Context, k int) error {
		return s.runFinal(ctx, s.byLoss[k])
	})
}

func plan(data *train.Data, settings Settings) (*Sweep, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	settings.Decades = cmp.Or(settings.Decades, DefaultDecades)
	settings.C = slices.Compact(slices.Sorted(slices.Values(settings.C)))
	quiet := *data
	quiet.Progress = nil
	s := &Sweep{settings: settings, data: &quiet, metrics: settings.metrics(), onCounted: data.Progress}

	names := make([]string, len(data.Items))
	for i := range names {
		names[i] = s.name(i)
	}
	unit := "image"
	if data.Groups != nil {
		names, unit = data.Groups, "group"
	}
	count := len(slices.Compact(slices.Sorted(slices.Values(names))))
	if err := settings.fits(count, unit); err != nil {
		return nil, err
	}
	for number := range settings.Splits {
		s.splits = append(s.splits, newSplit(names, settings.Seed, number, min(settings.Folds, count)))
	}
	for _, loss := range settings.Losses {
		training, err := settings.trainingWith(loss)
		if err == nil {
			training, err = data.Resolve(training)
		}
		// A sweep fits its features dozens of times, so it takes the slow networks only if asked.
		if err == nil && settings.Training.Features == "" && training.Features == "unet" && len(data.Read.Classes) == 0 {
			training.Features = "context"
		}
		if err != nil {
			return nil, err
		}
		s.byLoss = append(s.byLoss, &lossTrials{
			loss: spelling(loss), training: training, splits: make([]*splitTrials, settings.Splits),
			selection: metricIndex(s.metrics, cmp.Or(settings.Select, loss)),
		})
	}
	var err error
	s.unfitted, err = features.New(s.byLoss[0].training.Features)
	return s, err
}

// withReleasedRecipe names raw if the stored state is of this same sweep, begun by the
// release in which raw was the default for files of 2, or of 4 or more, channels.
func withReleasedRecipe(ctx context.Context, data *train.Data, settings Settings, store storage.Store) Settings {
	if channels := data.Facts[0].Channels; settings.Training.Features != "" || channels == 1 || channels == 3 {
		return settings
	}
	released := settings
	released.Training.Features = "raw"
	stored, err := store.Get(ctx, manifestKey)
	if s, planErr := plan(data, released); err == nil && planErr == nil && changeSince(stored, s.identity()) == nil {
		return released
	}
	return settings
}

// keepRecipeVersion goes back to an older version of the recipe, if the stored
// state is of this same sweep with that version.
func (s *Sweep) keepRecipeVersion(ctx context.Context) {
	stored, err := s.state.store.Get(ctx, manifestKey)
	newest := s.unfitted.Version
	for ; err == nil && s.unfitted.Version > 0; s.unfitted.Version-- {
		if changeSince(stored, s.identity()) == nil {
			return
		}
	}
	s.unfitted.Version = newest
}

func (s *Sweep) name(image int) string { return s.data.Items[image].Source.Name }

func (s *Sweep) identity() train.Identity {
	training := s.byLoss[0].training
	id := s.data.Identity(training)
	var losses []string
	for _, a := range s.byLoss {
		losses = append(losses, a.loss)
	}
	if id.Settings["--decades"] = ""; s.settings.Decades != DefaultDecades { // a released state has none
		id.Settings["--decades"] = fmt.Sprint(s.settings.Decades)
	}
	for flag, value := range map[string]any{
		"--loss": strings.Join(losses, " "), "--c": strings.Trim(fmt.Sprint(s.settings.C), "[]"), "--select": spelling(s.settings.Select),
		"--folds": s.settings.Folds, "--splits": s.settings.Splits, "--seed": s.settings.Seed,
		"--max-rounds": training.MaxRounds, "the version of --features": s.unfitted.Version,
	} {
		id.Settings[flag] = fmt.Sprint(value)
	}
	return id
}

// images returns what the trials of a partition train on, and what they are scored on.
func (s *Sweep) images(p partition) (training, heldOut []int) {
	if p != allImages {
		return s.splits[p.Split].images(p.Fold)
	}
	for i := range s.data.Items {
		training = append(training, i)
	}
	return training, nil
}

// sameFeatures reports whether an image has the same features in every trial.
func (s *Sweep) sameFeatures() bool { return s.unfitted.Ready() }

// recipe returns the features of a partition, fitted to its training images alone.
// All losses share them.
func (s *Sweep) recipe(ctx context.Context, p partition) (*features.Recipe, error) {
	if s.sameFeatures() {
		return &s.unfitted, nil
	}
	once, _ := s.recipes.LoadOrStore(p, sync.OnceValues(func() (*features.Recipe, error) {
		return memoize(ctx, s.state, "features."+p.key(), func() (*features.Recipe, error) {
			training, _ := s.images(p)
			fitted, err := s.data.Subset(training).Fit(ctx, s.unfitted)
			return &fitted, err
		})
	}))
	return once.(func() (*features.Recipe, error))()
}

func (s *Sweep) countTrial() {
	if s.onCounted == nil {
		return
	}
	perSplit := 1
	if s.settings.validates() {
		perSplit += s.settings.Folds * cmp.Or(len(s.settings.C), 2*s.settings.Decades+1)
	}
	s.counting.Lock()
	defer s.counting.Unlock()
	s.done++
	s.onCounted("trials", s.done, len(s.byLoss)*(len(s.splits)*perSplit+1))
}

// sideBySide does n steps, up to limit at once, until one fails.
func sideBySide(ctx context.Context, n, limit int, step func(ctx context.Context, k int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(limit)
	for k := range n {
		group.Go(func() error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			return step(ctx, k)
		})
	}
	return group.Wait()
}
