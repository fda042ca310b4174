package cluster

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Pruned counts the objects that Prune removed, or would have, and those that it kept.
type Pruned struct {
	Removed      int      `json:"removed"`
	RemovedBytes int64    `json:"removed_bytes"`
	Kept         int      `json:"kept"`
	KeptBytes    int64    `json:"kept_bytes"`
	DryRun       bool     `json:"dry_run"`
	Warnings     []string `json:"warnings"`
}

// recentUse is what the records of live and recent runs say.
type recentUse struct {
	// since is the age limit, or the start of the oldest live run if that is earlier.
	since time.Time
	names map[string]bool
	live  []string
}

// Prune removes the files, features and messages that no run has used or written
// since the given time. It touches nothing else in the store.
func Prune(ctx context.Context, store storage.Store, since time.Time, dryRun bool) (Pruned, error) {
	result := Pruned{DryRun: dryRun, Warnings: []string{}}
	// Listing first spares whatever a run that starts meanwhile writes.
	objects, err := storage.ListDated(ctx, store, "v1/")
	if err != nil {
		return result, err
	}
	if len(objects) == 0 {
		result.Warnings = append(result.Warnings, store.Location("")+" holds nothing that a cluster has stored")
	}
	use, err := readRecords(ctx, store, since)
	if err != nil {
		return result, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for _, object := range objects {
		if use.keeps(object) {
			result.Kept, result.KeptBytes = result.Kept+1, result.KeptBytes+object.Size
			continue
		}
		if result.Removed, result.RemovedBytes = result.Removed+1, result.RemovedBytes+object.Size; !dryRun {
			group.Go(func() error { return store.Delete(ctx, object.Key) })
		}
	}
	return result, group.Wait()
}

func readRecords(ctx context.Context, store storage.Store, since time.Time) (recentUse, error) {
	use := recentUse{since: since, names: map[string]bool{}}
	records, err := storage.ListDated(ctx, store, recordsPrefix)
	for _, record := range records {
		// This allows for a missed write, and for the 15 minutes that S3 lets clocks differ.
		fresh := time.Since(record.Written) < 6*recordRefresh
		if !fresh && record.Written.Before(since) {
			continue
		}
		data, err := store.Get(ctx, record.Key)
		if err != nil && !errors.Is(err, storage.ErrNotFound) {
			return use, err
		}
		head, names, _ := strings.Cut(string(data), "\n")
		if start, running := strings.CutPrefix(head, "running "); running && fresh {
			use.live = append(use.live, path.Base(record.Key))
			if began, err := time.Parse(time.RFC3339, start); err == nil && began.Before(use.since) {
				use.since = began
			}
		} else if record.Written.Before(since) {
			continue
		}
		for name := range strings.FieldsSeq(names) {
			use.names[name] = true
		}
	}
	return use, err
}

func (u recentUse) keeps(object storage.DatedObject) bool {
	folder, name := path.Split(object.Key)
	hash, build, _ := strings.Cut(name, ".")
	switch {
	case !object.Written.Before(u.since):
		return true
	case folder == recordsPrefix || folder == messagesPrefix:
		return slices.ContainsFunc(u.live, func(run string) bool { return strings.HasPrefix(name, run) })
	case new(task.Hash).UnmarshalText([]byte(hash)) != nil || hash == "":
		return true
	case folder == task.BlobKey(""):
		return u.names[name]
	case folder == task.FeaturesPrefix:
		return u.names[hash] && u.names[build]
	}
	return true
}
