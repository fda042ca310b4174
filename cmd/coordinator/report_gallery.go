package main

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// gallery is where a report's pictures come from.
type gallery struct {
	session train.Session
	items   []task.Item
	read    dataset.Options
}

func galleryOf(data *train.Data) gallery { return gallery{data.Session, data.Items, data.Read} }

// illustrate adds the pictures. Model k labels an image as segmenter(k, image)
// does, and the feature maps are those of the first model.
func (g gallery) illustrate(ctx context.Context, r *report.Report, first *model.Model, segmenter func(k int, image string) (*model.Model, error)) error {
	g.session.Progress = nil // each prediction would count as a step of its own
	load := func(name string) (*dataset.Case, error) { return g.load(ctx, name) }
	err := r.Illustrate(load, func(k int, c *dataset.Case) ([]uint8, error) {
		m, err := segmenter(k, c.Name)
		if err != nil {
			return nil, err
		}
		y := make([]uint8, c.Image.Shape.Len())
		return y, g.session.Predict(ctx, m, []task.Item{g.item(c.Name)}, g.read, train.Request{Runs: true}, func(_ int, result task.Prediction) error {
			if result.Err != "" {
				return train.Problems{result.Err}
			}
			return grid.DecodeRuns(result.Runs, y)
		})
	})
	if err != nil {
		return err
	}
	return r.MapFeatures(first, r.Median())
}

func (g gallery) item(name string) task.Item {
	return g.items[slices.IndexFunc(g.items, func(item task.Item) bool { return item.Source.Name == name })]
}

// load reads an example again, since a session keeps no pixels.
func (g gallery) load(ctx context.Context, name string) (*dataset.Case, error) {
	var files dataset.Files
	into := []*dataset.File{&files.Image, &files.ImageData, &files.Mask, &files.MaskData, &files.Strokes}
	for k, file := range g.item(name).Source.Files() {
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
	return dataset.Decode(name, files, g.read)
}
