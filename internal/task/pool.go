package task

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// PoolConfig sets up a Pool. The zero value is ready to use.
type PoolConfig struct {
	// Threads is how many images are worked on at once; 0 means one a CPU.
	Threads int
	// CacheBytes limits the features held in memory; 0 means the default.
	CacheBytes int64
	// CacheDir is where a folder is made for the features that do not fit; ""
	// means the system's place for temporary files.
	CacheDir string
	// Loss, unless nil, is a loss of the caller's own that jobs may name.
	Loss losses.Loss
	Log  *slog.Logger
}

// Pool is the Executor that works in this process.
type Pool struct {
	runner  *Runner
	threads chan struct{}
	spill   string
}

// NewPool returns a Pool, to be closed after use.
func NewPool(ctx context.Context, config PoolConfig) (*Pool, error) {
	p := &Pool{
		threads: make(chan struct{}, max(cmp.Or(config.Threads, runtime.GOMAXPROCS(0)), 1)),
		spill:   filepath.Join(cmp.Or(config.CacheDir, os.TempDir()), "supercut-cache-"+rand.Text()),
	}
	store, err := storage.Open(ctx, p.spill) // made only once it is needed
	if err != nil {
		return nil, err
	}
	r := NewRunner(RunnerConfig{Store: store, CacheBytes: config.CacheBytes, Log: config.Log})
	r.cache.evicted = func(ctx context.Context, key Hash, value sized) {
		if features, ok := value.(*prepared); ok && features.unsaved {
			r.save(ctx, key, features)
		}
	}
	r.ownLoss = config.Loss
	p.runner = r
	return p, nil
}

// Threads returns how many images are worked on at once.
func (p *Pool) Threads() int { return cap(p.threads) }

// Close removes the features that were put on disk.
func (p *Pool) Close() {
	if err := os.RemoveAll(p.spill); err != nil {
		p.runner.log.Warn("the cache folder was left behind", "cause", err)
	}
}

// mostUnread limits the bytes of the files that wait in memory for their first task.
const mostUnread = 256 << 20

// Share implements Executor. While there is room it keeps the bytes for the first
// task that needs them, so that the file is read and hashed once.
func (p *Pool) Share(ctx context.Context, load Loader) (Hash, error) {
	p.threads <- struct{}{} // which bounds the files in memory
	defer func() { <-p.threads }()
	data, err := load(ctx)
	if err != nil {
		return "", err
	}
	h := HashOf(data)
	p.runner.local.Store(h, load)
	if p.runner.unreadBytes.Add(int64(cap(data))) > min(mostUnread, p.runner.cache.limit/4) {
		p.runner.unreadBytes.Add(-int64(cap(data)))
	} else if _, twice := p.runner.unread.LoadOrStore(h, data); twice {
		p.runner.unreadBytes.Add(-int64(cap(data)))
	}
	return h, nil
}

// ShareExample makes an example that has no files readable by tasks.
func (p *Pool) ShareExample(ex *grid.Example) Source {
	h := HashOf(fmt.Appendf(nil, "%p", ex)) // unique while the pool keeps it
	p.runner.local.Store(h, ex)
	return Source{Name: ex.Name, Image: File{Name: ex.Name, Hash: h}}
}

// Run implements Executor. Calls made side by side share the threads.
func (p *Pool) Run(ctx context.Context, job Job, progress func(done int)) ([]Result, error) {
	results, order := make([]Result, job.Len()), p.order(job)
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	var reporting sync.Mutex
	done := 0
	for range min(cap(p.threads), job.Len()) {
		group.Go(func() error {
			for n := int(next.Add(1)); n <= len(order); n = int(next.Add(1)) {
				var err error
				i := order[n-1]
				if results[i], err = p.runOnThread(ctx, job, i); err != nil {
					return err
				}
				if progress != nil {
					reporting.Lock()
					done++
					progress(done)
					reporting.Unlock()
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}

func (p *Pool) runOnThread(ctx context.Context, job Job, i int) (Result, error) {
	select {
	case p.threads <- struct{}{}:
		defer func() { <-p.threads }()
		return p.runner.Run(ctx, job, i)
	case <-ctx.Done():
		return Result{}, context.Cause(ctx)
	}
}

// order puts cached images first, before the others push them out, and large
// ones before small, so that the threads finish together.
func (p *Pool) order(job Job) []int {
	order, missing, pixels := make([]int, job.Len()), make([]int, job.Len()), make([]int, job.Len())
	overflows, view := p.runner.cache.hasEvicted(), job.Traits().View
	for i := range order {
		order[i], pixels[i] = i, job.Item(i).Pixels
		if overflows && !p.runner.cache.has(preparedKey(view, job.Item(i).Source)) {
			missing[i] = 1
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Or(missing[a]-missing[b], pixels[b]-pixels[a]) })
	return order
}
