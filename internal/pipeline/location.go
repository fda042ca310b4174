package pipeline

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// CheckWritable finds out before any long work that a file cannot be written,
// and leaves one that is there untouched.
func CheckWritable(ctx context.Context, location string) error {
	if IsFolder(location) || strings.HasSuffix(location, "/") {
		return fmt.Errorf("%s: names a folder, not a file", location)
	}
	probe := location + "." + rand.Text()[:8]
	if err := storage.WriteFile(ctx, probe, nil); err != nil {
		return fmt.Errorf("cannot write %s: %s", location, strings.ReplaceAll(err.Error(), probe+": ", ""))
	}
	ctx, cancel := Grace(ctx)
	defer cancel()
	return storage.RemoveFile(ctx, probe)
}

// IsFolder reports whether a location is a folder on disk.
func IsFolder(location string) bool {
	info, err := os.Stat(location)
	return err == nil && info.IsDir()
}

// IsURL reports whether a location is in a bucket.
func IsURL(location string) bool { return strings.Contains(location, "://") }

// Exists reports whether there is a file at a path or an s3:// URL.
func Exists(ctx context.Context, location string) bool {
	store, key, err := storage.OpenParent(ctx, location)
	if err == nil {
		_, err = store.Stat(ctx, key)
	}
	return err == nil
}

// Canonical gives a place one name, however it was written and whether or not it exists yet.
func Canonical(location string) string {
	if location == "" || IsURL(location) {
		return strings.TrimRight(location, "/")
	}
	if absolute, err := filepath.Abs(location); err == nil {
		location = absolute
	}
	if resolved, err := filepath.EvalSymlinks(location); err == nil {
		return resolved
	}
	if parent := filepath.Dir(location); parent != location {
		return filepath.Join(Canonical(parent), filepath.Base(location))
	}
	return location
}

// PairOf returns the header and the voxels of a NIfTI pair, given either, and the
// data file of a .nhdr or .mhd header. Any other file stands alone.
func PairOf(ctx context.Context, name string) (file, voxels string, err error) {
	for _, header := range dataset.HeaderFiles(name) {
		if Exists(ctx, header) {
			return header, name, nil
		}
	}
	for _, voxels := range dataset.VoxelFiles(name) {
		if Exists(ctx, voxels) {
			return name, voxels, nil
		}
	}
	if voxels, err = dataset.DataFile(name, func() ([]byte, error) { return storage.ReadFile(ctx, name) }); voxels != "" {
		folder, _ := filepath.Split(name)
		voxels = folder + voxels
	}
	return name, voxels, err
}
