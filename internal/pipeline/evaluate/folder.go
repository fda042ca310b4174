package evaluate

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/gallery"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// scoreFolder scores masks that have already been predicted.
func (r Request) scoreFolder(ctx context.Context, s pipeline.Session, listing *pipeline.Listing, result *Result) error {
	predicted, err := storage.Open(ctx, r.Predicted)
	if err != nil {
		return err
	}
	names := make([]string, len(listing.Entries))
	for i, e := range listing.Entries {
		names[i] = e.Name
	}
	masks, missing, err := dataset.MatchMasks(ctx, predicted, names)
	if err = cmp.Or(err, slices.Concat(listing.Problems, pipeline.ProblemsOf(missing)).Err()); err != nil {
		return err
	}
	label := func(i int, c *dataset.Case) ([]uint8, error) {
		files, err := dataset.Fetch(ctx, predicted, masks[i])
		if err != nil {
			return nil, err
		}
		y, err := c.DecodePrediction(files.Mask, files.MaskData)
		if err == nil && r.Keep == model.KeepLargest {
			measure.KeepLargest(c.Image.Shape, y)
		}
		return y, err
	}
	notes := make([][]string, len(names))
	result.PerImage = make([]ImageScores, len(names))
	err = s.EachCase(ctx, "scoring", listing, func(i int, c *dataset.Case) error {
		y, err := label(i, c)
		if notes[i] = c.Notes; err != nil {
			return err
		}
		values, err := task.Scores(Metrics, losses.Truth{Shape: c.Image.Shape, Labels: c.Truth}, y)
		if err == nil {
			result.PerImage[i] = ScoresOf(c.Name, values)
			result.PerImage[i].Surface = measure.CompareSurfaces(c.Image.Shape, c.Image.Spacing, c.Truth, y, r.Tolerance)
		}
		return err
	})
	if err != nil {
		return err
	}
	if s.WarnOfNotes(slices.Concat(notes...)); r.Report == "" {
		return nil
	}
	page := &report.Report{
		Title: r.Predicted + " against " + r.Data.Location, Settings: []report.Setting{{Name: "Images", Value: strconv.Itoa(len(names))}},
		Models: []report.Model{{Loss: "predicted"}},
	}
	addScores(page, result.PerImage)
	err = page.Illustrate(
		func(name string) (*dataset.Case, error) { return listing.Load(ctx, slices.Index(names, name)) },
		func(_ int, c *dataset.Case) ([]uint8, error) { return label(slices.Index(names, c.Name), c) },
	)
	if err != nil {
		return err
	}
	return gallery.Write(ctx, r.Report, page)
}
