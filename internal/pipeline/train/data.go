// Package train is the training loop. It holds no pixels: all work on images
// goes through an executor, and is combined in the images' order.
//
//	data := Survey(Stage(files))       // check every file
//	recipe := data.Fit(features)       // learn the features' fitted part
//	problem := data.Prepare(recipe, …) // extract the features
//	outcome := problem.Train(…)        // cutting planes
package train

import (
	"context"
	"errors"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// stagers is how many files are read and uploaded at once.
const stagers = 8

// Session is where work is done, and who hears of it.
type Session struct {
	Executor task.Executor
	// Progress, unless nil, hears how many images of a step are done.
	Progress func(step string, done, total int)
}

// Problems is a list of faults in a data set, each naming its file.
type Problems = task.Problems //nolint:errname // a list first

// Data is examples that have been read and checked.
type Data struct {
	Session
	Read   dataset.Options
	Pixels int
	Items  []task.Item
	Facts  []task.Facts
}

// Stage shares the entries' files with the executor. It leaves out those with
// a file that cannot be read, and returns a problem for each.
func (s Session) Stage(ctx context.Context, store storage.Store, entries []dataset.Entry) ([]task.Source, Problems, error) {
	sources, faults := make([]task.Source, len(entries)), make([]error, len(entries))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(stagers)
	var reporting sync.Mutex
	done := 0
	for i, e := range entries {
		group.Go(func() (err error) {
			sources[i], err = s.share(ctx, store, e)
			if _, ok := errors.AsType[unreadable](err); ok && ctx.Err() == nil {
				faults[i], err = err, nil
			}
			reporting.Lock()
			defer reporting.Unlock()
			if done++; err == nil && s.Progress != nil {
				s.Progress("staging", done, len(entries))
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	var problems Problems
	good := sources[:0]
	for i, source := range sources {
		if faults[i] != nil {
			problems = append(problems, faults[i].Error())
		} else {
			good = append(good, source)
		}
	}
	return good, problems, nil
}

// unreadable is a failure of the user's file, and not of the executor.
type unreadable struct{ error }

func (u unreadable) Unwrap() error { return u.error }

func (s Session) share(ctx context.Context, store storage.Store, e dataset.Entry) (source task.Source, err error) {
	source.Name = e.Name
	into := []*task.File{&source.Image, &source.ImageData, &source.Mask, &source.MaskData, &source.Strokes}
	for k, key := range []string{e.Image, e.ImageData, e.Mask, e.MaskData, e.Strokes} {
		if key == "" {
			continue
		}
		into[k].Name = store.Location(key)
		into[k].Hash, err = s.Executor.Share(ctx, func(ctx context.Context) ([]byte, error) {
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			data, err := store.Get(ctx, key)
			if err != nil {
				return nil, unreadable{err}
			}
			return data, nil
		})
		if err != nil {
			return source, err
		}
	}
	return source, nil
}

// Survey reads every example as the settings will use it, before any long work.
// Its error is Problems if files are at fault.
func (s Session) Survey(ctx context.Context, sources []task.Source, read dataset.Options, pixels int, settings Settings) (*Data, error) {
	if len(sources) == 0 {
		return nil, errors.New("there are no images")
	}
	d := &Data{Session: s, Read: read, Pixels: pixels, Items: Items(sources)}
	view := task.View{Read: read, Pixels: pixels, Recipe: task.RecipeRef{Name: settings.Features}, Pairwise: settings.Pairwise}
	var err error
	if d.Facts, err = task.Run(ctx, s.Executor, task.Survey{View: view}, d.Items, s.progressOf("checking", 0, len(sources))); err != nil {
		return nil, err
	}
	for i, facts := range d.Facts {
		d.Items[i].Pixels = facts.Shape.Len()
	}
	d.Read.Colour = d.mixesGreyWithColour(settings.Features)
	return d, nil
}

// Subset returns the data with those examples alone, in that order.
func (d *Data) Subset(indices []int) *Data {
	part := &Data{Session: d.Session, Read: d.Read, Pixels: d.Pixels}
	for _, i := range indices {
		part.Items, part.Facts = append(part.Items, d.Items[i]), append(part.Facts, d.Facts[i])
	}
	return part
}

// Notes are warnings about how the files were read.
func (d *Data) Notes() (notes []string) {
	for _, facts := range d.Facts {
		notes = append(notes, facts.Notes...)
	}
	return notes
}

func (s Session) progressOf(step string, before, total int) func(done int) {
	if s.Progress == nil {
		return nil
	}
	return func(done int) { s.Progress(step, before+done, total) }
}
