package coordinator

import (
	"bytes"
	"image/png"
	"os"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline/demo"
)

func TestTheDemoPrintsWhatItsModelsScore(t *testing.T) {
	shown := succeed[demo.Result](t, "demo", "--out", t.TempDir())
	if _, err := png.Decode(bytes.NewReader(contentOf(t, shown.Picture))); err != nil || len(shown.Results) != 5 {
		t.Fatalf("%+v, error %v", shown, err)
	}
	for _, r := range shown.Results {
		if again := succeed[evalResult](t, "eval", "--data", shown.Out+"/test", "--model", r.Model); again.Scores != r.Scores || r.IoU < 0.4 || r.Gap > 0.01 {
			t.Errorf("the demo says %+v, and eval %+v", r, again.Scores)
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
