package dataset

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func TestPublicDataSets(t *testing.T) {
	root := os.Getenv("SUPERCUT_DATA")
	if root == "" {
		t.Skip("SUPERCUT_DATA is not set")
	}
	for dir, want := range map[string]struct {
		images, channels int
		strokes          bool
	}{"data/iseg": {151, 3, true}, "data/hippocampus": {40, 1, false}, "cases/optimum": {8, 3, true}} {
		store, err := storage.Open(t.Context(), filepath.Join(root, dir))
		if err != nil {
			t.Fatal(err)
		}
		set, err := Scan(t.Context(), store, ScanOptions{NeedMasks: true})
		if err != nil {
			t.Fatal(err)
		}
		entries, problems := set.Entries, set.Problems
		if len(problems) > 0 || len(entries) != want.images {
			t.Fatalf("%s: %d entries, problems %v", dir, len(entries), problems)
		}
		for _, e := range entries[:8] {
			files, err := Fetch(t.Context(), store, e)
			if err != nil {
				t.Fatal(err)
			}
			c, err := Decode(e.Name, files, Options{})
			if err != nil {
				t.Fatal(err)
			}
			if len(c.Image.Channels) != want.channels || (c.Strokes != nil) != want.strokes || !slices.Contains(c.Truth, grid.Foreground) {
				t.Errorf("%s/%s: %d channels, labels %v, notes %q", dir, e.Name, len(c.Image.Channels), c.Labels, c.Notes)
			}
		}
	}
}
