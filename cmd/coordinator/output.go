package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// checkWritable finds out before any long work that a file cannot be written,
// and leaves one that is there untouched.
func checkWritable(ctx context.Context, location string) error {
	if isFolder(location) || strings.HasSuffix(location, "/") {
		return fmt.Errorf("%s: names a folder, not a file", location)
	}
	probe := location + "." + rand.Text()[:8]
	if err := storage.WriteFile(ctx, probe, nil); err != nil {
		return fmt.Errorf("cannot write %s: %s", location, strings.ReplaceAll(err.Error(), probe+": ", ""))
	}
	return storage.RemoveFile(ctx, probe)
}

func isFolder(location string) bool {
	info, err := os.Stat(location)
	return err == nil && info.IsDir()
}

// exists reports whether there is a file at a path or an s3:// URL.
func exists(ctx context.Context, location string) bool {
	store, key, err := openParent(ctx, location)
	if err == nil {
		_, err = store.Stat(ctx, key)
	}
	return err == nil
}

// openParent returns the store that holds a file, and its key there.
func openParent(ctx context.Context, location string) (storage.Store, string, error) {
	parent, key := filepath.Split(location)
	if parent == "" {
		parent = "."
	}
	store, err := storage.Open(ctx, parent)
	return store, key, err
}

// samePlace reports whether two locations are one file, one folder or one URL.
func samePlace(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	return strings.TrimRight(a, "/") == strings.TrimRight(b, "/")
}

// inputPlaces is the files and folders that a run reads, and so must not write to.
type inputPlaces map[string]bool

func (p inputPlaces) addFolderOf(location string) {
	if parent, _ := filepath.Split(location); location != "" {
		p[cmp.Or(parent, ".")] = true
	}
}

func (p inputPlaces) refuse(out string) error {
	for place := range p {
		if samePlace(place, out) {
			return cli.Usagef("--out %s would write among the input's own files: choose another place", out)
		}
	}
	return nil
}

// placesOf returns the folders of a data set's files, and its masks/ even where
// those are not being read.
func placesOf(dataSet string, sources []task.Source) inputPlaces {
	places := inputPlaces{}
	for _, folder := range []string{"masks", "labels", "labelsTr", "images-gt", "gt", "SegmentationClass"} {
		if location := strings.TrimRight(dataSet, "/") + "/" + folder; isFolder(location) {
			places[location] = true
		}
	}
	for _, source := range sources {
		for _, file := range source.Files() {
			places.addFolderOf(file.Name)
		}
	}
	return places
}
