package report

import (
	"fmt"
	"strconv"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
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

// OfModel starts the report of one model.
func OfModel(title string, m *model.Model, images int) *Report {
	return &Report{
		Title: title, Classes: m.PerClass, ReadsTruth: m.Features.ReadsTruth(),
		Settings: append([]Setting{
			{Name: "Images", Value: strconv.Itoa(images)},
			{Name: "Loss", Value: m.Training.Loss},
			{Name: "C", Value: describeC(m.Training.C)},
		}, Describe(m)...),
		Models: []Model{{Loss: m.Training.Loss, C: m.Training.C, Weights: m.Weights}},
	}
}

func describeC(c float64) string {
	if c == 0 {
		return "each class's own"
	}
	return fmt.Sprint(c)
}

// Illustrate adds the best, the median and the worst image, each with the
// labelling that label gives it for model k.
func (r *Report) Illustrate(load func(name string) (*dataset.Case, error), label func(k int, c *dataset.Case) ([]uint8, error)) error {
	for _, pick := range r.Picks() {
		c, err := load(pick.Name)
		if err != nil {
			return err
		}
		example := Example{Rank: pick.Rank, Example: &c.Example}
		for k := range r.Models {
			y, err := label(k, c)
			if err != nil {
				return err
			}
			example.Predictions = append(example.Predictions, y)
		}
		r.Examples = append(r.Examples, example)
	}
	return nil
}

// Median returns the middle one of the examples that Illustrate has added.
func (r *Report) Median() *grid.Example { return r.Examples[min(len(r.Examples)/2, 1)].Example }

// MapFeatures adds the feature maps of an example, for the first of the models.
// A model of several classes has too many to show.
func (r *Report) MapFeatures(first *model.Model, full *grid.Example) error {
	if first.PerClass != nil {
		return nil
	}
	example := dataset.Shrink(full, first.Pixels)
	set, err := features.Extract(first.Features, example)
	if err != nil {
		return err
	}
	r.Features = &Features{Image: example.Name, Shape: example.Image.Shape, Names: first.Labels(), Truth: example.Truth}
	for k := range min(set.Len(), mostMaps) {
		r.Features.Maps = append(r.Features.Maps, set.Values(k))
	}
	return nil
}
