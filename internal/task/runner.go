package task

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// DefaultCacheBytes is the cache's limit where none is given.
const DefaultCacheBytes = 4_000_000_000

// RunnerConfig sets up a Runner.
type RunnerConfig struct {
	// Store has the shared files, and keeps extracted features.
	Store storage.Store
	// CacheBytes limits the features held in memory; 0 means the default.
	CacheBytes int64
	Log        *slog.Logger
}

// Runner does tasks. It is safe for concurrent use.
type Runner struct {
	store storage.Store
	log   *slog.Logger
	cache cache

	// Only a Pool sets the rest.
	local       sync.Map // Hash → Loader or *grid.Example, in place of the store's blob
	unread      sync.Map // Hash → []byte, until a task takes them
	unreadBytes atomic.Int64
	ownLoss     losses.Loss
}

// NewRunner returns a Runner for a worker.
func NewRunner(config RunnerConfig) *Runner {
	r := &Runner{store: config.Store, log: cmp.Or(config.Log, slog.Default())}
	r.cache.limit = max(cmp.Or(config.CacheBytes, DefaultCacheBytes), 0)
	return r
}

func (r *Runner) lossOf(name string) (losses.Loss, error) {
	if r.ownLoss != nil && name == r.ownLoss.Name() {
		return r.ownLoss, nil
	}
	loss, err := losses.Parse(name)
	if err != nil {
		return nil, fmt.Errorf("%w %.40q: build it from a main that calls losses.Register", errUnknownLoss, name)
	}
	return loss, nil
}

// errUnknownLoss is no fault of an image: the coordinator knew the loss, and another worker may.
var errUnknownLoss = errors.New("this worker lacks the loss")

// BlobError says that a shared file is missing, or is not what its hash says.
type BlobError struct {
	Hash Hash
	Name string
}

func (e *BlobError) Error() string {
	return fmt.Sprintf("%s has changed or gone since the run began", e.Name)
}

type badInputError struct{ error }

// badInput marks an error as caused by the image's files, so that the task is
// not retried. The error has to name the file.
func badInput(err error) error {
	if err == nil || errors.Is(err, errUnknownLoss) {
		return err
	}
	return badInputError{err}
}

// Run does one item of a job, on the calling thread. An error is not caused by
// the item's files, and so another try may do better.
func (r *Runner) Run(ctx context.Context, job Job, i int) (result Result, err error) {
	defer func() {
		if p := recover(); p != nil {
			name := job.Item(i).Source.Name
			r.log.Debug("a task panicked", "image", name, "stack", string(debug.Stack()))
			err = fmt.Errorf("%s: internal error: %v", name, p)
		}
	}()
	if ctx.Err() != nil {
		return Result{}, context.Cause(ctx)
	}
	result.Reply, err = job.run(ctx, r, i)
	if bad, ok := errors.AsType[badInputError](err); ok {
		return Result{BadInput: bad.Error()}, nil
	}
	return result, err
}

// blob returns a shared file, checked against its hash.
func (r *Runner) blob(ctx context.Context, file File) (data []byte, err error) {
	if kept, ok := r.unread.LoadAndDelete(file.Hash); ok {
		data, _ = kept.([]byte)
		r.unreadBytes.Add(-int64(cap(data)))
		return data, nil
	}
	if load, ok := r.local.Load(file.Hash); ok {
		data, err = load.(Loader)(ctx)
	} else {
		data, err = r.store.Get(ctx, BlobKey(file.Hash))
	}
	if errors.Is(err, storage.ErrNotFound) || err == nil && HashOf(data) != file.Hash {
		return nil, &BlobError{Hash: file.Hash, Name: file.Name}
	}
	return data, err
}
