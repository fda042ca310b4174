package cluster

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/supercut-ml/supercut/pkg/storage"
)

type executorMetrics struct {
	registry              *prometheus.Registry
	taskBytes, replyBytes prometheus.Counter
}

func newExecutorMetrics(e *Executor) *executorMetrics {
	registry := prometheus.NewRegistry()
	add := promauto.With(registry)
	named := func(name, help string) prometheus.Opts {
		return prometheus.Opts{Namespace: "supercut", Subsystem: "coordinator", Name: name, Help: help}
	}
	read := func(value func(*scheduler) int64) func() float64 {
		return func() float64 {
			e.mu.Lock()
			defer e.mu.Unlock()
			return float64(value(e.state))
		}
	}
	gauge := func(name, help string, value func(*scheduler) int) {
		add.NewGaugeFunc(prometheus.GaugeOpts(named(name, help)), read(func(s *scheduler) int64 { return int64(value(s)) }))
	}
	counter := func(name, help string, value func(*scheduler) int64) {
		add.NewCounterFunc(prometheus.CounterOpts(named(name, help)), read(value))
	}
	gauge("workers", "Workers that can be given tasks.", func(s *scheduler) int { return len(s.usable) })
	gauge("images_waiting", "Images not yet given to a worker.", func(s *scheduler) int { return s.waiting })
	gauge("tasks_running", "Tasks sent and not yet answered.", func(s *scheduler) int { return len(s.assignments) })
	counter("tasks_total", "Tasks sent.", func(s *scheduler) int64 { return s.tasks })
	counter("images_total", "Images answered.", func(s *scheduler) int64 { return s.done })
	counter("images_resent_total", "Images sent again after a loss, a failure or a delay.", func(s *scheduler) int64 { return s.resent })
	return &executorMetrics{
		registry:   registry,
		taskBytes:  add.NewCounter(prometheus.CounterOpts(named("task_bytes_total", "Bytes of tasks sent."))),
		replyBytes: add.NewCounter(prometheus.CounterOpts(named("reply_bytes_total", "Bytes of replies received."))),
	}
}

type workerMetrics struct {
	registry *prometheus.Registry
	tasks    *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
}

func newWorkerMetrics(w *Worker) *workerMetrics {
	registry := prometheus.NewRegistry()
	add := promauto.With(registry)
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "supercut_worker_threads_busy", Help: "Threads that are computing."},
		func() float64 { return float64(len(w.threads)) })
	return &workerMetrics{
		registry: registry,
		tasks: add.NewCounterVec(prometheus.CounterOpts{
			Name: "supercut_worker_tasks_total", Help: "Tasks that were done, failed, refused or withdrawn.",
		}, []string{"outcome"}),
		seconds: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "supercut_worker_image_seconds", Help: "Time for one image.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 9),
		}, []string{"kind"}),
	}
}

// Listen serves /metrics, /healthz and /readyz until stop is called.
func (e *Executor) Listen(address string) (stop func(), err error) {
	return listen(address, e.config, e.metrics.registry, func(ctx context.Context) error { return e.client.Ping(ctx).Err() })
}

// Listen serves /metrics, /healthz and /readyz until stop is called.
func (w *Worker) Listen(address string) (stop func(), err error) {
	return listen(address, w.config, w.metrics.registry, func(context.Context) error {
		if info := w.Info(); info.Draining {
			return errors.New("draining")
		} else if info.Refused != "" {
			return errors.New("refused by Redis: " + info.Refused)
		}
		if !w.isConnected() {
			return errors.New("no heartbeat has reached Redis lately")
		}
		return nil
	})
}

// listen's /healthz asks nothing of other servers, since a restart would not bring them back.
func listen(address string, config Config, registry *prometheus.Registry, ready func(context.Context) error) (func(), error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("serving metrics: %w", err)
	}
	process := prometheus.NewRegistry()
	process.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(prometheus.Gatherers{registry, process}, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), dialTimeout)
		defer cancel()
		err := ready(ctx)
		if err == nil {
			err = CheckStore(ctx, config.Store)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: connectTimeout}
	go func() { _ = server.Serve(listener) }()
	config.Log.Info("serving metrics", "address", listener.Addr().String())
	return func() { _ = server.Close() }, nil
}

// CheckStore reports whether the store answers and lets us read.
func CheckStore(ctx context.Context, store storage.Store) error {
	if _, err := store.Stat(ctx, "v1/probe"); !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	return nil
}
