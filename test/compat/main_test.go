// Package compat holds each release to the promises of the one before: what it
// stored still opens, and what it exported is still there. The files under
// testdata/COMMIT were written by that commit, through testdata/record.
package compat

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/supercut-ml/supercut/test/servers"
)

const released = "testdata/9e44547"

var (
	record  = flag.String("record", "", "write the public names to this file, and check nothing")
	scratch string
)

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "supercut-compat-"); err != nil {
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
	if out, err := exec.Command("go", "build", "-o", scratch, "../../cmd/...").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
})

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := cmp.Or(errs...); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return data
}

// run returns what one of the two commands printed, and what it logged.
func run(t *testing.T, command string, args ...string) (stdout, log string) {
	t.Helper()
	must(t, build())
	p := servers.Start(t, nil, filepath.Join(scratch, command), args...)
	return p.Output(), p.Stderr.String()
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &value))
	return value
}
