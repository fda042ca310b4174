package storage

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

const (
	firstContact = 5 * time.Second  // for a server that has never answered
	longOutage   = 5 * time.Minute  // for one that has
	callTimeout  = 30 * time.Second // for one request, before its body counts
	slowestLink  = 100_000          // bytes a second
)

// settings are what the environment says about S3.
type settings struct{ url, accessKey, secretKey, token, region, caFile, profile, role string }

// endpoint is one S3 server. All the stores on it share its connections, and
// the knowledge that it has answered before.
type endpoint struct {
	host    string
	options minio.Options
	// origin names where the credentials come from, and is empty without any.
	origin  string
	clients sync.Map // a bucket's name → *client
	// spellings has the objects whose keys hold "//", by bucket and key without it.
	spellings sync.Map
	answered  atomic.Bool
	down      atomic.Bool
}

var endpoints sync.Map // settings → *endpoint

func endpointFromEnvironment() (*endpoint, error) {
	s := settings{
		url:       cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL")),
		accessKey: os.Getenv("AWS_ACCESS_KEY_ID"),
		secretKey: os.Getenv("AWS_SECRET_ACCESS_KEY"),
		token:     os.Getenv("AWS_SESSION_TOKEN"),
		region:    cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")),
		profile:   os.Getenv("AWS_PROFILE"),
		role:      os.Getenv("SUPERCUT_AWS_ROLE"),
		caFile:    os.Getenv("AWS_CA_BUNDLE"),
	}
	known, ok := endpoints.Load(s)
	if !ok {
		fresh, err := newEndpoint(s)
		if err != nil {
			return nil, err
		}
		known, _ = endpoints.LoadOrStore(s, fresh)
	}
	e, _ := known.(*endpoint)
	return e, nil
}

func newEndpoint(s settings) (*endpoint, error) {
	fetch, origin, err := s.credentials()
	if err != nil {
		return nil, err
	}
	address, err := url.Parse(cmp.Or(s.url, "https://s3.amazonaws.com"))
	if err != nil || address.Scheme != "http" && address.Scheme != "https" || address.Host == "" ||
		address.User != nil || strings.Trim(address.Path, "/") != "" {
		return nil, errors.New("AWS_ENDPOINT_URL must be http://HOST:PORT or https://HOST:PORT, with no user, password or path")
	}
	secure := address.Scheme == "https"
	transport, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	transport.MaxIdleConnsPerHost = 64
	if secure && s.caFile != "" {
		if transport.TLSClientConfig.RootCAs, err = trust(s.caFile); err != nil {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %w", err)
		}
	}
	e := &endpoint{host: address.Host, origin: origin, options: minio.Options{
		Creds: credentials.NewStaticV4("", "", ""), Secure: secure, Transport: transport, Region: s.region,
		MaxRetries: 1, // call retries
	}}
	if fetch != nil {
		issuers := transport.Clone()
		issuers.Proxy = func(r *http.Request) (*url.URL, error) {
			if r.URL.Scheme == "http" { // A machine's own credential server is not behind a proxy.
				return nil, nil
			}
			return http.ProxyFromEnvironment(r)
		}
		e.options.Creds = credentials.New(&renewing{fetch: fetch, origin: origin, client: &http.Client{Transport: issuers, Timeout: firstContact / 2}})
	}
	return e, nil
}

// client signs for one region, or finds the region out if that is empty.
type client struct {
	*minio.Core
	region string
}

func (e *endpoint) newClient(region string) (*client, error) {
	options := e.options
	options.Region = region
	core, err := minio.NewCore(e.host, &options)
	if err != nil {
		return nil, fmt.Errorf("AWS_ENDPOINT_URL: %w", err)
	}
	return &client{core, region}, nil
}

// trust returns the system's certificates and those of a PEM file.
func trust(file string) (*x509.CertPool, error) {
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, fileError(file, err)
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s: holds no PEM certificate", file)
	}
	return pool, nil
}

// request is one try at a call. It reports progress to extend, with the number
// of bytes that it is about to move, to push its deadline back.
type request func(ctx context.Context, extend func(bytes int64)) error

// call repeats a request until the server gives a lasting answer.
func (e *endpoint) call(ctx context.Context, do request) error {
	patience, timeout := firstContact/4, firstContact
	known := e.answered.Load()
	if known {
		patience, timeout = longOutage, callTimeout
	}
	giveUp := time.Now().Add(patience)
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		err := try(ctx, timeout, do)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if !transient(err) {
			if e.down.Swap(false) {
				slog.Info("S3 is back", "host", e.host)
			}
			return err
		}
		if urlErr, ok := errors.AsType[*url.Error](err); ok {
			err = urlErr.Err
		}
		if failed, ok := errors.AsType[credentialsError](err); ok && time.Now().After(giveUp) {
			return failed
		}
		if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
			return fmt.Errorf("S3 at %s: %w (AWS_CA_BUNDLE names certificates to trust)", e.host, err)
		}
		if time.Now().After(giveUp) {
			return fmt.Errorf("cannot reach S3 at %s: %w", e.host, err)
		}
		if known && pause == time.Second && !e.down.Swap(true) {
			slog.Warn("waiting for S3", "host", e.host, "cause", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func try(ctx context.Context, timeout time.Duration, do request) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	deadline := time.AfterFunc(timeout, cancel)
	defer deadline.Stop()
	err := do(ctx, func(bytes int64) { deadline.Reset(timeout + time.Duration(bytes/slowestLink)*time.Second) })
	if err != nil && ctx.Err() != nil {
		return errors.New("no answer in time")
	}
	return err
}

// transient reports whether err came from the network or from a busy server.
func transient(err error) bool {
	response, ok := errors.AsType[minio.ErrorResponse](err)
	if !ok {
		return err != nil
	}
	switch response.StatusCode {
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return response.Code == "RequestTimeout" || response.Code == "OperationAborted"
}
