package coordinator

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline"
)

func TestTrainAndEvalWriteTheirPartsOfTheReport(t *testing.T) {
	data, dir := oddlyNamedSet(t), t.TempDir()
	m, page := filepath.Join(dir, "model.json"), filepath.Join(dir, "report.html")

	succeed[trainResult](t, "train", "--data", data, "--features", "paper-extended", "--pixels", "400", "--out", m, "--report", page)
	checkPage(t, contentOf(t, page), "progress", "features")

	succeed[evalResult](t, "eval", "--data", data, "--model", m, "--report", page)
	checkPage(t, contentOf(t, page), "scores", "gallery", "features")
	if !bytes.Contains(contentOf(t, page), []byte("reads the truth")) {
		t.Error("the report does not say that the features read the truth")
	}

	succeed[evalResult](t, "eval", "--data", data, "--pred", filepath.Join(data, "masks"), "--report", page)
	checkPage(t, contentOf(t, page), "scores", "gallery")
	if n := bytes.Count(contentOf(t, page), []byte("IoU 1.000")); n != 3 {
		t.Errorf("the true masks are shown as perfect %d times, want 3", n)
	}
}

func TestReportIsCheckedBeforeTraining(t *testing.T) {
	data, dir := drawSet(t, 2), t.TempDir()
	m := filepath.Join(dir, "model.json")
	for page, want := range map[string]string{dir + "/./model.json": "would overwrite", dir: "names a folder"} {
		got := invoke(t.Context(), "train", "--data", data, "--features", "paper", "--out", m, "--report", page)
		if got.status == 0 || !strings.Contains(got.stderr, want) || pipeline.Exists(t.Context(), m) {
			t.Errorf("--report %s: %+v", page, got)
		}
	}
}
