// Package worker is the worker command: its flags, and its health check.
package worker

import (
	"context"
	"io"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/internal/task"
)

type options struct {
	cluster cli.ClusterOptions
	cache   cli.Size
	drain   time.Duration
}

// result is the command's JSON, printed when it stops.
type result struct {
	ID     string `json:"id"`
	Images int64  `json:"images"`
}

// Main runs the command and exits.
func Main() {
	root := &cobra.Command{
		Use:   "worker --redis URL --store URL",
		Short: "Extract features and run inference for coordinators",
		Long: `Extract features and run inference for every coordinator with the same --redis
and --store. Workers may come and go at any time. On SIGTERM or Ctrl-C a worker
finishes the images that it has begun, and hands back the rest.

A flag can also be set in the environment: --redis as SUPERCUT_REDIS, and so on.
Redis's password goes in SUPERCUT_REDIS_PASSWORD, and S3's settings in
AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_REGION.`,
		Example: `  worker --redis redis://localhost:6379 --store s3://scans/work
  worker --redis rediss://head:6380 --redis-ca ca.pem --store /mnt/shared/work --threads 8 --cache 20GB`,
		Args:              cobra.NoArgs,
		CompletionOptions: cobra.CompletionOptions{HiddenDefaultCmd: true},
	}
	app := cli.New(root)
	var o options
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := cli.Require(cmd, "redis", "store"); err != nil {
			return err
		}
		return o.run(cmd.Context(), app)
	}
	o.cluster.AddFlags(root.Flags())
	cli.CacheFlag(root.Flags(), &o.cache)
	root.Flags().DurationVar(&o.drain, "drain", 25*time.Second, "on SIGTERM, give the images in hand this much `TIME` to finish")
	root.AddCommand(healthCommand())
	app.Main()
}

func (o *options) run(ctx context.Context, app *cli.App) error {
	// The worker limits its own computing. One more thread than that keeps
	// heartbeats, replies and the next task from waiting behind a solver.
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	cache := cli.LimitMemory(o.cache, app.Threads)
	config, err := o.cluster.Config(ctx, app.Log)
	if err != nil {
		return err
	}
	runner := task.NewRunner(task.RunnerConfig{Store: config.Store, CacheBytes: cache, Log: app.Log})
	worker, err := cluster.NewWorker(ctx, config, runner, app.Threads)
	if err != nil {
		return err
	}
	if o.cluster.Listen != "" {
		stop, err := worker.Listen(o.cluster.Listen)
		if err != nil {
			return err
		}
		defer stop()
	}
	if err := worker.Serve(ctx, o.drain); err != nil {
		return err
	}
	info := worker.Info()
	return cli.Print(app, result{info.ID, info.Done}, nil, func(io.Writer, result) {})
}
