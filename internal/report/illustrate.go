package report

import (
	"context"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/internal/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Describe lists the settings that a model shares with the others of a sweep.
func Describe(m *model.Model) []Setting {
	size := "full"
	if m.Pixels > 0 {
		size = fmt.Sprintf("about %d pixels", m.Pixels)
	}
	settings := []Setting{{"Features", m.Features.Name}, {"Pairwise", m.Pairwise}, {"Solver", m.Training.Solver}, {"Working size", size}}
	if m.Slice != "" {
		settings = append(settings, Setting{"Slice", m.Slice})
	}
	return settings
}

// Illustrate adds the best, the median and the worst image, with the labelling
// that each model gives it, and the feature maps of the first model. Model k
// labels an image as segmenter(k, image) does.
func (r *Report) Illustrate(ctx context.Context, data *train.Data, first *model.Model, segmenter func(k int, image string) (*model.Model, error)) error {
	for _, pick := range r.Picks() {
		item := data.Items[slices.IndexFunc(data.Items, func(item task.Item) bool { return item.Source.Name == pick.Name })]
		c, err := load(ctx, item.Source, data.Read)
		if err != nil {
			return err
		}
		example := Example{Rank: pick.Rank, Example: &c.Example}
		for k := range r.Models {
			m, err := segmenter(k, pick.Name)
			if err != nil {
				return err
			}
			y := make([]uint8, c.Image.Shape.Len())
			err = data.Predict(ctx, m, []task.Item{item}, data.Read, train.Request{Runs: true}, func(_ int, result task.Result) error {
				if result.Err != "" {
					return train.Problems{result.Err}
				}
				return grid.DecodeRuns(result.Runs, y)
			})
			if err != nil {
				return err
			}
			example.Predictions = append(example.Predictions, y)
		}
		r.Examples = append(r.Examples, example)
	}
	if len(r.Examples) == 0 {
		return nil
	}
	return r.mapFeatures(first, r.Examples[len(r.Examples)/2].Example)
}

// load reads an example again, since a session keeps no pixels.
func load(ctx context.Context, source task.Source, read dataset.Options) (*dataset.Case, error) {
	var files dataset.Files
	into := []*dataset.File{&files.Image, &files.ImageData, &files.Mask, &files.MaskData, &files.Strokes}
	for k, file := range source.Files() {
		if file.Name == "" {
			continue
		}
		data, err := storage.ReadFile(ctx, file.Name)
		if err != nil {
			return nil, err
		}
		if task.HashOf(data) != file.Hash {
			return nil, &task.BlobError{Hash: file.Hash, Name: file.Name}
		}
		*into[k] = dataset.File{Name: file.Name, Data: data}
	}
	return dataset.Decode(source.Name, files, read)
}

func (r *Report) mapFeatures(m *model.Model, full *grid.Example) error {
	example := dataset.Shrink(full, m.Pixels)
	set, err := features.Extract(m.Features, example)
	if err != nil {
		return err
	}
	r.Features = &Features{Image: example.Name, Shape: example.Image.Shape, Names: m.Labels(), Truth: example.Truth}
	for k := range min(set.Len(), mostMaps) {
		r.Features.Maps = append(r.Features.Maps, set.Values(k))
	}
	return nil
}
