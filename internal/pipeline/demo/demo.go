// Package demo draws a small data set, trains on it with several losses, and
// compares them.
package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/pipeline/evaluate"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// The demo's data: the training images' seeds come first.
const (
	TrainImages   = 16
	TestImages    = 16
	width, height = 160, 120
	pictures      = 4
)

// Recipe is the features that all the losses share.
const Recipe = "context"

// compared lists the losses, and factors the multiples of its default C that each tries.
var (
	compared = []losses.Loss{losses.Hamming(), losses.Eight(0.5), losses.Biconvex(), losses.Weighted(2), losses.DiceLoss()}
	factors  = []float64{0.01, 0.1, 1, 10}
)

// Result is the verb's JSON.
type Result struct {
	Out      string   `json:"out"`
	Picture  string   `json:"picture"`
	Results  []Model  `json:"results"`
	Warnings []string `json:"warnings"`
}

// Model is what training with one loss gave.
type Model struct {
	Loss    string    `json:"loss"`
	Model   string    `json:"model"`
	C       float64   `json:"c"`
	Rounds  int       `json:"rounds"`
	Gap     float64   `json:"gap"`
	Weights []float64 `json:"weights"`
	evaluate.Scores
}

// Place returns the location of one of the demo's files.
func (r *Result) Place(name string) string { return strings.TrimRight(r.Out, "/") + "/" + name }

// Run writes the data, the models and a picture to a folder.
func Run(ctx context.Context, s pipeline.Session, out string) (*Result, error) {
	result := &Result{Out: out}
	ctx, err := s.Start(ctx, out)
	if err != nil {
		return nil, err
	}
	training, err := drawSet(ctx, s, result.Place("train"), 0, TrainImages)
	if err != nil {
		return nil, err
	}
	test, err := drawSet(ctx, s, result.Place("test"), TrainImages, TestImages)
	if err != nil {
		return nil, err
	}
	result.Warnings = slices.Concat(training.Warnings, test.Warnings)
	recipe, err := features.New(Recipe)
	if err == nil {
		recipe, err = training.Fit(ctx, recipe)
	}
	if err != nil {
		return nil, err
	}
	sheet := newContactSheet()
	for _, loss := range compared {
		outcome, err := trainAtBestC(ctx, training, recipe, loss)
		if err != nil {
			return nil, err
		}
		trained, labellings, err := result.score(ctx, test, outcome)
		if err != nil {
			return nil, err
		}
		result.Results = append(result.Results, trained)
		sheet.addColumn(trained.Loss, labellings)
	}
	picture, err := sheet.encode()
	if err != nil {
		return nil, err
	}
	result.Picture = result.Place("comparison.png")
	return result, storage.WriteFile(ctx, result.Picture, picture)
}

// drawSet writes one half of the data, and reads it back as any data set is read.
func drawSet(ctx context.Context, s pipeline.Session, location string, first, count int) (_ *train.Data, err error) {
	out, err := new(pipeline.Guard).OpenOutput(ctx, "demo", location, location, []string{"images/", "masks/", "strokes/"})
	if taken, ok := errors.AsType[*pipeline.OverwriteError](err); ok {
		return nil, fmt.Errorf("%s is not this demo's: remove it, or choose another --out", taken.Input)
	} else if err != nil {
		return nil, err
	}
	defer out.Close(ctx, &err)
	if err := synth.WriteKind(ctx, out, synth.Roots, first, count, width, height); err != nil {
		return nil, err
	}
	listing, err := pipeline.Input{Location: location}.Scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	return train.Open(ctx, s, listing, 0, train.Settings{Features: Recipe})
}

// trainAtBestC chooses C by Dice on the training images, whose features are out of fold.
func trainAtBestC(ctx context.Context, training *train.Data, recipe features.Recipe, loss losses.Loss) (best *train.Outcome, err error) {
	settings, err := training.Resolve(train.Settings{Loss: loss, Features: Recipe})
	if err != nil {
		return nil, err
	}
	problem, err := training.Prepare(ctx, recipe, settings)
	if err != nil {
		return nil, err
	}
	bestDice, related := -1.0, train.Options{}
	for _, factor := range factors {
		problem.Settings.C = problem.ScaledC(factor)
		outcome, err := problem.Train(ctx, related)
		if err != nil {
			return nil, err
		}
		validation, err := outcome.Validate(ctx)
		if err != nil {
			return nil, err
		}
		if related = (train.Options{Known: outcome.Known(), Start: outcome.Model.Weights}); validation.Mean > bestDice {
			best, bestDice = outcome, validation.Mean
		}
	}
	return best, nil
}

// score stores a model, and returns its scores on the test images and its first labellings.
func (r *Result) score(ctx context.Context, test *train.Data, outcome *train.Outcome) (Model, [][]uint8, error) {
	m := outcome.Model
	name, _, _ := strings.Cut(m.Training.Loss, ":")
	trained := Model{Loss: name, Model: r.Place(name + ".json"), C: m.Training.C, Rounds: len(outcome.History), Gap: m.Training.Gap, Weights: m.Weights}
	if err := m.Save(ctx, trained.Model); err != nil {
		return trained, nil, err
	}
	predictions, err := test.Evaluate(ctx, m, evaluate.Metrics, true)
	if err != nil {
		return trained, nil, err
	}
	images, labellings := make([]evaluate.ImageScores, len(predictions)), make([][]uint8, len(predictions))
	for i, p := range predictions {
		images[i], labellings[i] = evaluate.ScoresOf("", p.Scores), make([]uint8, width*height)
		if err := grid.DecodeRuns(p.Runs, labellings[i]); err != nil {
			return trained, nil, err
		}
	}
	trained.Scores = evaluate.Mean(images)
	return trained, labellings[:pictures], nil
}
