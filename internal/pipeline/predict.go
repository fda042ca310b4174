package pipeline

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
)

// Encoded files wait in memory until their batch is done. The first batch is small,
// and later ones grow toward batchBytes, so that small files keep many workers busy.
const (
	firstBatch, batchGrowth = 16, 8
	batchBytes              = 256 << 20
)

// nextBatch returns the size of the batch that follows these results.
func (s Session) nextBatch(results []task.Prediction) int {
	size := 1
	for _, p := range results {
		for _, file := range []*task.Output{p.Mask, p.Overlay, p.Probabilities} {
			if file != nil {
				size += len(file.Data)
			}
		}
	}
	return max(int(float64(len(results))*min(batchBytes/float64(size), batchGrowth)), 2*s.Threads, 4)
}

// Predict segments the items, and calls visit with each result in order. A
// result's Err says that its own files are at fault. Where read is silent, files
// are read as they were in training.
func (s Session) Predict(ctx context.Context, m *model.Model, items []task.Item, read dataset.Options, want task.Wanted, visit func(i int, result task.Prediction) error) error {
	like := ReadLike(m, read)
	if want.Keep { // the features are those that training has cached
		like.Spacing = read.Spacing
	}
	view, err := s.ViewOf(ctx, like, m.Pixels, m.Features, m.Pairwise)
	if err != nil {
		return err
	}
	request := task.Predict{View: view, Weights: m.Weights, Largest: m.Keep == model.KeepLargest, Wanted: want}
	request.Classes, request.NoBackground = m.PerClass, m.NoBackground
	batch := len(items)
	if want.Probabilities || want.Overlay {
		batch = max(firstBatch/max(len(m.PerClass), 1), 2*s.Threads, 4)
	} else if want.Mask {
		batch = firstBatch * firstBatch // which compress well
	}
	for from := 0; from < len(items); {
		results, err := task.Run(ctx, s.Executor, request, items[from:min(from+batch, len(items))], s.Reporter("predicting", from, len(items)))
		if err != nil {
			return err
		}
		for k, result := range results {
			if err := visit(from+k, compared(m.Seen, items[from+k].Source.Image.Name, result)); err != nil {
				return err
			}
		}
		from, batch = from+len(results), s.nextBatch(results)
	}
	return nil
}

// compared adds to a prediction how its image differs from the training images.
func compared(seen *dataset.Seen, file string, p task.Prediction) task.Prediction {
	if seen == nil || p.Summary == nil {
		return p
	}
	if err := seen.Mismatch(*p.Summary); err != nil {
		return task.Prediction{Err: file + ": " + err.Error()}
	}
	for _, note := range seen.Compare(*p.Summary) {
		p.Notes = append(p.Notes, file+": "+note)
	}
	return p
}

// Segment returns one item's labelling, at full size.
func (s Session) Segment(ctx context.Context, m *model.Model, item task.Item, read dataset.Options) (y []uint8, err error) {
	err = s.Predict(ctx, m, []task.Item{item}, read, task.Wanted{Runs: true}, func(_ int, p task.Prediction) error {
		if p.Err != "" {
			return errors.New(p.Err)
		}
		y, err = p.Labelling()
		return err
	})
	return y, err
}

// ViewOf shares the recipe's fitted part, and says how workers are to see images.
func (s Session) ViewOf(ctx context.Context, read dataset.Options, pixels int, recipe features.Recipe, term string) (task.View, error) {
	view := task.View{Read: read, Pixels: pixels, Pairwise: term, Recipe: task.RecipeRef{Name: recipe.Name, Version: recipe.Version}}
	if len(recipe.Fitted) == 0 {
		return view, nil
	}
	var fitted bytes.Buffer // compact, so that its hash is the same after a model file's indenting
	err := json.Compact(&fitted, recipe.Fitted)
	if err == nil {
		view.Recipe.Fitted, err = s.Executor.Share(ctx, func(context.Context) ([]byte, error) { return fitted.Bytes(), nil })
	}
	return view, err
}

// ReadLike fills in the reading options that a model remembers.
func ReadLike(m *model.Model, read dataset.Options) dataset.Options {
	if read = read.Or(m.Options); m.Seen != nil {
		read.Spacing = m.Seen.UsualSpacing
	}
	read.BareTIFF = m.Seen == nil
	read.Colour = m.Features.Name == "raw" && slices.Index(m.Labels(), "bias") == 3 // so that grey pictures suit a model of colour
	return read
}

// Items returns an item for each source.
func Items(sources []task.Source) []task.Item {
	items := make([]task.Item, len(sources))
	for i, source := range sources {
		items[i].Source = source
	}
	return items
}
