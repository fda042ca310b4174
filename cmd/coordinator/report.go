package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// reportFile is where --report goes. Its methods do nothing if it is empty.
type reportFile string

func (f *reportFile) addFlag(flags *pflag.FlagSet, contents string) {
	flags.StringVar((*string)(f), "report", "", "write "+contents+" to the HTML `FILE`")
}

// check refuses, before any long work, a file that cannot be written or is one
// of the run's others.
func (f reportFile) check(ctx context.Context, others ...string) error {
	if f == "" {
		return nil
	}
	clean := func(location string) string {
		absolute, _ := filepath.Abs(location) // empty if there is no working folder, which checkWritable reports
		return absolute
	}
	for _, other := range others {
		if other != "" && (samePlace(other, string(f)) || clean(other) == clean(string(f))) {
			return cli.Usagef("--report %s would overwrite %s", f, other)
		}
	}
	return checkWritable(ctx, string(f))
}

func (f reportFile) write(ctx context.Context, r *report.Report) error {
	page, err := r.HTML()
	if err != nil {
		return err
	}
	return storage.WriteFile(ctx, string(f), page)
}

// ofTraining shows how a run converged, and its features on the first image.
func (f reportFile) ofTraining(ctx context.Context, data *train.Data, outcome *train.Outcome, result trainResult) error {
	if f == "" {
		return nil
	}
	m := outcome.Model
	r := reportOfModel("Training of "+result.Model, m, len(data.Items))
	r.Warnings = slices.DeleteFunc(slices.Clone(result.Warnings), func(w string) bool { return w == model.TruthWarning })
	r.Models[0].Rounds = outcome.History
	r.Settings = append(r.Settings,
		report.Setting{Name: "Objective", Value: fmt.Sprintf("%.6g", result.Objective)},
		report.Setting{Name: "Gap", Value: fmt.Sprintf("%.3g%%", 100*result.Gap)},
	)
	c, err := galleryOf(data).load(ctx, data.Items[0].Source.Name)
	if err != nil {
		return err
	}
	if err := r.MapFeatures(m, &c.Example); err != nil {
		return err
	}
	return f.write(ctx, r)
}

// ofModel shows a model's scores, segmentations and features.
func (f reportFile) ofModel(ctx context.Context, title string, m *model.Model, from gallery, images []imageScores) error {
	if f == "" {
		return nil
	}
	r := reportOfModel(title, m, len(images))
	addScores(r, images)
	if err := from.illustrate(ctx, r, m, func(int, string) (*model.Model, error) { return m, nil }); err != nil {
		return err
	}
	return f.write(ctx, r)
}

// ofMasks shows the scores and segmentations of masks that were already predicted.
func (f reportFile) ofMasks(ctx context.Context, title string, images []imageScores,
	load func(i int) (*dataset.Case, error), label func(i int, c *dataset.Case) ([]uint8, error),
) error {
	if f == "" {
		return nil
	}
	r := &report.Report{
		Title: title, Settings: []report.Setting{{Name: "Images", Value: strconv.Itoa(len(images))}},
		Models: []report.Model{{Loss: "predicted"}},
	}
	addScores(r, images)
	index := func(name string) int {
		return slices.IndexFunc(images, func(image imageScores) bool { return image.Name == name })
	}
	err := r.Illustrate(
		func(name string) (*dataset.Case, error) { return load(index(name)) },
		func(_ int, c *dataset.Case) ([]uint8, error) { return label(index(c.Name), c) },
	)
	if err != nil {
		return err
	}
	return f.write(ctx, r)
}

func reportOfModel(title string, m *model.Model, images int) *report.Report {
	return &report.Report{
		Title: title, ReadsTruth: m.Features.ReadsTruth(),
		Settings: append([]report.Setting{
			{Name: "Images", Value: strconv.Itoa(images)},
			{Name: "Loss", Value: m.Training.Loss},
			{Name: "C", Value: fmt.Sprint(m.Training.C)},
		}, report.Describe(m)...),
		Models: []report.Model{{Loss: m.Training.Loss, C: m.Training.C, Weights: m.Weights}},
	}
}

func addScores(r *report.Report, images []imageScores) {
	r.Metrics = evalMetrics
	for _, image := range images {
		r.Models[0].Images = append(r.Models[0].Images, report.ImageScores{Name: image.Name, Tests: [][]float64{image.values}})
	}
}
