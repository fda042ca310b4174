package main

import (
	"context"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func loadCase(ctx context.Context, store storage.Store, entry dataset.Entry, read dataset.Options) (*dataset.Case, error) {
	files, err := dataset.Fetch(ctx, store, entry)
	if err != nil {
		return nil, err
	}
	return dataset.Decode(entry.Name, files, read)
}

// eachCase reads every entry in this process, and visits it on one of the
// threads. Its error lists the problems of all the entries.
func eachCase(ctx context.Context, app *cli.App, step string, store storage.Store, entries []dataset.Entry, read dataset.Options,
	visit func(i int, c *dataset.Case) error,
) error {
	one := func(i int) error {
		c, err := loadCase(ctx, store, entries[i], read)
		if err != nil {
			return err
		}
		return visit(i, c)
	}
	var group errgroup.Group
	var done atomic.Int64
	group.SetLimit(app.Threads)
	faults := make([]error, len(entries))
	for i := range entries {
		group.Go(func() error {
			if ctx.Err() == nil {
				faults[i] = one(i)
				app.Progress.Step(step, int(done.Add(1)), len(entries))
			}
			return context.Cause(ctx)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if problems := problemsOf(slices.DeleteFunc(faults, func(err error) bool { return err == nil })); problems != nil {
		return problems
	}
	return nil
}
