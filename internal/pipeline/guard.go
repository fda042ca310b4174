package pipeline

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
)

// OverwriteError refuses an output that would replace the user's data, or mix with it.
type OverwriteError struct{ Flag, Output, Input string }

func (e *OverwriteError) Error() string {
	return fmt.Sprintf("%s %s would overwrite or mix with %s: choose another place", e.Flag, e.Output, e.Input)
}

// Guard knows the files and folders that a run must not write to, under any of
// their names: through links, and in any letter case. Its zero value knows none.
type Guard struct {
	byName map[string]string
	byStat map[[2]int64][]protected // by size and time, so that few need comparing
	// unread are the other images under root, which may be masks or a verb's own output.
	root   string
	unread []string
}

type protected struct {
	info fs.FileInfo
	file string
}

// Guard protects the listing's files, their folders, the set's annotations and the list.
func (l *Listing) Guard() *Guard {
	g, read := &Guard{root: l.Location}, map[string]bool{"": true}
	g.Protect(l.List)
	for _, e := range l.Entries {
		for _, key := range e.Keys() {
			if _, inline := e.Inline[key]; !read[key] && !inline {
				g.protectWithFolder(l.Store.Location(key))
			}
			read[key] = true
		}
	}
	for _, key := range l.annotations {
		g.Protect(l.Store.Location(key))
	}
	for _, key := range l.images {
		if !read[key] {
			g.unread = append(g.unread, l.Store.Location(key))
		}
	}
	return g
}

// Protect adds files. An empty name is passed over.
func (g *Guard) Protect(files ...string) {
	for _, file := range files {
		g.protect(file, file)
	}
}

func (g *Guard) protectWithFolder(file string) {
	folder, _ := split(absolute(file))
	g.protect(file, file)
	g.protect(folder, file)
}

// protect keeps outputs from a location, for the sake of a file.
func (g *Guard) protect(location, file string) {
	name := strings.ToLower(absolute(location))
	if location == "" || g.byName[name] == file {
		return
	} else if g.byName == nil {
		g.byName, g.byStat = map[string]string{}, map[[2]int64][]protected{}
	}
	if info, err := os.Stat(location); err == nil && g.findSame(info) == "" {
		g.byStat[stamp(info)] = append(g.byStat[stamp(info)], protected{info, file})
	}
	if g.byName[name] == "" {
		g.byName[name] = file
	}
}

func stamp(info fs.FileInfo) [2]int64 {
	if info.IsDir() { // whose size and time change as files come and go
		return [2]int64{-1}
	}
	return [2]int64{info.Size(), info.ModTime().UnixNano()}
}

func (g *Guard) findSame(info fs.FileInfo) string {
	for _, p := range g.byStat[stamp(info)] {
		if os.SameFile(p.info, info) {
			return p.file
		}
	}
	return ""
}

// Check refuses a file or a folder that is protected.
func (g *Guard) Check(flag, location string) error {
	input := g.byName[strings.ToLower(absolute(location))]
	if info, err := os.Stat(location); err == nil && input == "" {
		input = g.findSame(info)
	}
	if input != "" {
		return &OverwriteError{flag, location, input}
	}
	return nil
}

// CheckDocument refuses, as the place for a model or a report, a protected file,
// any image, and a file that cannot be written. It then protects the place from
// the run's other outputs. An empty name is passed over.
func (g *Guard) CheckDocument(ctx context.Context, flag, location string) error {
	if location == "" {
		return nil
	}
	if err := g.Check(flag, location); err != nil && !IsFolder(location) {
		return err
	}
	if target := Canonical(location); (dataset.IsImageName(location) || dataset.IsImageName(target)) && Exists(ctx, location) {
		return &OverwriteError{flag, location, target}
	}
	g.Protect(location)
	return CheckWritable(ctx, location)
}

// absolute spells a location in one way, with slashes, and follows no link.
func absolute(location string) string {
	if scheme, rest, ok := strings.Cut(location, "://"); ok {
		return scheme + "://" + path.Clean(rest)
	}
	if full, err := filepath.Abs(location); err == nil {
		location = full
	}
	return filepath.ToSlash(location)
}

// split cuts the last name off an absolute location. A root or a bucket has none.
func split(location string) (parent, name string) {
	parent, name = path.Split(location)
	if strings.HasSuffix(parent, "://") {
		return location, ""
	}
	return absolute(parent), name
}
