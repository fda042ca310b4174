package sweep

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
)

// partition says which images a trial trains on.
type partition struct{ Split, Fold int }

// allImages is the partition of each loss's last trial, on all the data.
var allImages = partition{Split: -1, Fold: noFold}

// key names the partition in file names and messages.
func (p partition) key() string {
	switch {
	case p == allImages:
		return "all"
	case p.Fold == noFold:
		return fmt.Sprintf("split%d", p.Split+1)
	}
	return fmt.Sprintf("split%d-fold%d", p.Split+1, p.Fold+1)
}

// fileName writes a loss without the colon that Windows forbids.
func fileName(loss string) string { return strings.ReplaceAll(loss, ":", "-") }

// trialModel is the part of a model that differs between trials.
type trialModel struct {
	Weights      []float64
	Training     model.Training
	PerClass     []model.Class
	NoBackground bool
}

// trial is one finished training run. Its fields are stored in the sweep's state.
type trial struct {
	Place       partition
	Model       trialModel
	History     []model.Round
	OracleCalls int
	// Scores has a row for each held-out image, with a value for each metric.
	Scores [][]float64
	// Found is what the trial adds to the cache, for each training image.
	Found []train.Knowledge
}

// trainer runs the trials of one loss and one partition.
type trainer struct {
	*Sweep
	compared          *lossTrials
	partition         partition
	training, heldOut []int
	// problem extracts the features when a trial first needs them, which a
	// resumed sweep may never do.
	problem func() (*train.Problem, error)
}

func (s *Sweep) newTrainer(ctx context.Context, a *lossTrials, p partition) *trainer {
	tr := &trainer{Sweep: s, compared: a, partition: p}
	tr.training, tr.heldOut = s.images(p)
	tr.problem = sync.OnceValues(func() (*train.Problem, error) {
		recipe, err := s.recipe(ctx, p)
		if err != nil {
			return nil, err
		}
		return s.data.Subset(tr.training).Prepare(ctx, *recipe, a.training)
	})
	return tr
}

func (tr *trainer) key(step string) string {
	return fileName(tr.compared.loss) + "." + tr.partition.key() + "." + step
}

// run trains with one C, from the cache's planes and from the start's weights,
// which may be nil. It leaves the cache as it is.
func (tr *trainer) run(ctx context.Context, c float64, known planeCache, start []float64) (*trial, error) {
	t, err := memoize(ctx, tr.state, tr.key(fmt.Sprint("c", c)), func() (*trial, error) {
		return tr.train(ctx, c, known, start)
	})
	if err != nil {
		return nil, fmt.Errorf("%s, %s, C = %g: %w", tr.compared.loss, tr.partition.key(), c, err)
	}
	tr.countTrial()
	return t, nil
}

func (tr *trainer) train(ctx context.Context, c float64, known planeCache, start []float64) (*trial, error) {
	shared, err := tr.problem()
	if err != nil {
		return nil, err
	}
	problem := *shared
	problem.Settings.C = c
	outcome, err := problem.Train(ctx, train.Options{Known: known.of(tr.training), Start: start})
	if err != nil {
		return nil, err
	}
	t := &trial{
		Place: tr.partition, Model: trialModel{outcome.Model.Weights, outcome.Model.Training, outcome.Model.PerClass, outcome.Model.NoBackground},
		History: outcome.History, OracleCalls: outcome.OracleCalls,
		Found: known.onlyNew(tr.training, outcome.Known()),
	}
	results, err := tr.data.Subset(tr.heldOut).Evaluate(ctx, outcome.Model, tr.metrics, false)
	for _, result := range results {
		t.Scores = append(t.Scores, result.Scores)
	}
	return t, err
}

// modelOf returns a trial's whole model.
func (s *Sweep) modelOf(ctx context.Context, t *trial) (*model.Model, error) {
	recipe, err := s.recipe(ctx, t.Place)
	if err != nil {
		return nil, err
	}
	return s.withFeatures(t, *recipe), nil
}

func (s *Sweep) withFeatures(t *trial, recipe features.Recipe) *model.Model {
	return &model.Model{
		Pairwise: s.byLoss[0].training.Pairwise, Weights: t.Model.Weights, Features: recipe,
		Pixels: s.data.Pixels, Options: s.data.Read.Remembered(), Training: t.Model.Training,
		PerClass: t.Model.PerClass, NoBackground: t.Model.NoBackground,
	}
}
