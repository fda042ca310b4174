package train

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
)

// filesAtOnce bounds the encoded masks that wait in memory.
const filesAtOnce = 256

// Request says what is wanted of each prediction.
type Request = task.Wanted

// Predict segments the items, and calls visit with each result in order. A
// result's Err says that its own files are at fault. Where read is silent, files
// are read as they were in training.
func (s Session) Predict(ctx context.Context, m *model.Model, items []task.Item, read dataset.Options, want Request, visit func(i int, result task.Prediction) error) error {
	view, err := s.viewOf(ctx, ReadLike(m, read), m.Pixels, m.Features, m.Pairwise)
	if err != nil {
		return err
	}
	request := task.Predict{View: view, Weights: m.Weights, Wanted: want}
	batch := len(items)
	if want.Mask || want.Overlay {
		batch = filesAtOnce
	}
	for from := 0; from < len(items); from += batch {
		results, err := task.Run(ctx, s.Executor, request, items[from:min(from+batch, len(items))], s.progressOf("predicting", from, len(items)))
		if err != nil {
			return err
		}
		for k, result := range results {
			if err := visit(from+k, result); err != nil {
				return err
			}
		}
	}
	return nil
}

// ReadLike fills in the reading options that a model remembers.
func ReadLike(m *model.Model, read dataset.Options) dataset.Options {
	read = read.Or(m.Options)
	read.Colour = m.Features.Name == rawFeatures && slices.Index(m.Labels(), "bias") == colourChannels
	return read
}

// Evaluate predicts every example, from cached features where there are any. A
// result has the metrics' scores, and the labelling's Runs if those are wanted.
func (d *Data) Evaluate(ctx context.Context, m *model.Model, metrics []string, runs bool) ([]task.Prediction, error) {
	results := make([]task.Prediction, len(d.Items))
	err := d.Predict(ctx, m, d.Items, d.Read, Request{Metrics: metrics, Runs: runs, Keep: true}, func(i int, result task.Prediction) error {
		if results[i] = result; result.Err != "" {
			return Problems{result.Err}
		}
		return nil
	})
	return results, err
}

// Items returns an item for each source.
func Items(sources []task.Source) []task.Item {
	items := make([]task.Item, len(sources))
	for i, source := range sources {
		items[i].Source = source
	}
	return items
}
