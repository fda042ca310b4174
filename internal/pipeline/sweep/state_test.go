package sweep

import (
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func TestAKilledSweepResumesToTheSameResults(t *testing.T) {
	data, settings, whole := drawn(t, 9), smallSettings(), new(watched)
	settings.C = nil
	want := outputs(t, must(whole.sweep(t, data, newFolder(t), settings)))
	total := whole.calls.Load()

	// Each life is too short for the sweep, so only what is kept lets it finish.
	out, kills := newFolder(t), 0
	for ; kills < 30; kills++ {
		settings.SideBySide = 1 + kills%3
		s, err := (&watched{life: total / 4, dawdle: true}).sweep(t, data, out, settings)
		if err == nil {
			if got := outputs(t, s); kills < 3 || !maps.Equal(got, want) {
				t.Errorf("after %d kills, the results are the same: %v", kills, maps.Equal(got, want))
			}
			return
		} else if !errors.Is(err, errKilled) {
			t.Fatal(err)
		}
		settings.MustResume = true
	}
	t.Errorf("the sweep has not finished in %d lives", kills)
}

func TestOnlyADamagedTrialIsDoneAgain(t *testing.T) {
	data, settings, out := drawn(t, 6), smallSettings(), newFolder(t)
	first := must(new(watched).sweep(t, data, out, settings))
	key := statePrefix + "eight.split2-fold1.c0.1" + recordSuffix
	record := must(out.Get(t.Context(), key))
	record[len(record)/2] ^= 1
	if err := out.Put(t.Context(), key, record); err != nil {
		t.Fatal(err)
	}
	executor := new(watched)
	second := must(executor.sweep(t, data, out, settings))
	if got, want := executor.calls.Load(), first.byLoss[1].splits[1].grid[1][0].OracleCalls; got != int64(want) {
		t.Errorf("resuming made %d oracle calls, and the damaged trial has %d", got, want)
	}
	if !slices.Equal(must(first.table()), must(second.table())) {
		t.Error("the results have changed")
	}
}

func TestAnotherSweepsStateIsNeverUsed(t *testing.T) {
	data, base := drawn(t, 6), smallSettings()
	base.Losses, base.Splits = base.Losses[:1], 1
	for flag, change := range map[string]func(s *Settings){
		"--seed":     func(s *Settings) { s.Seed++ },
		"--folds":    func(s *Settings) { s.Folds++ },
		"--c":        func(s *Settings) { s.C = s.C[1:] },
		"--select":   func(s *Settings) { s.Select = "iou" },
		"--tol":      func(s *Settings) { s.Training.Tolerance = 0.1 },
		"--pairwise": func(s *Settings) { s.Training.Pairwise = "potts" },
	} {
		out, settings := newFolder(t), base
		must(new(watched).sweep(t, data, out, settings))
		change(&settings)
		settings.MustResume = true
		if _, err := new(watched).sweep(t, data, out, settings); err == nil || !strings.Contains(err.Error(), flag+" was") {
			t.Errorf("resuming with another %s: %v", flag, err)
		}
		settings.MustResume = false
		if !maps.Equal(outputs(t, must(new(watched).sweep(t, data, out, settings))), outputs(t, must(new(watched).sweep(t, data, newFolder(t), settings)))) {
			t.Errorf("a sweep with another %s took something from the old state", flag)
		}
	}
}

func TestStateOfVersion1IsRead(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	s := state{must(storage.Open(t.Context(), dir))}
	id := train.Identity{Settings: map[string]string{"--loss": "hamming"}}
	if !must(s.open(t.Context(), id, true)) {
		t.Fatal("the state was not taken up")
	}
	got := must(memoize(t.Context(), s, "hamming.split1-fold2.c0.1", func() (*trial, error) { return nil, errors.New("the trial was not read") }))
	if got.Place != (partition{0, 1}) || got.Model.Training.C != 0.1 || !slices.Equal(got.Model.Weights, []float64{1, 2, 3}) || got.History[0].Gap != 0.005 ||
		got.OracleCalls != 4 || got.Scores[0][1] != 0.75 || got.Found[0].Planes[0].Delta[2] != 7 || got.Found[0].Warm[0] != 9 {
		t.Errorf("read %+v", got)
	}
	for stored, want := range map[string]string{`{"Version": 2, "Identity": 1}`: "format version 2", `{"Vers`: "damaged"} {
		if err := changeSince([]byte(stored), id); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the manifest %s gives %v", stored, err)
		}
	}
}
