package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// stagers is how many files are read and uploaded at once.
const stagers = 8

// Input names a data set, and says how its files are read.
type Input struct {
	// List, unless empty, is a file with the names of the images to use.
	Location, List string
	Patterns       dataset.Patterns
	Read           dataset.Options
	// Names, unless nil, stands in for List.
	Names []string
	// IgnoreStrokes leaves the strokes out.
	IgnoreStrokes bool
}

// Listing is a data set whose files have been paired, but not read.
type Listing struct {
	Input
	Store   storage.Store
	Entries []dataset.Entry
	// Problems are the examples that Entries leaves out.
	Problems task.Problems
	// Warnings say what was left out, as because labelling is not finished. Notes has them.
	Warnings []string
	Legend   dataset.Legend
	Unused   []dataset.Unused
	// Classes describes those of Read, after Session.FindClasses.
	Classes dataset.ClassList
	// Suggestion has flags that would pair the files, if no example was found without.
	Suggestion string

	images, annotations []string // the keys of all such files
}

// Scan lists the data set. The listing's Read has what the set says of its labels.
func (in Input) Scan(ctx context.Context, opts dataset.ScanOptions) (*Listing, error) {
	return in.ScanFor(ctx, nil, opts)
}

// ScanFor is Scan for a model, unless that is nil: Read also has what the model remembers.
func (in Input) ScanFor(ctx context.Context, m *model.Model, opts dataset.ScanOptions) (*Listing, error) {
	if m != nil {
		if opts.FilesPerImage = 1; m.Seen != nil {
			opts.FilesPerImage = max(1, m.Seen.Files)
		}
	}
	if opts.Patterns = in.Patterns; in.Names != nil {
		opts.Names = in.Names
	} else if in.List != "" {
		text, err := storage.ReadFile(ctx, in.List)
		if err == nil {
			opts.Names, err = dataset.ParseList(in.List, text)
		}
		if err != nil {
			return nil, err
		}
	}
	store, err := storage.Open(ctx, in.Location)
	if err != nil {
		return nil, err
	}
	l := &Listing{Input: in, Store: store}
	err = l.scan(ctx, opts)
	unpaired := errors.Is(err, dataset.ErrNoImages) || errors.Is(err, dataset.ErrNoMasks) || err == nil && len(l.Entries) == 0 && opts.Names == nil
	if unpaired && !opts.IgnoreMasks && in.Patterns.IsZero() {
		err = l.suggest(ctx, err)
	}
	if errors.Is(err, dataset.ErrNoImages) && opts.FilesPerImage > 1 {
		err = fmt.Errorf("%w\nthe model needs %d files for an image: give --images once for each, in the order of training", err, opts.FilesPerImage)
	}
	if err == nil && !opts.IgnoreMasks {
		l.Read, err = l.Legend.Resolve(l.Read)
	}
	if m != nil {
		l.Read = ReadLike(m, l.Read)
	}
	l.Read = l.Legend.Complete(l.Read)
	return l, err
}

// suggest looks for flags that would pair the files of a set that has no good example,
// and adds them to the scan's error, or to its problems.
func (l *Listing) suggest(ctx context.Context, err error) error {
	if l.Suggestion = dataset.Suggest(ctx, l.Store); l.Suggestion == "" {
		return err
	} else if err != nil {
		return fmt.Errorf("%w\n%s", err, l.Advice())
	}
	l.Problems = slices.Insert(l.Problems, 0, l.Advice())
	return nil
}

// Advice puts the Suggestion into words.
func (l *Listing) Advice() string { return "these flags would pair the files: " + l.Suggestion }

// Load reads the i-th entry in this process.
func (l *Listing) Load(ctx context.Context, i int) (*dataset.Case, error) {
	files, err := dataset.Fetch(ctx, l.Store, l.Entries[i])
	if err != nil {
		return nil, err
	}
	return dataset.Decode(l.Entries[i].Name, files, l.Read)
}

