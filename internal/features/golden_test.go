package features

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/blobs"
)

// A released recipe never changes. If one of these tests fails, undo the change
// or make it a new version, whose golden file is written on the first run.

// golden is what a recipe makes of one example, with made-up networks.
type golden struct {
	Means, Samples []float32 // per feature, and at a few pixels of each
	// Fitted is a hash of all that is fitted to a few examples.
	Fitted string
}

// fusesOperations reports whether this build computes x·y + z with one rounding.
//
//go:noinline
func fusesOperations(x, y, z float32) bool { return x*y+z != float32(x*y)+z }

// madeUp returns a fitted recipe with seeded weights in place of its networks'.
func madeUp(t *testing.T, r Recipe) Recipe {
	t.Helper()
	var stored struct {
		Intensity json.RawMessage    `json:"intensity,omitempty"`
		Atlas     json.RawMessage    `json:"atlas,omitempty"`
		Stages    [][]map[string]any `json:"stages"`
	}
	if err := json.Unmarshal(r.Fitted, &stored); err != nil {
		t.Fatal(err)
	}
	source := rand.NewPCG(1, 2)
	for _, network := range slices.Concat(stored.Stages...) {
		var widths []int
		if err := json.Unmarshal(blobs.Must(json.Marshal(network["widths"])), &widths); err != nil {
			t.Fatal(err)
		}
		weights := f32.Generate((widths[0]+2)*16+1, func(int) float32 { return float32(int(source.Uint64()>>56)-128) / 1024 })
		network["widths"], network["weights"] = []int{widths[0], 16}, blobs.Must(binary.Append(nil, binary.LittleEndian, weights))
	}
	return blobs.Must(r.with(stored))
}

func goldenOf(t *testing.T, m *recipe.Method, s grid.Shape, channels int) (g golden) {
	t.Helper()
	r, examples := Recipe{Name: m.Name, Version: m.Version}, blobs.Many(4, s, channels)
	for k, ex := range examples {
		if ex.Image.Spacing[2] = 2; m.Folds > 0 {
			ex.Fold = k%m.Folds + 1
		}
	}
	if !r.Ready() {
		r = fitTo(t, r, examples...)
		g.Fitted, r = fmt.Sprintf("%x", sha256.Sum256(r.Fitted)), madeUp(t, r)
	}
	for _, channel := range valuesOf(t, r, examples[0]) {
		g.Means = append(g.Means, f32.Mean(channel))
		g.Samples = append(g.Samples, f32.Generate(6, func(k int) float32 { return channel[(k*k*331+57)%len(channel)] })...)
	}
	return g
}

func TestReleasedRecipesNeverChange(t *testing.T) {
	// Fused arithmetic moves a few pixels between regions, and every fitted weight.
	fused, tolerance := fusesOperations(1+1.0/4096, 1+1.0/4096, -1), float32(2e-4)
	if fused {
		tolerance = 0.05
	}
	for _, m := range methods {
		if m.Folds > 0 && m.Groups == nil {
			continue // its networks are not a cascade's, and have tests of their own
		}
		got := map[string]golden{"picture": goldenOf(t, m, blobs.Flat(96, 72), 3)}
		if m.Name == "context" {
			got["volume"] = goldenOf(t, m, volume, 1)
		}
		path := filepath.Join("testdata", fmt.Sprintf("%s-v%d.json", m.Name, m.Version))
		text, err := os.ReadFile(path)
		if os.IsNotExist(err) {
			t.Errorf("%s was missing; writing it gave error %v", path, os.WriteFile(path, append(blobs.Must(json.Marshal(got)), '\n'), 0o644))
			continue
		}
		var want map[string]golden
		if err := json.Unmarshal(text, &want); err != nil {
			t.Fatal(err)
		}
		for kind, g := range got {
			w := want[kind]
			if len(g.Means) != len(w.Means) || max(blobs.LargestDifference(g.Means, w.Means), blobs.LargestDifference(g.Samples, w.Samples)) > tolerance {
				t.Errorf("%s: the features of a %s are\n%v, want\n%v", path, kind, g, w)
			}
			if !fused && g.Fitted != w.Fitted {
				t.Errorf("%s: fitting to a %s gives other weights", path, kind)
			}
		}
	}
}
