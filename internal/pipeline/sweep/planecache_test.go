package sweep

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// shareOfCalls runs a grid of 5 C × 4 folds, and then each of its trials alone.
// It checks their objectives, and returns the ratio of their oracle calls.
func shareOfCalls(t *testing.T, store storage.Store, loss string, pixels int, names ...string) float64 {
	t.Helper()
	settings := Settings{Training: train.Settings{Features: "paper"}, Losses: []string{loss}, Folds: 4, Splits: 1, SideBySide: 1}
	data := new(watched).survey(t, store, settings, 0, pixels, names...)
	s := must(runTrials(t.Context(), data, settings, newFolder(t), quiet))
	trials, shared, separate := slices.Concat(s.byLoss[0].splits[0].grid...), 0, 0
	for _, inGrid := range trials {
		images, _ := s.images(inGrid.Place)
		training, got := s.byLoss[0].training, inGrid.Model.Training
		training.C = got.C
		alone := must(data.Subset(images).Train(t.Context(), training, train.Options{}))
		shared, separate = shared+inGrid.OracleCalls, separate+alone.OracleCalls

		// Each objective is within the tolerance of its own bound, and above the other's.
		want := alone.Model.Training
		if !got.Converged || !got.Certified || max(got.LowerBound, want.LowerBound) > min(got.Objective, want.Objective)*(1+1e-9) ||
			min(got.Objective, want.Objective) < max(got.Objective, want.Objective)*(1-train.DefaultTolerance) {
			t.Errorf("%s, %s: in the grid %+v, and alone %+v", loss, inGrid.Place.key(), got, want)
		}
	}
	if len(trials) != 20 {
		t.Errorf("the grid has %d trials", len(trials))
	}
	share := float64(shared) / float64(separate)
	t.Logf("%s: %d oracle calls in the grid, %d in separate runs: %.1f%%", loss, shared, separate, 100*share)
	return share
}

func TestSharedPlanesGiveTheSameObjectivesForFewerCalls(t *testing.T) {
	if share := shareOfCalls(t, drawn(t, 9), "square", 0); share > 0.6 {
		t.Errorf("the grid makes %.0f%% of the calls of separate runs", 100*share)
	}
}

func TestGridOnPhotosSavesMostOfTheCalls(t *testing.T) {
	root := os.Getenv("SUPERCUT_DATA")
	if root == "" {
		t.Skip("set SUPERCUT_DATA to test on the shared photos")
	}
	photos := must(storage.Open(t.Context(), filepath.Join(root, "data", "iseg")))
	names := strings.Fields(string(must(os.ReadFile(filepath.Join(root, "data", "splits", "iseg-people.txt")))))
	for _, loss := range []string{"hamming", "eight", "biconvex"} {
		if share := shareOfCalls(t, photos, loss, 1200, names...); share > 0.4 {
			t.Errorf("%s: the grid makes %.0f%% of the calls of separate runs", loss, 100*share)
		}
	}
}
