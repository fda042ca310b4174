package sweep

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
)

// place says which images a trial trains on.
type place struct{ Split, Fold int }

// everything is the place of each loss's last trial, on all the data.
var everything = place{Split: -1, Fold: noFold}

// key names the place in file names and messages.
func (p place) key() string {
	switch {
	case p == everything:
		return "all"
	case p.Fold == noFold:
		return fmt.Sprintf("split%d", p.Split+1)
	}
	return fmt.Sprintf("split%d-fold%d", p.Split+1, p.Fold+1)
}

// fileName writes a loss without the colon that Windows forbids.
func fileName(loss string) string { return strings.ReplaceAll(loss, ":", "-") }

// trial is one finished training run. Its fields are stored in the sweep's state.
type trial struct {
	Place place
	// Model lacks the fitted part of its features, which many trials share.
	Model       model.Model
	History     []model.Round
	OracleCalls int
	// Scores has a row for each held-out image, with a value for each metric.
	Scores [][]float64
	// Found is what the trial adds to the pool, for each training image.
	Found []train.Knowledge
}

// site is where the trials of one loss and one place run.
type site struct {
	*Sweep
	arm               *arm
	place             place
	training, heldOut []int
	// problem extracts the features when a trial first needs them, which a
	// resumed sweep may never do.
	problem func() (*train.Problem, error)
}

func (s *Sweep) newSite(ctx context.Context, a *arm, p place) *site {
	at := &site{Sweep: s, arm: a, place: p}
	at.training, at.heldOut = s.images(p)
	at.problem = sync.OnceValues(func() (*train.Problem, error) {
		recipe, err := s.recipe(ctx, p)
		if err != nil {
			return nil, err
		}
		return s.data.Subset(at.training).Prepare(ctx, *recipe, a.training)
	})
	return at
}

func (at *site) key(step string) string {
	return fileName(at.arm.loss) + "." + at.place.key() + "." + step
}

// run trains with one C, from the pool's planes and from the start's weights,
// which may be nil. It leaves the pool as it is.
func (at *site) run(ctx context.Context, c float64, known pool, start []float64) (*trial, error) {
	t, err := remember(ctx, at.state, at.key(fmt.Sprint("c", c)), func() (*trial, error) {
		return at.train(ctx, c, known, start)
	})
	if err != nil {
		return nil, fmt.Errorf("%s, %s, C = %g: %w", at.arm.loss, at.place.key(), c, err)
	}
	at.countTrial()
	return t, nil
}

func (at *site) train(ctx context.Context, c float64, known pool, start []float64) (*trial, error) {
	shared, err := at.problem()
	if err != nil {
		return nil, err
	}
	problem := *shared
	problem.Settings.C = c
	outcome, err := problem.Train(ctx, train.Options{Known: known.of(at.training), Start: start})
	if err != nil {
		return nil, err
	}
	t := &trial{
		Place: at.place, Model: *outcome.Model, History: outcome.History, OracleCalls: outcome.OracleCalls,
		Found: known.news(at.training, outcome.Known()),
	}
	t.Model.Features.Fitted = nil
	results, err := at.data.Subset(at.heldOut).Evaluate(ctx, outcome.Model, at.metrics, false)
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
	m := t.Model
	m.Features = *recipe
	return &m, nil
}
