package compat

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

const drawnSet = released + "/set"

// sameBits says that this CPU rounds as the one that wrote the fixtures did.
var sameBits = runtime.GOARCH == "amd64" && cpu.X86.HasFMA

// copyOf returns a folder of fixtures that a run may change.
func copyOf(t *testing.T, folder string) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Join(released, folder))))
	return dir
}

func TestReleasedModelsPredictTheSameMasks(t *testing.T) {
	for _, recipe := range []string{"strokes", "context", "paper", "paper-extended", "raw"} {
		stored, out := filepath.Join(released, "models", recipe), t.TempDir()
		run(t, "coordinator", "predict", "--model", stored+".json", "--data", drawnSet, "--out", out)
		printed, _ := run(t, "coordinator", "eval", "--json", "--pred", out, "--data", withMasks(t, stored))
		if scores := decode[struct{ Hamming, IoU float64 }](t, printed); sameBits && scores.Hamming != 0 || scores.IoU < 0.99 {
			t.Errorf("%s predicts other masks now: %+v", recipe, scores)
		}
	}
}

// withMasks returns the drawn set, with those masks as its truth.
func withMasks(t *testing.T, masks string) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir+"/images", os.DirFS(drawnSet+"/images")), os.CopyFS(dir+"/masks", os.DirFS(masks)))
	return dir
}

type storedModel struct {
	Weights  []float64
	Features struct {
		Name    string
		Version int
	}
	Training struct {
		Loss       string
		C          float64
		Objective  float64
		LowerBound float64 `json:"lower_bound"`
	}
}

// checkSameModel asks for the same settings, and for bounds that enclose one optimum.
func checkSameModel(t *testing.T, gotFile, wantFile string) {
	t.Helper()
	got, want := decode[storedModel](t, string(read(t, gotFile))), decode[storedModel](t, string(read(t, wantFile)))
	g, w := got.Training, want.Training
	if got.Features != want.Features || g.Loss != w.Loss || g.C != w.C || g.LowerBound > w.Objective || w.LowerBound > g.Objective ||
		sameBits && !slices.Equal(got.Weights, want.Weights) {
		t.Errorf("%s:\n got %+v\nwant %+v", wantFile, got, want)
	}
}

// Each checkpoint is of the run that gave the model of its name, stopped after two rounds.
func TestReleasedCheckpointsResumeToTheSameWeights(t *testing.T) {
	for recipe, flags := range map[string][]string{
		"strokes": nil,
		"context": nil, // which is not today's default for these files
		"paper":   {"--features", "paper", "--loss", "biconvex"},
	} {
		out := filepath.Join(copyOf(t, "checkpoints"), recipe+".json")
		if _, log := run(t, "coordinator", append([]string{"train", "--data", drawnSet, "--out", out, "--resume"}, flags...)...); !strings.Contains(log, "after_round=2") {
			t.Errorf("%s did not resume:\n%s", recipe, log)
		}
		checkSameModel(t, out, filepath.Join(released, "models", recipe+".json"))
	}
}

// These were begun without --features, and stopped before their first trial.
func TestAReleasedSweepKeepsTheFeaturesThatWereItsDefault(t *testing.T) {
	for recipe, images := range map[string]string{"raw": released + "/bands", "context": drawnSet + "/images"} {
		data, out := t.TempDir(), copyOf(t, "sweep-begun/"+recipe)
		must(t, os.CopyFS(data+"/images", os.DirFS(images)), os.CopyFS(data+"/masks", os.DirFS(drawnSet+"/masks")))
		run(t, "coordinator", "sweep", "--data", data, "--out", out, "--resume", "--loss", "hamming", "--c", "0.1", "--splits", "1")
		if got := decode[storedModel](t, string(read(t, out, "models/hamming.json"))).Features; got.Name != recipe || got.Version != 1 {
			t.Errorf("a sweep of %s went on with %+v", recipe, got)
		}
	}
}

func TestAReleasedSweepResumesToTheSameResults(t *testing.T) {
	out := copyOf(t, "sweep-stopped")
	_, log := run(t, "coordinator", "sweep", "--data", drawnSet, "--out", out, "--resume",
		"--features", "paper", "--loss", "hamming", "--loss", "eight", "--c", "0.01,0.1", "--folds", "2", "--splits", "2")
	if !strings.Contains(log, "resuming the sweep") {
		t.Errorf("the sweep did not resume:\n%s", log)
	}
	for _, loss := range []string{"hamming", "eight"} {
		checkSameModel(t, filepath.Join(out, "models", loss+".json"), filepath.Join(released, "sweep-finished/models", loss+".json"))
	}
	if sameBits && !bytes.Equal(read(t, out, "results.csv"), read(t, released, "sweep-finished/results.csv")) {
		t.Error("results.csv differs")
	}
}
