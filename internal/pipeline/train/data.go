// Package train is the training loop. It holds no pixels: all work on images
// goes through an executor, and is combined in the images' order.
//
//	data := Open(listing)              // check every file
//	recipe := data.Fit(features)       // learn the features' fitted part
//	problem := data.Prepare(recipe, …) // extract the features
//	outcome := problem.Train(…)        // cutting planes
package train

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
)

// Data is examples that have been read and checked.
type Data struct {
	pipeline.Session
	Read   dataset.Options
	Pixels int
	// Effort multiplies the training steps of a recipe's networks.
	Effort float64
	Items  []task.Item
	Facts  []task.Facts
	// Warnings are the notes on the files that Open has logged.
	Warnings []string
	// Groups, unless nil, names each item's group, which no split divides.
	Groups []string
	// Classes describes those of Read, if it has any.
	Classes dataset.ClassList
}

// Open stages and checks a data set to train on. Its error lists all problems.
func Open(ctx context.Context, s pipeline.Session, listing *pipeline.Listing, pixels int, settings Settings) (*Data, error) {
	if err := s.FindClasses(ctx, listing); err != nil {
		return nil, err
	}
	sources, problems, err := s.Stage(ctx, listing)
	if err != nil || len(sources) == 0 && problems != nil {
		return nil, cmp.Or(err, problems.Err())
	}
	data, err := Survey(ctx, s, sources, listing.Read, pixels, settings)
	if more, ok := errors.AsType[task.Problems](err); ok || err == nil && problems != nil {
		return nil, append(problems, more...)
	} else if err != nil {
		return nil, err
	}
	data.Classes = listing.Classes
	notes := slices.Concat(listing.Notes(""), dataset.HintClasses(data.Summaries()), data.AbsentClasses())
	for _, facts := range data.Facts {
		notes = append(notes, facts.Notes...)
	}
	data.Warnings = s.Warn(append(notes, dataset.ReviewMasks(data.Summaries())...))
	return data, nil
}

// Survey reads every example as the settings will use it, before any long work.
// Its error is Problems if files are at fault.
func Survey(ctx context.Context, s pipeline.Session, sources []task.Source, read dataset.Options, pixels int, settings Settings) (*Data, error) {
	if len(sources) == 0 {
		return nil, errors.New("there are no images")
	}
	d := &Data{Session: s, Read: read, Pixels: pixels, Effort: cmp.Or(settings.Effort, 1), Items: pipeline.Items(sources)}
	if err := cmp.Or(d.findGroups(settings.Group), CheckClasses(read, settings.Features)); err != nil {
		return nil, err
	}
	view := task.View{Read: read, Pixels: pixels, Recipe: task.RecipeRef{Name: settings.Features}, Pairwise: settings.Pairwise}
	var err error
	if d.Facts, err = task.Run(ctx, s.Executor, task.Survey{View: view}, d.Items, s.Reporter("checking", 0, len(sources))); err != nil {
		return nil, err
	}
	for i, facts := range d.Facts {
		d.Items[i].Pixels = facts.Shape.Len()
	}
	d.Read.Colour = d.mixesGreyWithColour(settings.Features)
	d.fillSpacing()
	return d, nil
}

// Subset returns the data with those examples alone, in that order.
func (d *Data) Subset(indices []int) *Data {
	part := &Data{Session: d.Session, Classes: d.Classes, Read: d.Read, Pixels: d.Pixels, Effort: d.Effort}
	for _, i := range indices {
		part.Items, part.Facts = append(part.Items, d.Items[i]), append(part.Facts, d.Facts[i])
		if d.Groups != nil {
			part.Groups = append(part.Groups, d.Groups[i])
		}
	}
	return part
}

// Evaluate predicts every example, from cached features where there are any. A
// result has the metrics' scores, and the labelling's Runs if those are wanted.
func (d *Data) Evaluate(ctx context.Context, m *model.Model, metrics []string, runs bool) ([]task.Prediction, error) {
	results := make([]task.Prediction, len(d.Items))
	err := d.Predict(ctx, m, d.Items, d.Read, task.Wanted{Metrics: metrics, Runs: runs, Keep: true}, func(i int, result task.Prediction) error {
		if results[i] = result; result.Err != "" {
			return task.Problems{result.Err}
		}
		return nil
	})
	return results, err
}
