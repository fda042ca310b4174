package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// notesShown limits the warnings about how files were read.
const notesShown = 5

// dataOptions name a data set, and say how its files are read.
type dataOptions struct {
	location, list string
	read           dataset.Options
}

func (o *dataOptions) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.location, "data", "", "data set: a `DIR` or s3:// URL with images/, masks/ and perhaps strokes/")
	flags.StringVar(&o.list, "list", "", "use only the images named in `FILE`, one a line")
	addReadFlags(flags, &o.read)
}

func addReadFlags(flags *pflag.FlagSet, read *dataset.Options) {
	flags.IntSliceVar(&read.Foreground, "foreground", nil, "mask `LABELS` that are foreground, such as 1,2 (default: all but 0)")
	flags.StringVar(&read.StrokeValues, "stroke-values", "", "`CODE` of the stroke files, such as fg=1,bg=0")
	flags.StringVar(&read.Slice, "slice", "", "use one `PLANE` of each volume, such as axial or coronal:12")
	flags.StringVar(&read.Axes, "axes", "", "`ORDER` of a .npy image's three axes: yxc, cyx or zyx")
	flags.Int64Var(&read.MaxPixels, "max-pixels", 0, "raise the size limit to `N` pixels an image")
}

// scan lists the data set's good entries, and its problems.
func (o *dataOptions) scan(ctx context.Context, opts dataset.ScanOptions) (storage.Store, []dataset.Entry, train.Problems, error) {
	if err := o.read.Validate(); err != nil {
		return nil, nil, nil, cli.Usage(err)
	}
	if o.list != "" {
		text, err := storage.ReadFile(ctx, o.list)
		if err == nil {
			opts.Names, err = dataset.ParseList(o.list, text)
		}
		if err != nil {
			return nil, nil, nil, err
		}
	}
	store, err := storage.Open(ctx, o.location)
	if err != nil {
		return nil, nil, nil, err
	}
	entries, faults, err := dataset.Scan(ctx, store, opts)
	return store, entries, problemsOf(faults), err
}

func problemsOf(faults []error) (problems train.Problems) {
	for _, fault := range faults {
		problems = append(problems, fault.Error())
	}
	return problems
}

// stage scans the data set and shares its good files with the session.
func (o *dataOptions) stage(ctx context.Context, session train.Session, opts dataset.ScanOptions) ([]task.Source, train.Problems, error) {
	store, entries, problems, err := o.scan(ctx, opts)
	if err != nil {
		return nil, nil, err
	}
	sources, unreadable, err := session.Stage(ctx, store, entries)
	return sources, append(problems, unreadable...), err
}

// survey stages and checks a data set to train on. Its error lists all problems.
func (o *dataOptions) survey(ctx context.Context, app *cli.App, session train.Session, pixels int, s train.Settings) (*train.Data, error) {
	sources, problems, err := o.stage(ctx, session, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	if len(sources) == 0 && problems != nil {
		return nil, problems
	}
	data, err := session.Survey(ctx, sources, o.read, pixels, s)
	if more, ok := errors.AsType[train.Problems](err); ok || err == nil && problems != nil {
		return nil, append(problems, more...)
	} else if err != nil {
		return nil, err
	}
	warnOfNotes(app, data.Notes())
	return data, nil
}

func warnOfNotes(app *cli.App, notes []string) {
	for _, note := range notes[:min(len(notes), notesShown)] {
		app.Log.Warn(note)
	}
	if len(notes) > notesShown {
		app.Log.Warn(fmt.Sprintf("there are %d more such notes; 'coordinator inspect' lists them all", len(notes)-notesShown))
	}
}