// EachCase reads every entry in this process, and visits it on one of the
// threads. Its error lists the problems of all the entries.
func (s Session) EachCase(ctx context.Context, step string, l *Listing, visit func(i int, c *dataset.Case) error) error {
	faults := make([]error, len(l.Entries))
	err := s.each(ctx, step, len(faults), s.Threads, func(ctx context.Context, i int) error {
		var c *dataset.Case
		if c, faults[i] = l.Load(ctx, i); faults[i] == nil {
			faults[i] = visit(i, c)
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return err
	}
	return ProblemsOf(faults).Err()
}

// each does the n parts of a step, up to limit at once, until one fails.
func (s Session) each(ctx context.Context, step string, n, limit int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(limit)
	var reporting sync.Mutex
	done := 0
	for i := range n {
		group.Go(func() error {
			err := context.Cause(ctx)
			if err == nil {
				err = do(ctx, i)
			}
			reporting.Lock()
			defer reporting.Unlock()
			if done++; err == nil && s.Progress != nil {
				s.Progress(step, done, n)
			}
			return err
		})
	}
	return group.Wait()
}

// Stage shares the entries' files with the executor. It leaves out those with a
// file that cannot be read, and returns their problems after the listing's.
func (s Session) Stage(ctx context.Context, l *Listing) ([]task.Source, task.Problems, error) {
	return s.stage(ctx, l, "staging", stagers, func(context.Context, int, task.Source) error { return nil })
}

// StageAndSurvey stages the entries and surveys them. Its error is Problems, with
// all of them, if files are at fault. In one process each entry is surveyed as soon
// as it is staged, so that its files are read once and are not held.
func (s Session) StageAndSurvey(ctx context.Context, l *Listing, q task.Survey) (sources []task.Source, facts []task.Facts, err error) {
	var problems task.Problems
	if pool, local := s.Executor.(*task.Pool); local {
		facts = make([]task.Facts, len(l.Entries))
		sources, problems, err = s.stage(ctx, l, "checking", pool.Threads(), func(ctx context.Context, i int, source task.Source) error {
			one, err := task.Run(ctx, pool, q, []task.Item{{Source: source}}, nil)
			copy(facts[i:], one)
			return err
		})
	} else if sources, problems, err = s.Stage(ctx, l); err == nil {
		facts, err = task.Run(ctx, s.Executor, q, Items(sources), s.Reporter("checking", 0, len(sources)))
		if more, ok := errors.AsType[task.Problems](err); ok {
			problems, err = append(problems, more...), nil
		}
	}
	return sources, facts, cmp.Or(err, problems.Err())
}

// stage is Stage with up to limit entries at once, and a further step for each.
func (s Session) stage(ctx context.Context, l *Listing, step string, limit int, then func(context.Context, int, task.Source) error) ([]task.Source, task.Problems, error) {
	sources, faults := make([]task.Source, len(l.Entries)), make([]error, len(l.Entries))
	err := s.each(ctx, step, len(sources), limit, func(ctx context.Context, i int) (err error) {
		if sources[i], err = s.share(ctx, l.Store, l.Entries[i]); err == nil {
			err = then(ctx, i, sources[i])
		}
		_, unread := errors.AsType[readError](err)
		if _, bad := errors.AsType[task.Problems](err); (unread || bad) && ctx.Err() == nil {
			sources[i], faults[i], err = task.Source{}, err, nil
		}
		return err
	})
	sources = slices.DeleteFunc(sources, func(source task.Source) bool { return source.Image.Name == "" })
	return sources, slices.Concat(l.Problems, ProblemsOf(faults)), err
}

// readError is a failure of the user's file, and not of the executor.
type readError struct{ error }

func (e readError) Unwrap() error { return e.error }

func (s Session) share(ctx context.Context, store storage.Store, e dataset.Entry) (source task.Source, err error) {
	source.Name, source.More = e.Name, dataset.EmptyExtras[task.File](e.More)
	into := source.Slots()
	for k, key := range e.Keys() {
		if key == "" {
			continue
		}
		into[k].Name, into[k].Inline = store.Location(key), e.Inline[key]
		inline := e.Inline // The executor keeps all that a loader refers to, for every file.
		into[k].Hash, err = s.Executor.Share(ctx, func(ctx context.Context) ([]byte, error) {
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			data, err := dataset.Entry{Inline: inline}.Get(ctx, store, key)
			if err != nil {
				return nil, readError{err}
			}
			return data, nil
		})
		if err != nil {
			return source, err
		}
	}
	return source, nil
}
