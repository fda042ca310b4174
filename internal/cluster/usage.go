package cluster

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// A run's record, at v1/runs/ID, tells Prune what the run uses. Its first line is
// "running START" or "ended START". Each further line is the hash of a file or of
// an image's features, or the tag of a worker's build.
const (
	recordsPrefix = "v1/runs/"
	// recordRefresh is how often a live run writes a record that has not changed.
	recordRefresh = 5 * time.Minute
	// beatsPerRecord spaces the writes of one that keeps growing.
	beatsPerRecord = 10
)

// usage keeps a run's record.
type usage struct {
	store storage.Store
	run   RunInfo

	mu      sync.Mutex
	lines   []byte
	written int // of the lines' bytes
	last    time.Time
}

func (u *usage) add(name task.Hash) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.lines = append(append(u.lines, name...), '\n')
}

// write stores the record, if it has changed or is due.
func (u *usage) write(ctx context.Context, state string) error {
	u.mu.Lock()
	lines := u.lines
	u.mu.Unlock()
	if state == "running" && len(lines) == u.written && time.Since(u.last) < recordRefresh {
		return nil
	}
	err := u.store.Put(ctx, recordsPrefix+u.run.ID, fmt.Appendf(nil, "%s %s\n%s", state, u.run.Started.Format(time.RFC3339), lines))
	if err == nil {
		u.written, u.last = len(lines), time.Now()
	}
	return err
}

// keepRecord writes the run's record until the run ends. Without one, Prune may
// cost the run an upload, so a failure ends nothing.
func (e *Executor) keepRecord() {
	for more := true; more; more = sleep(e.life, beatsPerRecord*e.config.beat) {
		if err := e.usage.write(e.life, "running"); err != nil {
			e.config.Log.Debug("the run's record was not written", "cause", err)
		}
	}
}
