package pipeline

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Output is a folder that a verb writes images or masks to.
//
// Within a data set, nothing tells a predicted mask from
// a true one. There a hidden file lists what the verb wrote, by hash, and only
// those files may be replaced.
type Output struct {
	storage.Store
	recordKey string // empty if no record is kept

	mu      sync.Mutex
	written map[string]task.Hash
}

// OpenOutput returns the folder at a location, unless one of the keys, which are
// all that the verb may write, is protected. It first protects the data sets that
// hold the folder or the input, whether or not the run reads them.
func (g *Guard) OpenOutput(ctx context.Context, verb, location, input string, keys []string) (*Output, error) {
	store, err := storage.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	out := &Output{Store: store, written: map[string]task.Hash{}}
	sets, inSet := dataSetsAround(location), slices.ContainsFunc(keys, dataset.InRoleFolder)
	if inSet {
		sets = append(sets, absolute(location))
	}
	own := map[string]bool{}
	isNear := g.root != "" && isWithin(location, g.root)
	if sets != nil || len(g.unread) > 0 || isNear {
		out.recordKey = dataset.RecordPrefix + verb
		if err := out.readRecord(ctx, own); err != nil {
			return nil, err
		}
	}
	isForeign := func(file string) bool { return len(own) == 0 || !own[Canonical(file)] }
	for _, root := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(sets, dataSetsAround(input), []string{absolute(input)})))) {
		files, hasImages, err := roleFiles(ctx, root)
		if err != nil {
			return nil, err
		}
		if !hasImages && root != absolute(input) && (!inSet || root != absolute(location)) {
			sets = slices.DeleteFunc(sets, func(set string) bool { return set == root })
			continue
		}
		for _, file := range files {
			if isForeign(file) {
				g.protectWithFolder(file)
			}
		}
	}
	for _, file := range g.unread {
		if isForeign(file) {
			g.Protect(file)
		}
	}
	if len(sets) == 0 && !isNear {
		out.recordKey = ""
	}
	for _, key := range keys {
		if err := g.Check("--out", store.Location(key)); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// isWithin reports whether a location is a folder or lies in it, as it is written or as its links lead.
func isWithin(location, folder string) bool {
	inside := func(a, b string) bool {
		return strings.HasPrefix(strings.ToLower(absolute(a))+"/", strings.ToLower(absolute(b))+"/")
	}
	return inside(location, folder) || inside(Canonical(location), Canonical(folder))
}

// dataSetsAround returns the folders in whose images/, masks/ or strokes/ a
// location lies, as it is written and as its links lead.
func dataSetsAround(location string) (roots []string) {
	for _, at := range []string{absolute(location), absolute(Canonical(location))} {
		for parent, name := split(at); name != ""; parent, name = split(parent) {
			if dataset.InRoleFolder(name + "/") {
				roots = append(roots, parent)
			}
		}
	}
	return roots
}

// roleFiles returns the locations of a data set's images, masks and strokes.
func roleFiles(ctx context.Context, root string) (files []string, hasImages bool, err error) {
	if !IsURL(root) && !IsFolder(root) {
		return nil, false, nil
	}
	store, err := storage.Open(ctx, root)
	if err != nil {
		return nil, false, err
	}
	keys, hasImages := dataset.RoleFiles(ctx, store)
	for _, key := range keys {
		files = append(files, store.Location(key))
	}
	return files, hasImages, context.Cause(ctx)
}

// readRecord adds to own the files that the verb wrote, and nobody has changed since.
func (o *Output) readRecord(ctx context.Context, own map[string]bool) error {
	record, err := o.Get(ctx, o.recordKey)
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	for line := range strings.Lines(string(record)) {
		hash, quoted, _ := strings.Cut(strings.TrimSpace(line), " ")
		key, _ := strconv.Unquote(quoted) // a damaged line names no file
		if data, err := o.Get(ctx, key); err == nil && task.HashOf(data) == task.Hash(hash) {
			o.written[key], own[Canonical(o.Location(key))] = task.Hash(hash), true
		}
	}
	return nil
}

// Put stores a file, and notes it for the record.
func (o *Output) Put(ctx context.Context, key string, data []byte) error {
	err := o.Store.Put(ctx, key, data)
	if err == nil && o.recordKey != "" {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.written[key] = task.HashOf(data)
	}
	return err
}

// Close writes the record, also after an interrupt, and adds its failure to *err.
func (o *Output) Close(ctx context.Context, err *error) {
	if o.recordKey == "" || len(o.written) == 0 {
		return
	}
	var record []byte
	for _, key := range slices.Sorted(maps.Keys(o.written)) {
		record = fmt.Appendf(record, "%s %q\n", o.written[key], key)
	}
	ctx, cancel := Grace(ctx)
	defer cancel()
	if failed := o.Store.Put(ctx, o.recordKey, record); *err == nil {
		*err = failed
	}
}
