// Package inspect says how a file is read, and checks a data set as training would.
package inspect

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Request names a data set, and how it would be trained on.
type Request struct {
	Data     pipeline.Input
	Features string
	Pixels   int
}

// Result is the verb's JSON for a data set. Its counts are of the examples
// that could be read.
type Result struct {
	Images  int   `json:"images"`
	Masks   int   `json:"masks"`
	Strokes int   `json:"strokes"`
	Labels  []int `json:"labels"`
	// ForegroundShare is the mean over the masks.
	ForegroundShare float64 `json:"foreground_share"`
	Features        string  `json:"features"`
	// MemoryBytes is about what training takes in one process, and CacheBytes the
	// part of it that --cache can move to disk.
	MemoryBytes int64    `json:"memory_bytes"`
	CacheBytes  int64    `json:"cache_bytes"`
	Problems    []string `json:"problems"`
	Warnings    []string `json:"warnings"`
	PerImage    []Image  `json:"per_image"`
	// Classes are the names that the set gives its labels.
	Classes []dataset.Class `json:"classes,omitempty"`
	// PerClass has the classes of --classes.
	PerClass []Class `json:"per_class,omitempty"`
	// Suggestion has flags that would pair the files, if the usual rules pair none.
	Suggestion string `json:"suggestion,omitempty"`

	// Sizes are the smallest and the largest, and Channels each count that occurs.
	Sizes    [2]grid.Shape `json:"-"`
	Channels []int         `json:"-"`

	read dataset.Options
	kept dataset.ClassList
}

