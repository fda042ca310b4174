package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"unicode"
)

func newLog(w io.Writer, format, levelName string) (*slog.Logger, *Progress, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(levelName)) != nil {
		return nil, nil, Usagef("unknown --log-level %q: choose from debug, info, warn, error", levelName)
	}
	progress := newProgress(w, format == "plain" && level <= slog.LevelInfo)
	switch options := (&slog.HandlerOptions{Level: level}); format {
	case "plain":
		progress.log = slog.New(&plainHandler{out: progress, level: level})
	case "text":
		progress.log = slog.New(slog.NewTextHandler(progress, options))
	case "json":
		progress.log = slog.New(slog.NewJSONHandler(progress, options))
	default:
		return nil, nil, Usagef("unknown --log-format %q: choose from plain, text, json", format)
	}
	return progress.log, progress, nil
}

// plainHandler writes records for people: the message, then key=value pairs.
type plainHandler struct {
	out   io.Writer
	level slog.Level
	attrs []slog.Attr
}

func (h *plainHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }

func (h *plainHandler) WithGroup(string) slog.Handler { return h }

func (h *plainHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return &plainHandler{h.out, h.level, slices.Concat(h.attrs, attrs)}
}

func (h *plainHandler) Handle(_ context.Context, r slog.Record) error {
	line := map[slog.Level]string{slog.LevelWarn: "warning: ", slog.LevelError: "error: "}[r.Level] + r.Message
	r = r.Clone()
	r.AddAttrs(h.attrs...)
	r.Attrs(func(a slog.Attr) bool {
		value := a.Value.Resolve().String()
		if a.Value.Kind() == slog.KindFloat64 {
			value = fmt.Sprintf("%.4g", a.Value.Float64())
		} else if strings.Contains(value, " ") {
			value = fmt.Sprintf("%q", value)
		}
		line += " " + a.Key + "=" + value
		return true
	})
	_, err := io.WriteString(h.out, Printable(line)+"\n")
	return err
}

// Printable keeps the control characters in a file's name from a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
