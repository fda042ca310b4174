package main

import (
	"bytes"
	"image/png"
	"os"
	"testing"
)

func TestTheDemoPrintsWhatItsModelsScore(t *testing.T) {
	demo := succeed[demoResult](t, "demo", "--out", t.TempDir())
	if _, err := png.Decode(bytes.NewReader(contentOf(t, demo.Picture))); err != nil || len(demo.Results) != 3 {
		t.Fatalf("%+v, error %v", demo, err)
	}
	for _, r := range demo.Results {
		if again := succeed[evalResult](t, "eval", "--data", demo.Out+"/test", "--model", r.Model); again.scores != r.scores || r.IoU < 0.7 || r.Gap > 0.01 {
			t.Errorf("the demo says %+v, and eval %+v", r, again.scores)
		}
	}
}

func TestTheDemoKeepsOutOfOtherData(t *testing.T) {
	out := t.TempDir()
	require(t, os.MkdirAll(out+"/train/images", 0o700))
	require(t, os.WriteFile(out+"/train/images/mine.png", nil, 0o600))
	end := invoke(t.Context(), "demo", "--out", out)
	if files, _ := os.ReadDir(out + "/train/images"); end.status != 1 || len(files) != 1 {
		t.Errorf("%+v, and the folder has %v", end, files)
	}
}