// Image is one example of the data set.
type Image struct {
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

func (s Image) shape() grid.Shape {
	return grid.Shape{Width: s.Width, Height: s.Height, Depth: s.Depth}
}

// File describes one file.
func File(ctx context.Context, name string, read dataset.Options) (_ *dataset.Description, err error) {
	var file, voxels dataset.File
	if file.Name, voxels.Name, err = pipeline.PairOf(ctx, name); err != nil {
		return nil, err
	}
	if file.Data, err = storage.ReadFile(ctx, file.Name); err == nil && voxels.Name != "" {
		voxels.Data, err = storage.ReadFile(ctx, voxels.Name)
	}
	if err != nil {
		return nil, err
	}
	return dataset.Describe(file, voxels, read)
}

// Run checks a data set. Faults in its files are the result's Problems, and no error.
func Run(ctx context.Context, s pipeline.Session, r Request) (*Result, error) {
	result := &Result{Labels: []int{}, Problems: []string{}, Warnings: []string{}, PerImage: []Image{}}
	if err := r.readAll(ctx, s, result); err != nil {
		return nil, err
	}
	if result.summarise(s.Threads); result.Masks > 0 {
		settings, err := result.asData().Resolve(train.Settings{Features: r.Features})
		result.Features = settings.Features
		result.addProblems(err)
		result.countClasses()
	}
	return result, nil
}

// readAll fills in the examples, and the problems of single files.
func (r Request) readAll(ctx context.Context, s pipeline.Session, result *Result) error {
	listing, err := r.Data.Scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if listing != nil && listing.Suggestion != "" {
		result.Suggestion = listing.Suggestion
		result.addProblems(cmp.Or(err, listing.Problems.Err()))
		return nil
	} else if errors.Is(err, dataset.ErrNoMasks) {
		result.Warnings = append(result.Warnings, "there are no masks: these images can be predicted, but not trained on")
		listing, err = r.Data.Scan(ctx, dataset.ScanOptions{})
	}
	if err != nil {
		return err
	}
	if err := s.FindClasses(ctx, listing); err != nil {
		return err
	}
	result.Problems, result.read, result.kept = append(result.Problems, listing.Problems...), listing.Read, listing.Classes
	r.Data.Read = listing.Read
	images := make([]Image, len(listing.Entries))
	err = s.EachCase(ctx, "checking", listing, func(i int, c *dataset.Case) (err error) {
		images[i], err = r.summarise(c, listing.Store.Location(listing.Entries[i].Image))
		return err
	})
	if _, ok := errors.AsType[task.Problems](err); !ok && err != nil {
		return err
	}
	result.addProblems(err)
	result.PerImage = slices.DeleteFunc(images, func(s Image) bool { return s.file == "" })
	result.Classes, result.Warnings = listing.Legend.Classes, append(result.Warnings, listing.Notes("")...)
	return nil
}

func (r Request) summarise(c *dataset.Case, file string) (Image, error) {
	shape, channels := c.Image.Shape, len(c.Image.Channels)
	working := dataset.Shrink(&c.Example, r.Pixels)
	byDefault := features.Default(c.Image.Shape, c.Strokes != nil, channels, task.IsArray(file))
	if c.Classes != nil {
		byDefault = features.ForClasses(byDefault)
	}
	recipe, err := features.New(cmp.Or(r.Features, byDefault))
	if err != nil {
		return Image{}, err
	}
	known := len(c.Truth) - grid.Count(c.Truth, grid.Unknown)
	s := Image{
		Name: c.Name, Width: shape.Width, Height: shape.Height, Depth: shape.Depth, Channels: channels,
		HasMask: c.Truth != nil, HasStrokes: c.Strokes != nil, Labels: c.Labels,
		ForegroundShare: float64(grid.Count(c.Truth, grid.Foreground)) / float64(max(1, known)),
		file:            file, footprint: task.FootprintOf(recipe.Name, c.Image, r.Pixels),
		facts: task.Facts{
			Shape: working.Image.Shape, Channels: channels, Grey: dataset.IsGreyPicture(c.Image),
			Known: known, HasStrokes: c.Strokes != nil, Notes: c.Notes, Summary: c.Summarise(), Array: task.IsArray(file),
		},
	}
	s.facts.ClassPixels, s.footprint = grid.CountClasses(c.Classes, len(r.Data.Read.Classes)), s.footprint.WithClasses(recipe.Name, c.ClassCount)
	return s, cmp.Or(recipe.Check(working), s.footprint.Check(file))
}

func (r *Result) addProblems(err error) {
	if problems, ok := errors.AsType[task.Problems](err); ok {
		for _, problem := range problems { // an example may have a line for each of its files
			r.Problems = append(r.Problems, strings.Split(problem, "\n")...)
		}
	} else if err != nil {
		r.Problems = append(r.Problems, strings.Split(err.Error(), "\n")...)
	}
}

// asData returns the examples as training sees them, for its checks of the whole.
func (r *Result) asData() *train.Data {
	d := train.Data{Read: r.read, Classes: r.kept}
	for _, s := range r.PerImage {
		d.Items = append(d.Items, task.Item{Source: task.Source{Name: s.Name, Image: task.File{Name: s.file}}})
		d.Facts = append(d.Facts, s.facts)
	}
	return &d
}

// Class is a class that is kept apart, with the number of masks and of pixels that have it.
type Class struct {
	dataset.KeptClass
	Images int `json:"images"`
	Pixels int `json:"pixels"`
}

func (r *Result) countClasses() {
	for k, kept := range r.kept {
		class := Class{KeptClass: kept}
		for _, s := range r.PerImage {
			pixels := s.facts.ClassPixels[k+1]
			class.Images, class.Pixels = class.Images+min(pixels, 1), class.Pixels+pixels
		}
		r.PerClass = append(r.PerClass, class)
	}
}

func (r *Result) summarise(threads int) {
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
		if r.Channels = append(r.Channels, s.Channels); r.Sizes[0].Len() == 0 || s.shape().Len() < r.Sizes[0].Len() {
			r.Sizes[0] = s.shape()
		}
		if s.shape().Len() > r.Sizes[1].Len() {
			r.Sizes[1] = s.shape()
		}
		r.ForegroundShare += s.ForegroundShare
		r.CacheBytes += s.footprint.Kept
		r.Warnings, working = append(r.Warnings, s.facts.Notes...), append(working, s.footprint.Working)
	}
	r.Images, r.Labels = len(r.PerImage), append(r.Labels, slices.Sorted(maps.Keys(labels))...)
	if r.ForegroundShare /= float64(max(1, r.Masks)); r.Masks > 0 && (r.ForegroundShare == 0 || r.ForegroundShare == 1 && len(r.kept) < 2) {
		r.Warnings = append(r.Warnings, "the masks have one class only, so there is nothing to learn; see --foreground")
	}
	summaries := r.asData().Summaries()
	r.Warnings = slices.Concat(r.Warnings, dataset.ReviewMasks(summaries), dataset.HintClasses(summaries), r.asData().AbsentClasses())
	r.Warnings = append([]string{}, r.Warnings...)
	r.Channels = slices.Compact(slices.Sorted(slices.Values(r.Channels)))
	slices.Sort(working)
	r.MemoryBytes = task.BaseBytes + min(r.CacheBytes, task.DefaultCacheBytes)
	for _, bytes := range working[max(0, len(working)-threads):] {
		r.MemoryBytes += bytes
	}
}
