package features

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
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

// madeUp returns a recipe in its stored form, with seeded weights.
func madeUp(m *method, a *atlas) Recipe {
	source, stored := rand.NewPCG(1, 2), map[string]any{}
	var stages [][]map[string]any
	for _, s := range m.stages {
		inputs, committee := s.inputs(&fitted{Atlas: a}), []map[string]any(nil)
		for range s.members {
			weights := column((inputs+2)*16+1, func(int) float32 { return float32(int(source.Uint64()>>56)-128) / 1024 })
			committee = append(committee, map[string]any{"widths": []int{inputs, 16}, "weights": must(binary.Append(nil, binary.LittleEndian, weights))})
		}
		stages = append(stages, committee)
	}
	if stored["stages"] = stages; a != nil {
		stored["atlas"] = map[string]any{"volumes": a.Volumes, "channels": a.Channels, "unit": a.Unit, "images": a.Images, "prior": a.Prior}
	}
	return Recipe{m.name, m.version, must(json.Marshal(stored))}
}

func goldenOf(t *testing.T, m *method, s grid.Shape, channels int) (g golden) {
	t.Helper()
	r, examples := Recipe{Name: m.name, Version: m.version}, blobs(4, s, channels)
	for _, ex := range examples {
		ex.Image.Spacing[2] = 2
	}
	var a *atlas
	if m.hasAtlas {
		a = must(fitAtlas(samplesOf(r, examples)))
	}
	for _, plane := range valuesOf(t, madeUp(m, a), examples[0]) {
		g.Means = append(g.Means, mean(plane))
		g.Samples = append(g.Samples, column(6, func(k int) float32 { return plane[(k*k*331+57)%len(plane)] })...)
	}
	if len(m.stages) > 0 {
		g.Fitted = fmt.Sprintf("%x", sha256.Sum256(fitTo(t, r, examples...).Fitted))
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
		got := map[string]golden{"picture": goldenOf(t, m, flatShape(96, 72), 3)}
		if m.hasAtlas {
			got["volume"] = goldenOf(t, m, volume, 1)
		}
		path := filepath.Join("testdata", fmt.Sprintf("%s-v%d.json", m.name, m.version))
		text, err := os.ReadFile(path)
		if os.IsNotExist(err) {
			t.Errorf("%s was missing; writing it gave error %v", path, os.WriteFile(path, append(must(json.Marshal(got)), '\n'), 0o644))
			continue
		}
		var want map[string]golden
		if err := json.Unmarshal(text, &want); err != nil {
			t.Fatal(err)
		}
		for kind, g := range got {
			w := want[kind]
			if len(g.Means) != len(w.Means) || max(largestDifference(g.Means, w.Means), largestDifference(g.Samples, w.Samples)) > tolerance {
				t.Errorf("%s: the features of a %s are\n%v, want\n%v", path, kind, g, w)
			}
			if !fused && g.Fitted != w.Fitted {
				t.Errorf("%s: fitting to a %s gives other weights", path, kind)
			}
		}
	}
}

func TestLog(t *testing.T) {
	for v := float32(1e-30); v < 1e30; v *= 1.037 {
		if got, want := float64(log(v)), math.Log(float64(v)); math.Abs(got-want) > 2e-4 {
			t.Fatalf("log(%g) is %g, want %g", v, got, want)
		}
	}
}
