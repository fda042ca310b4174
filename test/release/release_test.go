// Package release_test installs Supercut as its users do, and runs the demo
// outside the checkout.
package release_test

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

const (
	module  = "github.com/supercut-ml/supercut"
	version = "v0.9.8"
)

func TestDemoRunsFromAnArchive(t *testing.T) {
	root, dist := checkout(t), t.TempDir()
	run(t, root, []string{"OUT=" + dist}, filepath.Join(root, "scripts", "release"), version, runtime.GOOS+"/"+runtime.GOARCH)

	name := fmt.Sprintf("supercut_%s_%s_%s", version, runtime.GOOS, runtime.GOARCH)
	want := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(read(t, dist, name+".tar.gz"))), name)
	if got := read(t, dist, "SHA256SUMS"); got != want {
		t.Errorf("SHA256SUMS has %q, want %q", got, want)
	}
	run(t, dist, nil, "tar", "-xzf", name+".tar.gz")
	for _, file := range []string{"README.md", "completions/coordinator.bash", "completions/coordinator.ps1", "licenses/gonum.org/v1/gonum/LICENSE"} {
		if read(t, dist, name, file) == "" {
			t.Errorf("%s is empty", file)
		}
	}
	usePrograms(t, filepath.Join(dist, name))
}

func TestDemoRunsAfterGoInstall(t *testing.T) {
	root, work := checkout(t), t.TempDir()
	repository, bin := filepath.Join(work, "supercut"), filepath.Join(work, "bin")
	git := []string{"git", "--git-dir", repository, "--work-tree", root, "-c", "user.name=test", "-c", "user.email=test@example.invalid"}
	isolated := []string{"GIT_CONFIG_GLOBAL=" + os.DevNull}
	run(t, work, isolated, "git", "init", "--quiet", "--bare", repository)
	for _, step := range [][]string{{"add", "--all"}, {"commit", "--quiet", "-m", "Snapshot"}, {"tag", version}} {
		run(t, root, isolated, append(git, step...)...)
	}

	// The snapshot must not enter the real module cache, which only serves the dependencies.
	downloads := filepath.Join(strings.TrimSpace(run(t, root, nil, "go", "env", "GOMODCACHE")), "cache", "download")
	run(t, work, append(isolated,
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+repository+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module,
		"GIT_ALLOW_PROTOCOL=file", "GOPROXY=file://"+downloads, "GONOPROXY="+module, "GOSUMDB=off", "GOTOOLCHAIN=local",
		"GOMODCACHE="+filepath.Join(work, "modules"), "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0", "GOBIN="+bin,
	), "go", "install", module+"/cmd/coordinator@"+version, module+"/cmd/worker@"+version)
	usePrograms(t, bin)
}

func usePrograms(t *testing.T, bin string) {
	t.Helper()
	home := t.TempDir()
	for _, program := range []string{"coordinator", "worker"} {
		if got := run(t, home, nil, filepath.Join(bin, program), "--version"); !strings.Contains(got, version) {
			t.Errorf("%s --version prints %q", program, got)
		}
	}
	if got := run(t, home, nil, filepath.Join(bin, "coordinator"), "demo", "--out", "demo"); !strings.Contains(got, "hamming") {
		t.Errorf("the demo prints no score for Hamming loss:\n%s", got)
	}
	if pictures, err := fs.Glob(os.DirFS(home), "demo/*.png"); len(pictures) == 0 {
		t.Errorf("the demo wrote no picture (%v)", err)
	}
}

func checkout(t *testing.T) string {
	t.Helper()
	if os.Getenv("SUPERCUT_TEST_SERVERS") == "" {
		t.Skip("set SUPERCUT_TEST_SERVERS=1 to build and install a release")
	}
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func run(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	command := exec.CommandContext(t.Context(), args[0], args[1:]...)
	command.Dir, command.Stderr = dir, &stderr
	command.Env = append(command.Environ(), env...)
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return string(out)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
