package main

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// scoreFolder scores masks that have already been predicted.
func (o *evalOptions) scoreFolder(ctx context.Context, app *cli.App, result *evalResult) error {
	store, entries, problems, err := o.data.scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return err
	}
	predicted, err := storage.Open(ctx, o.pred)
	if err != nil {
		return err
	}
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name
	}
	masks, missing, err := dataset.MatchMasks(ctx, predicted, names)
	if err != nil {
		return err
	}
	if problems = append(problems, problemsOf(missing)...); problems != nil {
		return problems
	}
	result.PerImage = make([]imageScores, len(entries))
	label := func(i int, c *dataset.Case) ([]uint8, error) {
		files, err := dataset.Fetch(ctx, predicted, masks[i])
		if err != nil {
			return nil, err
		}
		return c.DecodePrediction(files.Mask, files.MaskData)
	}
	notes := make([][]string, len(entries))
	err = eachCase(ctx, app, "scoring", store, entries, o.data.read, func(i int, c *dataset.Case) error {
		y, err := label(i, c)
		notes[i] = c.Notes
		if err != nil {
			return err
		}
		values, err := task.Scores(evalMetrics, losses.Truth{Shape: c.Image.Shape, Labels: c.Truth}, y)
		if err == nil {
			result.PerImage[i] = imageScores{c.Name, scoresOf(values), values}
		}
		return err
	})
	if err != nil {
		return err
	}
	warnOfNotes(app, slices.Concat(notes...))
	load := func(i int) (*dataset.Case, error) { return loadCase(ctx, store, entries[i], o.data.read) }
	return o.report.ofMasks(ctx, o.pred+" against "+o.data.location, result.PerImage, load, label)
}
