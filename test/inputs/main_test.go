// Package inputs tests, through the coordinator's binary, that files are read as
// people really save them.
package inputs

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "supercut-inputs-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var build = sync.OnceValue(func() error {
	// Listing the sources tells go test that its cached result depends on them.
	for _, dir := range []string{"../../cmd", "../../internal", "../../pkg"} {
		if err := filepath.WalkDir(dir, func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
			return err
		}
	}
	if out, err := exec.Command("go", "build", "-o", scratch, "../../cmd/coordinator").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
})

func binary(t *testing.T) string {
	t.Helper()
	must(t, build())
	return filepath.Join(scratch, "coordinator")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// result has the fields of every verb's JSON that the tests read.
type result struct {
	Weights                        []float64
	Objective, C, Gap              float64
	Converged                      bool
	IoU, Dice                      float64
	Images, Masks, Strokes         int
	Failed, Problems, Warnings     []string
	Labels                         []int
	Width, Height, Depth, Channels int
	Mean                           float64
	MeanTopLeft                    float64  `json:"mean_top_left"`
	FullScale                      *float64 `json:"full_scale"`
	ForegroundShare                float64  `json:"foreground_share"`
	Spacing                        []float64
	AxisCodes                      string `json:"axis_codes"`
	MemoryBytes                    int64  `json:"memory_bytes"`

	log string
}

// outcome waits for a process to end with that status.
func outcome(t *testing.T, p *servers.Process, status int) (r result) {
	t.Helper()
	if got := p.Wait(); got != status || p.Stderr.Has("goroutine ") || p.Stderr.Has("internal error") {
		t.Fatalf("exit status %d, want %d without a crash", got, status)
	}
	if out := p.Stdout.String(); out != "" {
		must(t, json.Unmarshal([]byte(out), &r))
	}
	r.log = p.Stderr.String()
	return r
}

func start(t *testing.T, env []string, args ...string) *servers.Process {
	t.Helper()
	return servers.Start(t, env, binary(t), append(args, "--json", "--log-level", "warn")...)
}

func succeed(t *testing.T, args ...string) result {
	t.Helper()
	return outcome(t, start(t, nil, args...), 0)
}

func fail(t *testing.T, args ...string) result {
	t.Helper()
	return outcome(t, start(t, nil, args...), 1)
}

// train returns the place of a model, and what its training printed.
func train(t *testing.T, data string, flags ...string) (string, result) {
	t.Helper()
	model := filepath.Join(t.TempDir(), "model.json")
	return model, succeed(t, append([]string{"train", "--data", data, "--out", model}, flags...)...)
}

// refuse returns what train says of a data set that it does not take.
func refuse(t *testing.T, data string, flags ...string) string {
	t.Helper()
	dir := t.TempDir()
	log := fail(t, append([]string{"train", "--data", data, "--out", filepath.Join(dir, "model.json")}, flags...)...).log
	if left := filesIn(t, dir); len(left) > 0 {
		t.Errorf("a refused run left %d files", len(left))
	}
	return log
}

func mentions(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is missing from:\n%s", word, text)
		}
	}
}

func shared(t *testing.T, name string) string {
	t.Helper()
	root := os.Getenv("SUPERCUT_DATA")
	if root == "" {
		t.Skip("SUPERCUT_DATA is not set")
	}
	return filepath.Join(root, name)
}

// python runs a script that uses other people's readers and writers.
func python(t *testing.T, script string, args ...string) {
	t.Helper()
	if !hasPython() {
		t.Skip("needs Debian's python3-nibabel, python3-tifffile and python3-pil")
	}
	servers.Start(t, nil, debianPython, append([]string{filepath.Join("testdata", script)}, args...)...).Output()
}

const debianPython = "/usr/bin/python3"

var hasPython = sync.OnceValue(func() bool {
	return exec.Command(debianPython, "-c", "import nibabel, tifffile, PIL").Run() == nil
})

func read(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	must(t, err)
	return data
}

func write(t *testing.T, name string, data []byte) string {
	t.Helper()
	must(t, storage.WriteFile(t.Context(), name, data))
	return name
}

// filesIn returns the contents of a folder, by relative path.
func filesIn(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = read(t, filepath.Join(dir, name))
		}
		return err
	}))
	return files
}

func sameBytes(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if len(want) == 0 || !bytes.Equal(got, want) {
		t.Errorf("%s differs, with %d bytes against %d", what, len(got), len(want))
	}
}

// drawn returns a data set of small PNG pictures, named 00000 and on.
func drawn(t *testing.T, count int) string {
	t.Helper()
	dir := t.TempDir()
	store, err := storage.Open(t.Context(), dir)
	must(t, err)
	must(t, synth.Write(t.Context(), store, 0, count, 64, 48))
	return dir
}

// arrays returns a data set of examples, as .npy images.
func arrays(t *testing.T, examples ...*grid.Example) string {
	t.Helper()
	dir := t.TempDir()
	for _, ex := range examples {
		files, err := dataset.EncodeExample(ex.Name, ex.Image.Shape, ex.Image.Channels, ex.Truth, ex.Strokes)
		must(t, err)
		for key, data := range files {
			write(t, filepath.Join(dir, key), data)
		}
	}
	return dir
}
