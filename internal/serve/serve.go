// Package serve is the page on which users paint strokes, and its server.
//
//	page/        what the browser runs
//	workspace/   the data set: drafts, accepting, training
//	live/        the segmenter that follows the strokes
package serve

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/serve/workspace"
)

// DefaultListen is a free port of the loopback interface.
const DefaultListen = "127.0.0.1:0"

// Request says what to serve, and where.
type Request struct {
	workspace.Config
	Listen string
	// OnListen hears of the page's URL, which holds the token. Its error ends the run.
	OnListen func(Result) error
}

// Result is the verb's JSON.
type Result struct {
	URL      string   `json:"url"`
	Images   int      `json:"images"`
	Model    string   `json:"model"`
	Warnings []string `json:"warnings"`
}

// CheckListen refuses an address that other machines could reach.
func CheckListen(address string) error {
	if host, _, err := net.SplitHostPort(address); err != nil || !isLoopback(host) {
		return fmt.Errorf("--listen %s: give a loopback address such as 127.0.0.1:8080; from another machine, use ssh -L", address)
	}
	return nil
}

// Run serves until ctx ends.
func Run(ctx context.Context, s pipeline.Session, r Request) error {
	if err := CheckListen(r.Listen); err != nil {
		return err
	}
	w, err := workspace.Open(ctx, s, r.Config)
	if err != nil {
		return err
	}
	defer w.Close()
	listener, err := net.Listen("tcp", r.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	token, status := rand.Text(), w.Status()
	warnings := append([]string{}, s.Warn(status.Problems)...)
	err = r.OnListen(Result{
		URL: fmt.Sprintf("http://%s/?token=%s", listener.Addr(), token), Images: len(w.Images()), Model: status.Model, Warnings: warnings,
	})
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler: guard(token, routes(w)), ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelError),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	last, cancel := pipeline.Grace(ctx) // in which an Accept finishes
	defer cancel()
	return errors.Join(err, server.Shutdown(last))
}
