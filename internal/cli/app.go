// Package cli has what the commands share: common flags, settings from the
// environment, logs, progress, and exit statuses.
package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/pipeline"
)

// App is one run of a command. Its fields are set before a verb's RunE.
type App struct {
	JSON bool
	// Threads is at least 1.
	Threads  int
	Log      *slog.Logger
	Progress *Progress

	root                         *cobra.Command
	logFormat, logLevel, profile string
	profileFile                  *os.File
	started                      bool
	cleanups                     []func()
}

// New gives the root command the flags that every verb takes.
func New(root *cobra.Command) *App {
	a := &App{root: root}
	root.Version, root.SilenceErrors, root.SilenceUsage = Version(), true, true
	root.PersistentPreRunE = a.start
	flags := root.PersistentFlags()
	flags.BoolVar(&a.JSON, "json", false, "print the result as one JSON object")
	flags.IntVar(&a.Threads, "threads", 0, "work on `N` images at once (default: one a CPU)")
	flags.StringVar(&a.logFormat, "log-format", "plain", "`FORMAT` of logs: plain, text or json")
	flags.StringVar(&a.logLevel, "log-level", "info", "least `LEVEL` to log: debug, info, warn or error")
	flags.StringVar(&a.profile, "cpuprofile", "", "write a CPU profile to `FILE`")
	return a
}

func (a *App) start(cmd *cobra.Command, _ []string) (err error) {
	if err := applyEnvironment(cmd.Flags()); err != nil {
		return err
	}
	if a.Threads < 0 {
		return Usagef("--threads must be positive, not %d", a.Threads)
	}
	if a.Threads > 0 {
		runtime.GOMAXPROCS(min(a.Threads, runtime.NumCPU()))
	} else {
		a.Threads = runtime.GOMAXPROCS(0) // which heeds a container's quota
	}
	if a.Log, a.Progress, err = newLog(cmd.ErrOrStderr(), a.logFormat, a.logLevel); err != nil {
		return err
	}
	slog.SetDefault(a.Log)
	if a.started = true; a.profile == "" {
		return nil
	}
	if holdsOtherData(a.profile) {
		return &pipeline.OverwriteError{Flag: "--cpuprofile", Output: a.profile, Input: "a file that is no profile"}
	}
	if a.profileFile, err = os.Create(a.profile); err != nil {
		return err
	}
	return pprof.StartCPUProfile(a.profileFile)
}

// holdsOtherData reports whether a file has something other than a profile, which is gzipped.
func holdsOtherData(name string) bool {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	data, _ := os.ReadFile(name) // one that cannot be read is not known to be a profile
	return !bytes.HasPrefix(data, []byte("\x1f\x8b")) || dataset.IsImageName(pipeline.Canonical(name))
}

// usageError is a mistake in the command line.
type usageError struct{ error }

// Usagef returns an error that exits with status 2.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Usage marks an error, unless nil, as a mistake in the command line.
func Usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// Main runs the command and exits. The first SIGINT or SIGTERM cancels the
// command's context, and a second ends the process.
func (a *App) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(a.Run(ctx))
}

// Run runs the command, reports its error, and returns the exit status.
func (a *App) Run(ctx context.Context) int {
	cmd, err := a.root.ExecuteContextC(ctx)
	for _, cleanup := range slices.Backward(a.cleanups) {
		cleanup()
	}
	if a.profileFile != nil {
		pprof.StopCPUProfile()
		err = errors.Join(err, a.profileFile.Close())
	}
	if a.Progress != nil {
		a.Progress.Clear()
	}
	stderr, name := a.root.ErrOrStderr(), a.root.Name()
	_, isUsage := errors.AsType[usageError](err)
	_, overwrites := errors.AsType[*pipeline.OverwriteError](err)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintf(stderr, "%s: interrupted\n", name)
		return 130
	case isUsage || overwrites || !a.started:
		fmt.Fprintf(stderr, "%s: %s (see '%s --help')\n", name, Printable(err.Error()), cmd.CommandPath())
		return 2
	}
	fmt.Fprintf(stderr, "%s: %s\n", name, Printable(err.Error()))
	return 1
}

// Print writes a verb's result, unless it failed: as JSON with --json, and
// otherwise as describe says.
func Print[T any](a *App, result T, err error, describe func(io.Writer, T)) error {
	if a.Progress.Clear(); err != nil {
		return err
	}
	if !a.JSON {
		var text strings.Builder
		describe(&text, result)
		_, err := io.WriteString(a.root.OutOrStdout(), Printable(text.String()))
		return err
	}
	encoder := json.NewEncoder(a.root.OutOrStdout())
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}
