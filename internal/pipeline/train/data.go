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
	data, err := survey(s, listing.Read, pixels, settings, func(q task.Survey) ([]task.Source, []task.Facts, error) {
		return s.StageAndSurvey(ctx, listing, q)
	})
	if err != nil {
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
	return survey(s, read, pixels, settings, func(q task.Survey) ([]task.Source, []task.Facts, error) {
		facts, err := task.Run(ctx, s.Executor, q, pipeline.Items(sources), s.Reporter("checking", 0, len(sources)))
		return sources, facts, err
	})
}

func survey(s pipeline.Session, read dataset.Options, pixels int, settings Settings, run func(task.Survey) ([]task.Source, []task.Facts, error)) (*Data, error) {
	if err := CheckClasses(read, settings.Features); err != nil {
		return nil, err
	}
	sources, facts, err := run(task.Survey{View: task.View{Read: read, Pixels: pixels, Recipe: task.RecipeRef{Name: settings.Features}, Pairwise: settings.Pairwise}})
	if err != nil {
		return nil, err
	} else if len(sources) == 0 {
		return nil, errors.New("there are no images")
	}
	d := &Data{Session: s, Read: read, Pixels: pixels, Effort: cmp.Or(settings.Effort, 1), Items: pipeline.Items(sources), Facts: facts}
	if err := d.findGroups(settings.Group); err != nil {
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
