// Package gallery makes the pictures of a report, and writes its page.
package gallery

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Gallery is where a report's pictures come from.
type Gallery struct {
	Session pipeline.Session
	Items   []task.Item
	Read    dataset.Options
}

// Illustrate adds the pictures. Model k labels an image as segmenter(k, image)
// does, and the feature maps are those of the first model.
func (g Gallery) Illustrate(ctx context.Context, r *report.Report, first *model.Model, segmenter func(k int, image string) (*model.Model, error)) error {
	g.Session.Progress = nil // each prediction would count as a step of its own
	r.Classes = first.PerClass
	load := func(name string) (*dataset.Case, error) { return g.Load(ctx, name) }
	err := r.Illustrate(load, func(k int, c *dataset.Case) ([]uint8, error) {
		m, err := segmenter(k, c.Name)
		if err != nil {
			return nil, err
		}
		return g.Session.Segment(ctx, m, g.item(c.Name), g.Read)
	})
	if err != nil {
		return err
	}
	return r.MapFeatures(first, r.Median())
}

func (g Gallery) item(name string) task.Item {
	return g.Items[slices.IndexFunc(g.Items, func(item task.Item) bool { return item.Source.Name == name })]
}

// Load reads an example again, since a session keeps no pixels.
func (g Gallery) Load(ctx context.Context, name string) (*dataset.Case, error) {
	return g.item(name).Source.Decode(g.Read, func(file task.File) ([]byte, error) {
		if file.Inline != "" {
			return []byte(file.Inline), nil
		}
		data, err := storage.ReadFile(ctx, file.Name)
		if err == nil && task.HashOf(data) != file.Hash {
			err = &task.BlobError{Hash: file.Hash, Name: file.Name}
		}
		return data, err
	})
}

// Write stores a report's page.
func Write(ctx context.Context, location string, r *report.Report) error {
	page, err := r.HTML()
	if err != nil {
		return err
	}
	return storage.WriteFile(ctx, location, page)
}
