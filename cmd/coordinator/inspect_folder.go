package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
)

// inspectResult is the verb's JSON for a data set. Its counts are of the examples
// that could be read.
type inspectResult struct {
	Images  int   `json:"images"`
	Masks   int   `json:"masks"`
	Strokes int   `json:"strokes"`
	Labels  []int `json:"labels"`
	// ForegroundShare is the mean over the masks.
	ForegroundShare float64 `json:"foreground_share"`
	Features        string  `json:"features"`
	// MemoryBytes is about what training takes in one process, and CacheBytes the
	// part of it that --cache can move to disk.
	MemoryBytes int64          `json:"memory_bytes"`
	CacheBytes  int64          `json:"cache_bytes"`
	Problems    []string       `json:"problems"`
	Warnings    []string       `json:"warnings"`
	PerImage    []imageSummary `json:"per_image"`
}

type imageSummary struct {
	Name       string `json:"name"`
	Width      int    `json:"width"`
	Height     int    `json:"height"`
	Depth      int    `json:"depth"`
	Channels   int    `json:"channels"`
	HasMask    bool   `json:"has_mask"`
	HasStrokes bool   `json:"has_strokes"`
	Labels     []int  `json:"labels,omitempty"`
	// ForegroundShare is of the pixels that are not unknown.
	ForegroundShare float64 `json:"foreground_share"`

	file      string
	facts     task.Facts
	footprint task.Footprint
}

func (s imageSummary) shape() grid.Shape {
	return grid.Shape{Width: s.Width, Height: s.Height, Depth: s.Depth}
}

func (o *inspectOptions) inspectFolder(ctx context.Context, app *cli.App) error {
	if o.pixels < 0 {
		return cli.Usagef("--pixels must be positive, not %d", o.pixels)
	}
	if err := (train.Settings{Features: o.features}).Validate(); err != nil {
		return cli.Usage(err)
	}
	result := inspectResult{Labels: []int{}, Problems: []string{}, Warnings: []string{}}
	if err := o.readAll(ctx, app, &result); err != nil {
		return err
	}
	result.summarise(app.Threads)
	if result.Masks > 0 {
		settings, err := result.asData().Resolve(train.Settings{Features: o.features})
		result.Features = settings.Features
		result.addProblems(err)
	}
	if err := app.Print(result, result.describe); err != nil || len(result.Problems) == 0 {
		return err
	}
	return fmt.Errorf("%s has %s", o.data.location, plural(len(result.Problems), "problem"))
}

// readAll fills in the examples, and the problems of single files.
func (o *inspectOptions) readAll(ctx context.Context, app *cli.App, result *inspectResult) error {
	store, entries, problems, err := o.data.scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if errors.Is(err, dataset.ErrNoMasks) {
		result.Warnings = append(result.Warnings, "there are no masks: these images can be predicted, but not trained on")
		store, entries, problems, err = o.data.scan(ctx, dataset.ScanOptions{})
	}
	if err != nil {
		return err
	}
	result.Problems = append(result.Problems, problems...)
	summaries := make([]imageSummary, len(entries))
	err = eachCase(ctx, app, "checking", store, entries, o.data.read, func(i int, c *dataset.Case) (err error) {
		summaries[i], err = o.summarise(c, store.Location(entries[i].Image))
		return err
	})
	if _, ok := errors.AsType[train.Problems](err); !ok && err != nil {
		return err
	}
	result.addProblems(err)
	result.PerImage = slices.DeleteFunc(summaries, func(s imageSummary) bool { return s.file == "" })
	if o.data.list != "" {
		return nil
	}
	orphans, err := dataset.Orphans(ctx, store)
	for _, orphan := range orphans {
		result.Warnings = append(result.Warnings, orphan+": it is named after no image, and is left out")
	}
	return err
}

