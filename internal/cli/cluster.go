package cli

import (
	"context"
	"log/slog"
	"os"

	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// ClusterOptions say how a coordinator or a worker joins a cluster.
type ClusterOptions struct {
	RedisURL, Store string
	// Listen is the address of the metrics and health endpoints, if they are wanted.
	Listen string

	redisCA string
}

// AddRedisFlags adds the flags that reach Redis.
func (o *ClusterOptions) AddRedisFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.RedisURL, "redis", "", "the cluster's Redis: a `URL` such as redis://HOST:6379, or rediss:// for TLS")
	flags.StringVar(&o.redisCA, "redis-ca", "", "also trust the PEM certificates in `FILE` for Redis")
}

// AddFlags adds all the flags.
func (o *ClusterOptions) AddFlags(flags *pflag.FlagSet) {
	o.AddRedisFlags(flags)
	flags.StringVar(&o.Store, "store", "", "the cluster's store: a `URL` such as s3://BUCKET/PREFIX, or a folder that all share")
	flags.StringVar(&o.Listen, "listen", "", "with --redis, serve /metrics, /healthz and /readyz at `HOST:PORT`")
}

// Redis says how to reach Redis. The password has no flag, since every user of
// a machine can read a command line.
func (o *ClusterOptions) Redis() cluster.Redis {
	return cluster.Redis{URL: o.RedisURL, Password: os.Getenv("SUPERCUT_REDIS_PASSWORD"), CAFile: o.redisCA}
}

// Config opens the store, and checks that it can be read.
func (o *ClusterOptions) Config(ctx context.Context, log *slog.Logger) (cluster.Config, error) {
	if o.Store == "" {
		return cluster.Config{}, Usagef("--redis needs --store: s3://BUCKET/PREFIX, or a folder that all share")
	}
	store, err := storage.Open(ctx, o.Store)
	if err == nil {
		err = cluster.CheckStore(ctx, store)
	}
	return cluster.Config{Redis: o.Redis(), Store: store, Build: Version() + " " + task.Arithmetic(), Log: log}, err
}
