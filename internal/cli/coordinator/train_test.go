package coordinator

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/pipeline/export"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func TestBadInputGetsOneLineAndLeavesTheModel(t *testing.T) {
	for _, c := range []struct {
		want   string
		status int
		spoil  func(dir string) error
		args   []string
	}{
		{want: "00001", status: 1, spoil: func(dir string) error { return os.Remove(dir + "/masks/00001.png") }},
		{want: "images/00001.png", status: 1, spoil: func(dir string) error { return os.Truncate(dir+"/images/00001.png", 300) }},
		{want: "20×16", status: 1, spoil: func(dir string) error {
			other := t.TempDir()
			store, err := storage.Open(t.Context(), other)
			require(t, err)
			require(t, synth.Write(t.Context(), store, 1, 1, 20, 16))
			return os.Rename(other+"/masks/00001.png", dir+"/masks/00001.png")
		}},
		{want: "nowhere", status: 1, args: []string{"--data", "nowhere"}},
		{want: "nothing.txt", status: 1, args: []string{"--list", "nothing.txt"}},
		{want: `unknown loss "focal"`, status: 2, args: []string{"--loss", "focal"}},
		{want: "GAMMA must be", status: 2, args: []string{"--loss", "eight:-1"}},
		{want: "unknown pairwise term", status: 2, args: []string{"--pairwise", "ising"}},
		{want: "solver qpbo", status: 2, args: []string{"--solver", "qpbo", "--loss", "biconvex"}},
		{want: "C must be", status: 2, args: []string{"--c", "NaN"}},
		{want: "must be above 0", status: 2, args: []string{"--c", "0"}},
		{want: "unknown flag", status: 2, args: []string{"--fast"}},
	} {
		dir, out := drawSet(t, 2), filepath.Join(t.TempDir(), "model.json")
		require(t, os.WriteFile(out, []byte("the old model"), 0o600))
		if c.spoil != nil {
			require(t, c.spoil(dir))
		}
		end := invoke(t.Context(), append([]string{"train", "--data", dir, "--out", out}, c.args...)...)
		if end.status != c.status || end.stdout != "" || strings.Count(end.stderr, "\n") != 1 || !strings.Contains(end.stderr, c.want) {
			t.Errorf("got %+v, want status %d and one line with %q", end, c.status, c.want)
		}
		if files, _ := os.ReadDir(filepath.Dir(out)); len(files) != 1 || string(contentOf(t, out)) != "the old model" {
			t.Errorf("%s: the model's folder was changed: %v", c.want, files)
		}
	}
}

// interruptAt cancels a run when its log first has the text.
type interruptAt struct {
	text   string
	cancel context.CancelFunc
}

func (i interruptAt) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte(i.text)) {
		i.cancel()
	}
	return len(line), nil
}

func TestAnInterruptKeepsTheBestModelAndResumes(t *testing.T) {
	dir, out := drawSet(t, 3), filepath.Join(t.TempDir(), "model.json")
	args := []string{"train", "--data", dir, "--features", "paper", "--loss", "eight", "--out", out}
	want := succeed[trainResult](t, append(args, "--out", out+".whole")...)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	root, app := newRoot()
	root.SetArgs(args)
	root.SetErr(interruptAt{"round=5", cancel})
	if status := app.Run(ctx); status != 130 {
		t.Fatalf("the exit status is %d", status)
	}
	if early := succeed[evalResult](t, "eval", "--data", dir, "--model", out); early.IoU < 0.3 {
		t.Errorf("the model that was kept has an IoU of %g", early.IoU)
	}
	end := invoke(t.Context(), append(args, "--resume")...)
	if end.status != 0 || strings.Contains(end.stderr, "round=1 ") || !bytes.Equal(contentOf(t, out), contentOf(t, want.Model)) {
		t.Errorf("the resumed run differs: %+v", end)
	}
	if _, err := os.Stat(out + ".checkpoint"); err == nil {
		t.Error("the checkpoint was left behind")
	}
}

func TestWrittenFeaturesTrainToTheSameWeights(t *testing.T) {
	dir, out := drawSet(t, 3), t.TempDir()
	written := succeed[export.Result](t, "features", "--data", dir, "--features", "paper", "--pixels", "800", "--out", out+"/set")
	common := []string{"train", "--out", out + "/model.json", "--loss", "square", "--pairwise", "paper", "--c", "0.01"}
	direct := succeed[trainResult](t, append(common, "--data", dir, "--features", "paper", "--pixels", "800")...)
	raw := succeed[trainResult](t, append(common, "--data", out+"/set", "--features", "raw")...)
	if len(written.Channels) != 18 || len(raw.Weights) != 22 || !slices.Equal(raw.Weights, direct.Weights) {
		t.Errorf("%d channels give %v, and the images %v", len(written.Channels), raw.Weights, direct.Weights)
	}
}

func TestFlagsComeFromTheEnvironmentToo(t *testing.T) {
	t.Setenv("SUPERCUT_LOSS", "balanced")
	t.Setenv("SUPERCUT_MAX_ROUNDS", "2")
	t.Setenv("SUPERCUT_FEATURES", "paper")
	r := succeed[trainResult](t, "train", "--data", drawSet(t, 2), "--out", t.TempDir()+"/model.json", "--features", "raw")
	if r.Loss != "balanced" || r.Rounds != 2 || r.Features != "raw" || r.Converged || len(r.Warnings) == 0 {
		t.Errorf("%+v", r)
	}
}