func (o *inspectOptions) summarise(c *dataset.Case, file string) (imageSummary, error) {
	shape, channels := c.Image.Shape, len(c.Image.Channels)
	working := dataset.Shrink(&c.Example, o.pixels)
	recipe, err := features.New(cmp.Or(o.features, features.Default(c.Image.Shape, c.Strokes != nil, channels)))
	if err != nil {
		return imageSummary{}, err
	}
	known := len(c.Truth) - grid.Count(c.Truth, grid.Unknown)
	s := imageSummary{
		Name: c.Name, Width: shape.Width, Height: shape.Height, Depth: shape.Depth, Channels: channels,
		HasMask: c.Truth != nil, HasStrokes: c.Strokes != nil, Labels: c.Labels,
		ForegroundShare: float64(grid.Count(c.Truth, grid.Foreground)) / float64(max(1, known)),
		file:            file, footprint: task.FootprintOf(recipe.Name, c.Image, o.pixels),
		facts: task.Facts{
			Shape: working.Image.Shape, Channels: channels, Grey: dataset.IsGreyPicture(c.Image),
			Known: known, HasStrokes: c.Strokes != nil, Notes: c.Notes,
		},
	}
	return s, cmp.Or(recipe.Check(working), s.footprint.Check(file))
}

func (r *inspectResult) addProblems(err error) {
	if problems, ok := errors.AsType[train.Problems](err); ok {
		for _, problem := range problems { // an example may have a line for each of its files
			r.Problems = append(r.Problems, strings.Split(problem, "\n")...)
		}
	} else if err != nil {
		r.Problems = append(r.Problems, err.Error())
	}
}

// asData returns the examples as training sees them, for its checks of the whole.
func (r *inspectResult) asData() *train.Data {
	var d train.Data
	for _, s := range r.PerImage {
		d.Items = append(d.Items, task.Item{Source: task.Source{Name: s.Name, Image: task.File{Name: s.file}}})
		d.Facts = append(d.Facts, s.facts)
	}
	return &d
}

func (r *inspectResult) summarise(threads int) {
	labels := map[int]bool{}
	var working []int64
	for _, s := range r.PerImage {
		if s.HasMask {
			r.Masks++
		}
		if s.HasStrokes {
			r.Strokes++
		}
		for _, label := range s.Labels {
			labels[label] = true
		}
		r.ForegroundShare += s.ForegroundShare
		r.CacheBytes += s.footprint.Kept
		r.Warnings, working = append(r.Warnings, s.facts.Notes...), append(working, s.footprint.Working)
	}
	r.Images, r.Labels = len(r.PerImage), append(r.Labels, slices.Sorted(maps.Keys(labels))...)
	if r.ForegroundShare /= float64(max(1, r.Masks)); r.Masks > 0 && (r.ForegroundShare == 0 || r.ForegroundShare == 1) {
		r.Warnings = append(r.Warnings, "the masks have one class only, so there is nothing to learn; see --foreground")
	}
	slices.Sort(working)
	r.MemoryBytes = task.BaseBytes + min(r.CacheBytes, task.DefaultCacheBytes)
	for _, bytes := range working[max(0, len(working)-threads):] {
		r.MemoryBytes += bytes
	}
}

func (r *inspectResult) describe(w io.Writer) {
	printRow(w, "images", "%d, of which %d have a mask and %d strokes", r.Images, r.Masks, r.Strokes)
	if r.Images > 0 {
		bySize := func(a, b imageSummary) int { return a.shape().Len() - b.shape().Len() }
		sizes := []string{grid.Describe(slices.MinFunc(r.PerImage, bySize).shape()), grid.Describe(slices.MaxFunc(r.PerImage, bySize).shape())}
		printRow(w, "sizes", "%s", strings.Join(slices.Compact(sizes), " to "))
		var channels []int
		for _, s := range r.PerImage {
			channels = append(channels, s.Channels)
		}
		slices.Sort(channels)
		printRow(w, "channels", "%s", listFew(slices.Compact(channels)))
	}
	if r.Masks > 0 {
		printRow(w, "labels", "%s", listFew(r.Labels))
		printRow(w, "foreground", "%.3g%% of an image, on average", 100*r.ForegroundShare)
		printRow(w, "memory", "about %s to train with %s features; the features take %s",
			humanize.Bytes(uint64(r.MemoryBytes)), r.Features, humanize.Bytes(uint64(r.CacheBytes)))
	}
	for _, warning := range r.Warnings {
		printRow(w, "warning", "%s", warning)
	}
	for _, problem := range r.Problems {
		printRow(w, "problem", "%s", problem)
	}
}
