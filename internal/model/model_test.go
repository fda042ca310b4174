package model_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/model"
)

func storedModels(t testing.TB) map[string][]byte {
	t.Helper()
	paths, err := filepath.Glob("testdata/v*/*.json")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no stored models: %v", err)
	}
	files := map[string][]byte{}
	for _, path := range paths {
		if files[path], err = os.ReadFile(path); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func TestStoredModelsOpenWhole(t *testing.T) {
	for path, data := range storedModels(t) {
		m, err := model.Decode(append([]byte("\ufeff"), data...))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		if again, err := m.Encode(); err != nil || !bytes.Equal(again, data) || len(m.Labels())*max(len(m.PerClass), 1) != len(m.Weights) {
			t.Errorf("%s came back as %s, error %v", path, again, err)
		}
	}
}

func TestBadModelsAreRefusedWithTheirNameAndTheCause(t *testing.T) {
	const good = `{"format":"supercut-model","version":1,"pairwise":"potts","weights":[1,2,3],"features":{"name":"raw","version":1}}`
	path := filepath.Join(t.TempDir(), "model.json")
	for _, c := range []struct{ old, new, want string }{
		{`}}`, ``, "not a whole Supercut model"},
		{`supercut-model`, `other`, "not a Supercut model"},
		{`"version":1,"pairwise":"potts"`, `"version":99,"pairwise":{}`, "format version 99"},
		{`"version":1,"pairwise"`, `"version":2,"axes":"up","pairwise"`, "--axes"},
		{`"version":1,"pairwise"`, `"version":3,"classes":[1,2],"pairwise"`, "do not match"},
		{`"version":1,"pairwise"`, `"version":3,"classes":[1],"per_class":[{"label":0}],"pairwise"`, "label goes from 1"},
		{`potts`, `ising`, "unknown pairwise term"},
		{`[1,2,3]`, `[1]`, "too few"},
		{`[1,2,3]`, `[1,2,-3]`, "submodular"},
		{`"raw","version":1`, `"raw","version":9`, "version 9"},
		{`"raw"`, `"strokes"`, "not been fitted"},
	} {
		if err := os.WriteFile(path, []byte(strings.Replace(good, c.old, c.new, 1)), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := model.Load(t.Context(), path); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
