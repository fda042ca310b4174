package coordinator

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// oddlyNamedSet has six images, two of them named like markup and like a formula.
func oddlyNamedSet(t *testing.T) string {
	t.Helper()
	dir := drawSet(t, 6)
	for _, folder := range []string{"images", "masks", "strokes"} {
		for from, to := range map[string]string{"00000.png": "<b>x.png", "00001.png": "=1+1.png"} {
			if err := os.Rename(filepath.Join(dir, folder, from), filepath.Join(dir, folder, to)); err != nil {
				t.Skipf("this file system does not take the name: %v", err)
			}
		}
	}
	return dir
}

// checkPage checks that a report has exactly those sections, and no name as markup.
func checkPage(t *testing.T, page []byte, sections ...string) {
	t.Helper()
	var found []string
	for _, part := range strings.Split(string(page), `<section id="`)[1:] {
		found = append(found, part[:strings.IndexByte(part, '"')])
	}
	if !slices.Equal(found, sections) {
		t.Errorf("the report has the sections %v, want %v", found, sections)
	}
	if bytes.Contains(page, []byte("<b>")) || slices.Contains(sections, "scores") && !bytes.Contains(page, []byte("&lt;b&gt;x")) {
		t.Error("the name <b>x is not in the report as text")
	}
}

func TestSweepWritesWhatItPrints(t *testing.T) {
	data, out := oddlyNamedSet(t), t.TempDir()
	type estimate struct{ Mean, SE float64 }
	result := succeed[struct {
		OracleCalls int `json:"oracle_calls"`
		Results     []struct {
			Loss, Model string
			IoU         estimate
		}
	}](t, "sweep", "--data", data, "--out", out, "--features", "paper", "--pixels", "400",
		"--loss", "hamming", "--loss", "eight:0.25", "--c", "0.1,1", "--folds", "2", "--splits", "3", "--seed", "1") // which tests both odd names
	if len(result.Results) != 2 || result.OracleCalls == 0 {
		t.Fatalf("the sweep printed %+v", result)
	}
	checkPage(t, contentOf(t, out, "report.html"), "scores", "tests", "c", "progress", "gallery", "comparison", "features")

	rows, err := csv.NewReader(bytes.NewReader(contentOf(t, out, "results.csv"))).ReadAll()
	require(t, err)
	column := func(row []string, name string) string { return row[slices.Index(rows[0], name)] }
	for _, printed := range result.Results {
		sum, tests, names := 0.0, 0.0, map[string]bool{}
		for _, row := range rows[1:] {
			names[column(row, "image")] = true
			if column(row, "loss") == printed.Loss && column(row, "stage") == "test" {
				iou, err := strconv.ParseFloat(column(row, "iou"), 64)
				require(t, err)
				sum, tests = sum+iou, tests+1
			}
		}
		if tests != 6 || math.Abs(sum/tests-printed.IoU.Mean) > 1e-12 || !(printed.IoU.SE > 0) {
			t.Errorf("%s: printed %+v, and %g rows have the mean %g", printed.Loss, printed.IoU, tests, sum/tests)
		}
		if !names["'=1+1"] || !names["<b>x"] {
			t.Errorf("results.csv names the images %v", names)
		}
		if scored := succeed[evalResult](t, "eval", "--data", data, "--model", printed.Model); scored.IoU < 0.3 {
			t.Errorf("%s has an IoU of %g on its training images", printed.Model, scored.IoU)
		}
	}
	if files, err := os.ReadDir(out); err != nil || len(files) != 3 {
		t.Errorf("the sweep leaves %v (%v)", files, err)
	}
}

func TestSweepRefusesWhatItCannotDo(t *testing.T) {
	data, out := drawSet(t, 4), filepath.Join(t.TempDir(), "out")
	for flags, want := range map[string]ending{
		"":                                  {status: 2, stderr: "at least one --loss"},
		"--loss nonsense":                   {status: 2, stderr: "nonsense"},
		"--loss eight --loss eight:0.5":     {status: 2, stderr: "repeats"},
		"--loss hamming --c 1,0":            {status: 2, stderr: "--c"},
		"--loss hamming --c NaN":            {status: 2, stderr: "--c"},
		"--loss hamming --folds 1":          {status: 2, stderr: "--folds"},
		"--loss hamming --splits 0":         {status: 2, stderr: "--splits"},
		"--loss hamming --select best":      {status: 2, stderr: "--select"},
		"--loss hamming --side-by-side 0":   {status: 2, stderr: "--side-by-side"},
		"--loss biconvex --solver jointcut": {status: 2, stderr: "jointcut"},
		"--loss hamming":                    {status: 1, stderr: "too few for 4 folds"},
	} {
		got := invoke(t.Context(), append([]string{"sweep", "--data", data, "--out", out}, strings.Fields(flags)...)...)
		if got.status != want.status || !strings.Contains(got.stderr, want.stderr) || got.stdout != "" {
			t.Errorf("%q: %+v, want %+v", flags, got, want)
		}
	}
	if files, _ := os.ReadDir(out); len(files) > 0 {
		t.Errorf("the refused sweeps left %v", files)
	}
}
