package coordinator

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/features"
)

func TestPredictionNeverReadsAMask(t *testing.T) {
	for _, recipe := range features.Names() {
		dir, out := drawSet(t, 3), t.TempDir()
		succeed[trainResult](t, "train", "--data", dir, "--features", recipe, "--tol", "0.05", "--out", out+"/model.json")
		predict := []string{"predict", "--model", out + "/model.json", "--data", dir, "--out"}
		with := succeed[predictResult](t, append(predict, out+"/with")...)
		require(t, os.RemoveAll(dir+"/masks"))
		if recipe == "paper-extended" {
			if end := invoke(t.Context(), append(predict, out+"/without")...); end.status != 1 || len(with.Warnings) != 1 {
				t.Errorf("%s hides that it reads the truth: %+v, warnings %q", recipe, end, with.Warnings)
			}
			continue
		}
		if without := succeed[predictResult](t, append(predict, out+"/without")...); with.Images != 3 || without.Images != 3 {
			t.Fatalf("%s: %+v and %+v", recipe, with, without)
		}
		for _, file := range with.Files {
			if !bytes.Equal(contentOf(t, file), contentOf(t, out, "without", filepath.Base(file))) {
				t.Errorf("%s: %s depends on the mask", recipe, filepath.Base(file))
			}
		}
	}
}

func whitePixels(t *testing.T, path string) map[image.Point]bool {
	t.Helper()
	picture, _, err := image.Decode(bytes.NewReader(contentOf(t, path)))
	require(t, err)
	white := map[image.Point]bool{}
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if color.GrayModel.Convert(picture.At(x, y)) == (color.Gray{Y: 255}) {
				white[image.Pt(x, y)] = true
			}
		}
	}
	return white
}

func TestEveryWayToPredictAndScoreAgrees(t *testing.T) {
	dir, out := drawSet(t, 3), t.TempDir()
	model := succeed[trainResult](t, "train", "--data", dir, "--features", "paper", "--pixels", "900", "--out", out+"/model.json").Model
	succeed[predictResult](t, "predict", "--model", model, "--data", dir, "--out", out+"/masks")
	succeed[predictResult](t, "predict", "--model", model, dir+"/images/00000.png", "--strokes", dir+"/strokes/00000.png", "--out", out+"/one.png", "--overlay")
	if !bytes.Equal(contentOf(t, out, "one.png"), contentOf(t, out, "masks/00000.png")) {
		t.Error("an image alone is predicted differently")
	}
	if size, _, err := image.DecodeConfig(bytes.NewReader(contentOf(t, out, "one-overlay.png"))); err != nil || 3*size.Width != 4*size.Height {
		t.Errorf("the overlay is %+v, error %v", size, err)
	}
	ofModel, ofFiles := succeed[evalResult](t, "eval", "--data", dir, "--model", model), succeed[evalResult](t, "eval", "--data", dir, "--pred", out+"/masks")
	if !reflect.DeepEqual(ofModel, ofFiles) {
		t.Errorf("the model scores %+v, and its masks %+v", ofModel, ofFiles)
	}
	truth, predicted, both := whitePixels(t, dir+"/masks/00000.png"), whitePixels(t, out+"/one.png"), 0
	for pixel := range truth {
		if predicted[pixel] {
			both++
		}
	}
	either := len(truth) + len(predicted) - both
	if got := ofModel.PerImage[0]; math.Abs(got.IoU-float64(both)/float64(either)) > 1e-12 || got.Hamming != float64(either-both) || both == 0 {
		t.Errorf("%+v, with %d pixels in both masks and %d in either", got, both, either)
	}
}

func TestPredictFinishesTheGoodImagesAndSparesItsInput(t *testing.T) {
	dir, out := drawSet(t, 3), t.TempDir()
	model := succeed[trainResult](t, "train", "--data", dir, "--features", "raw", "--out", out+"/model.json").Model
	require(t, os.Truncate(dir+"/images/00001.png", 200))
	end := invoke(t.Context(), "predict", "--model", model, "--data", dir, "--out", out+"/masks")
	if files, _ := os.ReadDir(out + "/masks"); end.status != 1 || len(files) != 2 || !strings.Contains(end.stderr, "images/00001.png") {
		t.Errorf("%+v, and it wrote %v", end, files)
	}
	for _, folder := range []string{"images", "masks", "strokes"} {
		before := contentOf(t, dir, folder, "00000.png")
		end := invoke(t.Context(), "predict", "--model", model, "--data", dir, "--out", dir+"/"+folder)
		if end.status != 2 || !bytes.Equal(before, contentOf(t, dir, folder, "00000.png")) {
			t.Errorf("writing into %s: %+v", folder, end)
		}
	}
}
