package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/internal/train"
)

// backendOptions say where the work is done.
type backendOptions struct {
	cache    cli.Size
	cacheDir string
}

func (o *backendOptions) addFlags(flags *pflag.FlagSet) {
	cli.CacheFlag(flags, &o.cache)
	flags.StringVar(&o.cacheDir, "cache-dir", "", "put features that do not fit in --cache under `DIR` (default: the system's temporary folder)")
}

// backend is an open session.
type backend struct {
	train.Session
	close func()
}

// open starts a session. A run that writes to a place, which no other may then
// write to, names it as owned. The context that it returns is the run's.
func (o *backendOptions) open(ctx context.Context, app *cli.App, owned string) (context.Context, *backend, error) {
	cli.LimitMemory(o.cache, app.Threads)
	pool, err := task.NewPool(ctx, task.PoolConfig{Threads: app.Threads, CacheBytes: int64(o.cache), CacheDir: o.cacheDir, Log: app.Log})
	if err != nil {
		return ctx, nil, err
	}
	return ctx, &backend{train.Session{Executor: pool, Progress: app.Progress.Step}, pool.Close}, nil
}
