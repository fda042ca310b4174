// Package demo draws a small data set, trains on it with several losses, and
// compares them.
package demo

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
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

// recipe is weak enough to leave the loss something to decide.
const recipe = "paper"

// Result is the verb's JSON.
type Result struct {
	Out     string  `json:"out"`
	Picture string  `json:"picture"`
	Results []Model `json:"results"`
}

// Model is what training with one loss gave.
type Model struct {
	Loss    string    `json:"loss"`
	Model   string    `json:"model"`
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
	sheet := newContactSheet()
	for _, loss := range []losses.Loss{losses.Hamming(), losses.Eight(0.5), losses.Biconvex()} {
		trained, labellings, err := result.compare(ctx, training, test, loss)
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
	if err := synth.Write(ctx, out, first, count, width, height); err != nil {
		return nil, err
	}
	listing, err := pipeline.Input{Location: location}.Scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	return train.Open(ctx, s, listing, 0, train.Settings{Features: recipe})
}

// compare trains with one loss, and returns its scores and its first labellings.
func (r *Result) compare(ctx context.Context, training, test *train.Data, loss losses.Loss) (Model, [][]uint8, error) {
	outcome, err := training.Train(ctx, train.Settings{Loss: loss, Features: recipe}, train.Options{})
	if err != nil {
		return Model{}, nil, err
	}
	name, _, _ := strings.Cut(loss.Name(), ":")
	m := outcome.Model
	trained := Model{Loss: name, Model: r.Place(name + ".json"), Rounds: len(outcome.History), Gap: m.Training.Gap, Weights: m.Weights}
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
