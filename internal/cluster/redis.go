package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

// Redis says how to reach Redis.
type Redis struct {
	// URL is redis://[USER:PASSWORD@]HOST:PORT[/DB], or rediss:// for TLS. With
	// ?master_name=NAME the host is a Sentinel, and each &addr=HOST:PORT another.
	URL string
	// Password serves where the URL has none.
	Password string
	// CAFile is a PEM file of further certificates to trust.
	CAFile string
}

const (
	connectTimeout = 5 * time.Second
	dialTimeout    = 2 * time.Second
	poolSize       = 32
)

// A parser's own message would quote the URL, password and all.
var errBadURL = errors.New("the Redis URL must be redis://[USER:PASSWORD@]HOST:PORT[/DB], or rediss:// for TLS, " +
	"with known options only and any special characters in the password percent-encoded")

var silenceClientLog = sync.OnceFunc(func() { redis.SetLogger(clientLog{}) })

// connect returns a client whose server has answered.
func (r Redis) connect(ctx context.Context) (*redis.Client, error) {
	silenceClientLog()
	client, host, err := r.client()
	if err != nil {
		return nil, err
	}
	greeting, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	err = client.Ping(greeting).Err()
	switch {
	case ctx.Err() != nil:
		err = ctx.Err()
	case redis.IsAuthError(err):
		err = fmt.Errorf("cannot log in to %s: the password or user is wrong or missing", r.refuser(greeting, host))
	case err != nil:
		err = fmt.Errorf("cannot reach Redis at %s: %s", host, strings.Join(strings.Fields(err.Error()), " "))
	case strings.Contains(client.Info(greeting, "cluster").Val(), "cluster_enabled:1"):
		err = fmt.Errorf("%s is a Redis Cluster, which is not supported: use one Redis, or Sentinel", host)
	default:
		return client, nil
	}
	_ = client.Close()
	return nil, err
}

// refuser names the server that refused a login: with Sentinel, there are two.
func (r Redis) refuser(ctx context.Context, host string) string {
	o, err := redis.ParseFailoverURL(r.URL)
	if err != nil || o.MasterName == "" {
		return "Redis at " + host
	}
	_ = r.trust(o.TLSConfig) // It has passed once.
	sentinel := redis.NewSentinelClient(&redis.Options{Addr: host, Username: o.SentinelUsername, Password: o.SentinelPassword, TLSConfig: o.TLSConfig})
	defer sentinel.Close()
	master, err := sentinel.GetMasterAddrByName(ctx, o.MasterName).Result()
	if err != nil || len(master) != 2 {
		return "the Sentinel at " + host + ", which gets the URL's password"
	}
	return "Redis at " + net.JoinHostPort(master[0], master[1]) + ", the Sentinel's master"
}

// neededACL is enough for a coordinator and for a worker.
const neededACL = "~supercut:* ~asynq:* +@all -@dangerous +info"

// connectToWork also tries the commands that a run would otherwise miss only
// later, and silently. Servers differ in what their version numbers mean.
func (r Redis) connectToWork(ctx context.Context) (*redis.Client, error) {
	client, err := r.connect(ctx)
	if err != nil {
		return nil, err
	}
	probe := pendingKey("probe")
	err = client.Eval(ctx, "return 1", []string{workersKey, probe}).Err()
	if err == nil { // A negative timeout is refused at once, by a server that knows the command.
		if err = client.Do(ctx, "blmove", probe, probe, "RIGHT", "RIGHT", -1).Err(); err == nil || strings.Contains(err.Error(), "timeout is") {
			return client, nil
		}
	}
	_ = client.Close()
	if redis.IsPermissionError(err) {
		return nil, fmt.Errorf("the Redis user lacks a right (%w): give it %s", err, neededACL)
	}
	return nil, fmt.Errorf("cannot use Redis, which must be version 6.2 or later, with scripts and BLMOVE: %w", err)
}

func (r Redis) client() (client *redis.Client, host string, err error) {
	address, err := url.Parse(r.URL)
	// An @ past the host shows that part of a password was taken for the host.
	if err != nil || address.Opaque != "" || address.Fragment != "" || strings.Contains(address.Path+address.RawQuery, "@") {
		return nil, "", errBadURL
	}
	query := address.Query()
	for option, value := range map[string]any{"dial_timeout": dialTimeout, "max_retries": 1, "pool_size": poolSize, "protocol": 2} {
		query.Set(option, cmp.Or(query.Get(option), fmt.Sprint(value)))
	}
	if address.RawQuery = query.Encode(); query.Has("master_name") {
		client, err = r.sentinelClient(address.String())
		return client, address.Host, err
	}
	o, err := redis.ParseURL(address.String())
	if err != nil {
		return nil, "", errBadURL
	}
	o.Password, o.DialerRetries, o.ContextTimeoutEnabled, o.DisableIdentity = cmp.Or(o.Password, r.Password), 1, true, true
	if err := r.trust(o.TLSConfig); err != nil {
		return nil, "", err
	}
	return redis.NewClient(o), o.Addr, nil
}

func (r Redis) sentinelClient(address string) (*redis.Client, error) {
	o, err := redis.ParseFailoverURL(address)
	if err != nil || o.MasterName == "" || o.RouteByLatency || o.RouteRandomly || o.ReplicaOnly {
		return nil, errBadURL
	}
	o.Password, o.DialerRetries, o.ContextTimeoutEnabled, o.DisableIdentity = cmp.Or(o.Password, r.Password), 1, true, true
	if o.Password == "" { // The URL's user and password are the Sentinel's, and most often the master's too.
		o.Username, o.Password = cmp.Or(o.Username, o.SentinelUsername), o.SentinelPassword
	}
	if o.TLSConfig != nil {
		o.TLSConfig.ServerName = "" // Check each server against its own name.
	}
	if err := r.trust(o.TLSConfig); err != nil {
		return nil, err
	}
	return redis.NewFailoverClient(o), nil
}

func (r Redis) trust(config *tls.Config) error {
	if r.CAFile == "" {
		return nil
	}
	if config == nil {
		return errors.New("a certificate for Redis is given, but its URL does not start with rediss://")
	}
	pem, err := os.ReadFile(r.CAFile)
	if err != nil {
		return fmt.Errorf("the certificate for Redis: %w", err)
	}
	if config.RootCAs, err = x509.SystemCertPool(); err != nil {
		config.RootCAs = x509.NewCertPool()
	}
	if !config.RootCAs.AppendCertsFromPEM(pem) {
		return fmt.Errorf("%s: holds no PEM certificate", r.CAFile)
	}
	return nil
}

// clientLog takes go-redis's messages, which repeat the errors that it returns.
type clientLog struct{}

func (clientLog) Printf(ctx context.Context, format string, args ...any) {
	slog.DebugContext(ctx, fmt.Sprintf(format, args...))
}

// outage logs the start and the end of a time without Redis, once each.
type outage struct {
	log   *slog.Logger
	since time.Time
}

// note records a call's outcome, and returns how long Redis has been away.
func (o *outage) note(err error) time.Duration {
	switch {
	case err != nil && o.since.IsZero():
		o.since = time.Now()
		o.log.Warn("waiting for Redis", "cause", err)
	case err != nil:
		return time.Since(o.since)
	case !o.since.IsZero():
		o.log.Info("Redis is back", "after", time.Since(o.since).Round(time.Millisecond))
		o.since = time.Time{}
	}
	return 0
}

// sleep reports whether it slept for all of d.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
