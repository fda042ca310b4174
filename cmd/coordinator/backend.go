package main

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
)

// backendOptions say where the work is done.
type backendOptions struct {
	cluster  cli.ClusterOptions
	cache    cli.Size
	cacheDir string
}

func (o *backendOptions) addFlags(flags *pflag.FlagSet) {
	cli.CacheFlag(flags, &o.cache)
	flags.StringVar(&o.cacheDir, "cache-dir", "", "put features that do not fit in --cache under `DIR` (default: the system's temporary folder)")
	o.cluster.AddFlags(flags)
}

// backend is an open session.
type backend struct {
	train.Session
	cleanups []func()
}

func (b *backend) close() {
	for _, cleanup := range slices.Backward(b.cleanups) {
		cleanup()
	}
}

// open starts a session. A run that writes to a place, which no other may then
// write to, names it as owned. The context that it returns is the run's.
func (o *backendOptions) open(ctx context.Context, app *cli.App, owned string) (context.Context, *backend, error) {
	cli.LimitMemory(o.cache, app.Threads)
	b := &backend{Session: train.Session{Progress: app.Progress.Step}}
	if o.cluster.RedisURL != "" {
		run, err := o.join(ctx, app, b, owned)
		if err != nil {
			b.close()
			return ctx, nil, err
		}
		return run, b, nil
	}
	if o.cluster.Store != "" {
		app.Log.Warn("--store is not used without --redis: all runs in this process")
	}
	pool, err := task.NewPool(ctx, task.PoolConfig{Threads: app.Threads, CacheBytes: int64(o.cache), CacheDir: o.cacheDir, Log: app.Log})
	if err != nil {
		return ctx, nil, err
	}
	b.Executor, b.cleanups = pool, []func(){pool.Close}
	return ctx, b, nil
}

// join hands b's work to a cluster.
func (o *backendOptions) join(ctx context.Context, app *cli.App, b *backend, owned string) (context.Context, error) {
	config, err := o.cluster.Config(ctx, app.Log)
	if err != nil {
		return nil, err
	}
	owned = canonical(owned)
	executor, err := cluster.NewExecutor(ctx, config, owned)
	if err != nil {
		return nil, err
	}
	b.Executor, b.cleanups = executor, []func(){executor.Close}
	if o.cluster.Listen != "" {
		stop, err := executor.Listen(o.cluster.Listen)
		if err != nil {
			return nil, err
		}
		b.cleanups = append(b.cleanups, stop)
	}
	if owned == "" {
		return ctx, nil
	}
	run, release, err := executor.Claim(ctx, owned)
	if err != nil {
		return nil, err
	}
	b.cleanups = append(b.cleanups, release)
	return run, nil
}

// canonical gives a place one name, however it was written and whether or not it exists yet.
func canonical(location string) string {
	if location == "" || strings.Contains(location, "://") {
		return strings.TrimRight(location, "/")
	}
	if absolute, err := filepath.Abs(location); err == nil {
		location = absolute
	}
	if resolved, err := filepath.EvalSymlinks(location); err == nil {
		return resolved
	}
	if parent := filepath.Dir(location); parent != location {
		return filepath.Join(canonical(parent), filepath.Base(location))
	}
	return location
}
