package coordinator

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/solve"
	"github.com/supercut-ml/supercut/pkg/segment"
	"github.com/supercut-ml/supercut/test/brute"
)

func numberIn(t *testing.T, row map[string]string, column string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(row[column], 64)
	require(t, err)
	return x
}

func TestSolveOnProblemsWithProvenOptima(t *testing.T) {
	const rounding = 1e-7 // of the table's eight digits
	dir, rows := expectedRows(t, "cases/inference")
	var shortfalls []float64
	var worstExact, worstBound float64
	for _, row := range rows {
		in, best := filepath.Join(dir, row["case"]), numberIn(t, row, "best")
		answer := func(solver string) (solve.Result, float64) {
			r := succeed[solve.Result](t, "solve", "--unary", in+"/unary.npy", "--truth", in+"/truth.png", "--strokes", in+"/strokes.png",
				"--smooth", row["smooth"], "--loss", row["loss"], "--solver", solver)
			if r.Value > numberIn(t, row, "upper_bound")+rounding*math.Abs(best) {
				t.Errorf("%s: %s claims %g, above the optimum %g", row["case"], solver, r.Value, best)
			}
			return r, (best - r.Value) / math.Abs(best)
		}
		exact, short := answer("exact")
		over := (*exact.UpperBound - best) / math.Abs(best)
		if worstExact, worstBound = max(worstExact, short), max(worstBound, over); short > 1e-4 || over > 1e-4 || over < -rounding {
			t.Errorf("%s: exact has %g to %g around %g", row["case"], exact.Value, *exact.UpperBound, best)
		}
		_, short = answer("admm")
		if row["loss"] != "hamming" {
			shortfalls = append(shortfalls, short)
		}
		if short > 0.005 || row["loss"] == "hamming" && short > rounding {
			t.Errorf("%s: ADMM is %.3g%% short", row["case"], 100*short)
		}
	}
	slices.Sort(shortfalls)
	median := shortfalls[len(shortfalls)/2]
	if median > 0.0005 {
		t.Errorf("ADMM's median shortfall is %.3g%%", 100*median)
	}
	t.Logf("ADMM is short by %.2g%% at worst and %.2g%% at the median; exact by %.2g%%, with a bound %.2g%% over",
		100*slices.Max(shortfalls), 100*median, 100*worstExact, 100*worstBound)
}

func TestTrainOnProblemsWithKnownOptima(t *testing.T) {
	const rounding = 1e-6 // of the table's six decimals
	for _, folder := range []string{"cases/optimum", "cases/optimum-checkered"} {
		dir, rows := expectedRows(t, folder)
		read, err := segment.ReadExamples(t.Context(), dir)
		require(t, err)
		var examples []*grid.Example
		for _, e := range read {
			examples = append(examples, &grid.Example{Image: &grid.Image{Shape: e.Shape, Channels: e.Channels}, Truth: e.Truth, Strokes: e.Strokes})
		}
		worst := 0.0
		for _, row := range rows {
			r := succeed[trainResult](t, "train", "--data", dir, "--features", "raw", "--tol", "0.0001", "--out", t.TempDir()+"/model.json",
				"--loss", row["loss"], "--pairwise", row["pairwise"], "--c", row["c"])
			optimum, value := numberIn(t, row, "objective"), brute.Objective(examples, r.Loss, r.C, r.Weights)
			worst = max(worst, value/optimum-1)
			if !r.Converged || !r.Certified || r.LowerBound > optimum+rounding || r.Objective < value-1e-9 || value < optimum-rounding || value > 1.001*optimum {
				t.Errorf("%s, %v: the weights reach %g, with bounds %s", folder, row, value, fmt.Sprint(r.LowerBound, r.Objective, r.Warnings))
			}
		}
		t.Logf("%s: at most %.2g%% above the optimum", folder, 100*worst)
	}
}
