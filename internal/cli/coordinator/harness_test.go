package coordinator

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/pipeline/evaluate"
	"github.com/supercut-ml/supercut/internal/pipeline/predict"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

type (
	trainResult   = train.Result
	evalResult    = evaluate.Result
	predictResult = predict.Result
)

// ending is how a command ended.
type ending struct {
	status         int
	stdout, stderr string
}

func invoke(ctx context.Context, args ...string) ending {
	var stdout, stderr bytes.Buffer
	root, app := newRoot()
	root.SetArgs(args)
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	status := app.Run(ctx)
	return ending{status, stdout.String(), stderr.String()}
}

// succeed runs a command with --json, and returns what it printed.
func succeed[T any](t *testing.T, args ...string) (result T) {
	t.Helper()
	end := invoke(t.Context(), append(args, "--json")...)
	if err := json.Unmarshal([]byte(end.stdout), &result); err != nil || end.status != 0 {
		t.Fatalf("%q: %+v, %v", args, end, err)
	}
	return result
}

func require(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contentOf(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	require(t, err)
	return data
}

// drawSet writes a data set of small pictures, and returns its folder.
func drawSet(t *testing.T, images int) string {
	t.Helper()
	dir := t.TempDir()
	store, err := storage.Open(t.Context(), dir)
	require(t, err)
	require(t, synth.Write(t.Context(), store, 0, images, 48, 36))
	return dir
}

// expectedRows returns a folder of SUPERCUT_DATA, and its expected.tsv by column name.
func expectedRows(t *testing.T, folder string) (dir string, rows []map[string]string) {
	t.Helper()
	root := os.Getenv("SUPERCUT_DATA")
	if root == "" {
		t.Skip("SUPERCUT_DATA is not set")
	}
	dir = filepath.Join(root, folder)
	lines := strings.Split(strings.TrimSpace(string(contentOf(t, dir, "expected.tsv"))), "\n")
	for _, line := range lines[1:] {
		row, values := map[string]string{}, strings.Split(line, "\t")
		for k, column := range strings.Split(lines[0], "\t") {
			row[column] = values[k]
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		t.Fatalf("%s has no cases", dir)
	}
	return dir, rows
}
