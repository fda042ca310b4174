package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
)

// Backend says where a verb's work is done: in this process, or on a cluster.
type Backend struct {
	cluster  ClusterOptions
	cache    Size
	cacheDir string
}

// AddFlags adds the flags.
func (b *Backend) AddFlags(flags *pflag.FlagSet) {
	CacheFlag(flags, &b.cache)
	flags.StringVar(&b.cacheDir, "cache-dir", "", "put features that do not fit in --cache under `DIR` (default: the system's temporary folder)")
	b.cluster.AddFlags(flags)
}

// Session returns a session that connects to the backend if the verb needs that,
// and is closed when the command ends.
func (a *App) Session(b *Backend) pipeline.Session {
	connect := func(ctx context.Context, owned string) (context.Context, task.Executor, error) {
		if b.cluster.RedisURL != "" {
			limitMemoryOfCoordinator()
			return a.join(ctx, b.cluster, pipeline.Canonical(owned))
		}
		if b.cluster.Store != "" {
			a.Log.Warn("--store is not used without --redis: all runs in this process")
		}
		pool, err := task.NewPool(ctx, task.PoolConfig{Threads: a.Threads, CacheBytes: LimitMemory(b.cache, a.Threads), CacheDir: b.cacheDir, Log: a.Log})
		if err == nil {
			a.cleanups = append(a.cleanups, pool.Close)
		}
		return ctx, pool, err
	}
	return pipeline.Session{Connect: connect, Threads: a.Threads, Log: a.Log, Progress: a.Progress.Step}
}

// join hands the work to a cluster.
func (a *App) join(ctx context.Context, o ClusterOptions, owned string) (context.Context, task.Executor, error) {
	config, err := o.Config(ctx, a.Log)
	if err != nil {
		return ctx, nil, err
	}
	executor, err := cluster.NewExecutor(ctx, config, owned)
	if err != nil {
		return ctx, nil, err
	}
	if a.cleanups = append(a.cleanups, executor.Close); o.Listen != "" {
		stop, err := executor.Listen(o.Listen)
		if err != nil {
			return ctx, nil, err
		}
		a.cleanups = append(a.cleanups, stop)
	}
	if owned == "" {
		return ctx, executor, nil
	}
	run, release, err := executor.Claim(ctx, owned)
	if err != nil {
		return ctx, nil, err
	}
	a.cleanups = append(a.cleanups, release)
	return run, executor, nil
}
