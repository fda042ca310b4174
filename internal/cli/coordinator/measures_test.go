package coordinator

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// twoSquares writes a data set whose image "=a" has bright squares of 16 and 4
// pixels, of which the mask has the first; the image "b" has nothing. The model
// takes what is bright.
func twoSquares(t *testing.T) (dir, model string) {
	t.Helper()
	dir, s := t.TempDir(), grid.Shape{Width: 12, Height: 8, Depth: 1}
	image, mask := make([]uint8, s.Len()), make([]uint8, s.Len())
	for i := range image {
		if x, y := i%12, i/12; x >= 1 && x <= 4 && y >= 2 && y <= 5 {
			image[i], mask[i] = 200, 255
		} else if x >= 10 && y >= 2 && y <= 3 {
			image[i] = 200
		}
	}
	for name, values := range map[string][]uint8{"images/=a": image, "masks/=a": mask, "images/b": make([]uint8, 96), "masks/b": make([]uint8, 96)} {
		data, err := raster.EncodePNG(s, values)
		require(t, err)
		require(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		require(t, os.WriteFile(filepath.Join(dir, name+".png"), data, 0o644))
	}
	model = filepath.Join(t.TempDir(), "model.json")
	require(t, os.WriteFile(model, []byte(`{"format": "supercut-model", "version": 1, "pairwise": "potts", "weights": [0.01, -1, 0],
		"features": {"name": "raw", "version": 1}}`), 0o644))
	return dir, model
}

func TestEvalMeasuresOutlinesAndKeepsTheLargestObject(t *testing.T) {
	dir, model := twoSquares(t)
	out := t.TempDir()
	succeed[predictResult](t, "predict", "--model", model, "--data", dir, "--out", out, "--probabilities")
	for _, scored := range [][]string{{"--model", model}, {"--pred", out}} {
		// 12 + 12 border pixels agree, and two each lie 6 and 7 away. The empty image has an nsd of 1.
		for flags, want := range map[string][2]float64{"": {7, 24.0 / 28}, "--tolerance 6": {7, 26.0 / 28}, "--keep largest": {0, 1}} {
			r := succeed[evalResult](t, slices.Concat([]string{"eval", "--data", dir}, scored, strings.Fields(flags))...)
			if *r.HD95 != want[0] || math.Abs(r.NSD-(want[1]+1)/2) > 1e-12 || r.PerImage[1].HD95 != nil || !strings.Contains(strings.Join(r.Warnings, " "), "leaves out 1 of 2") {
				t.Errorf("%s %s: hd95 %g, nsd %g, warnings %q", scored[0], flags, *r.HD95, r.NSD, r.Warnings)
			}
		}
	}
	for _, flag := range []string{"--tolerance=-1", "--tolerance=NaN", "--keep=biggest"} {
		if end := invoke(t.Context(), "eval", "--data", dir, "--pred", out, flag); end.status != 2 {
			t.Errorf("%s: %+v", flag, end)
		}
	}
}

func TestPredictWritesATableAndProbabilities(t *testing.T) {
	dir, model := twoSquares(t)
	out := t.TempDir()
	predict := []string{"predict", "--model", model, "--data", dir, "--out", out, "--probabilities", "--table"}
	succeed[predictResult](t, append(predict, out+"/objects.csv")...)
	rows, err := csv.NewReader(bytes.NewReader(contentOf(t, out, "objects.csv"))).ReadAll()
	require(t, err)
	if len(rows) != 3 || strings.Join(rows[1], " ") != "'=a 1 16 16 2.5 3.5 0 1 2 0 4 5 0" || rows[2][2] != "4" {
		t.Errorf("the table is %q", rows)
	}
	c, err := dataset.Decode("a", dataset.Files{Image: dataset.File{Name: "a.tif", Data: contentOf(t, out, "=a.prob.tif")}}, dataset.Options{})
	require(t, err)
	if p := c.Image.Channels[0]; math.Abs(float64(p[0])-1/(1+math.E)) > 1e-3 || math.Abs(float64(p[25])-1/(1+1/math.E)) > 1e-3 {
		t.Errorf("the probabilities are %g outside and %g inside", p[0], p[25])
	}
	for _, taken := range []string{model, dir + "/masks/b.png", out + "/b.png"} {
		before := contentOf(t, taken)
		if end := invoke(t.Context(), append(predict, taken)...); end.status == 0 || !bytes.Equal(before, contentOf(t, taken)) {
			t.Errorf("--table %s: %+v", taken, end)
		}
	}
}

func TestAModelRemembersToKeepTheLargestObject(t *testing.T) {
	dir, model := twoSquares(t)
	everything := t.TempDir()
	succeed[predictResult](t, "predict", "--model", model, "--data", dir, "--out", everything)
	require(t, os.WriteFile(dir+"/masks/=a.png", contentOf(t, everything, "=a.png"), 0o644))
	succeed[trainResult](t, "train", "--data", dir, "--features", "raw", "--keep", "largest", "--out", model)
	for flags, want := range map[string]float64{"": 16.0 / 20, "--keep all": 1} {
		if r := succeed[evalResult](t, append([]string{"eval", "--data", dir, "--model", model}, strings.Fields(flags)...)...); r.PerImage[0].IoU != want {
			t.Errorf("with flags %q the IoU is %g, want %g", flags, r.PerImage[0].IoU, want)
		}
	}
	if !bytes.Contains(contentOf(t, model), []byte(`"version": 2`)) {
		t.Error("a release that knows nothing of --keep would accept the model")
	}
}
