package inputs

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestAMaskFindsItsImageInAnyFormat(t *testing.T) {
	root, masks := t.TempDir(), t.TempDir()
	python(t, "places.py", "write", root)
	flags := []string{"--features", "raw", "--pairwise", "contrast", "--foreground", "1"}
	model, want := train(t, filepath.Join(root, "clean"), flags...)
	score := succeed(t, "eval", "--data", filepath.Join(root, "clean"), "--model", model).Dice
	for name, extension := range map[string]string{
		"nrrd": ".nrrd", "metaimage": ".mha", "turned-image": ".nrrd", "turned-mask": "", "slicer": "", "microns": "",
	} {
		t.Run(name, func(t *testing.T) {
			data, out := filepath.Join(root, "same-"+name), t.TempDir()
			if _, got := train(t, data, flags...); !slices.Equal(got.Weights, want.Weights) {
				t.Errorf("the weights are %v, want %v", got.Weights, want.Weights)
			}
			succeed(t, "predict", "--model", model, "--data", data, "--out", out)
			read(t, filepath.Join(out, "scan0"+cmp.Or(extension, ".nii.gz")))
			if got := succeed(t, "eval", "--data", data, "--pred", out, "--foreground", "1").Dice; got != score || score < 0.9 {
				t.Errorf("the written masks score %v, want %v", got, score)
			}
		})
	}
	t.Run("one image into another format", func(t *testing.T) {
		data, out := filepath.Join(root, "same-metaimage"), t.TempDir()
		for i, extension := range []string{".nii", ".nrrd", ".mha"} {
			name := fmt.Sprint("scan", i)
			succeed(t, "predict", "--model", model, filepath.Join(data, "images", name+".mhd"), "--out", filepath.Join(out, name+extension))
		}
		if got := succeed(t, "eval", "--data", filepath.Join(root, "clean"), "--pred", out).Dice; got != score {
			t.Errorf("the written masks score %v, want %v", got, score)
		}
	})
	t.Run("misplaced masks", func(t *testing.T) {
		mentions(t, refuse(t, filepath.Join(root, "shifted")), "masks/scan0.nrrd", "shifted")
		mentions(t, refuse(t, filepath.Join(root, "between")), "masks/scan0.seg.nrrd", "resample")
		mentions(t, refuse(t, filepath.Join(root, "mirrored")), "masks/scan0.nrrd", "flipped")
	})
	t.Run("pictures", func(t *testing.T) {
		mentions(t, refuse(t, filepath.Join(root, "pages")), "masks/scan0.gif", "--axes cyx")
		for name, axes := range map[string]string{"map": "", "flat": "", "pages": "cyx"} {
			data, out := filepath.Join(root, name), filepath.Join(masks, name)
			model, _ := train(t, data, "--features", "raw", "--axes", axes)
			succeed(t, "predict", "--model", model, "--data", data, "--out", out)
			if got := succeed(t, "eval", "--data", data, "--pred", out, "--axes", axes).Dice; got < 0.9 || succeed(t, "inspect", data, "--axes", axes).ForegroundShare > 0.5 {
				t.Errorf("%s: Dice is %v, or the masks are inverted", name, got)
			}
		}
		python(t, "places.py", "check", root, masks)
	})
}

func TestUnitsOfAStack(t *testing.T) {
	root := t.TempDir()
	python(t, "places.py", "write", root)
	model, _ := train(t, filepath.Join(root, "stack-um"), "--features", "raw")
	var fields map[string]json.RawMessage
	must(t, json.Unmarshal(read(t, model), &fields))
	delete(fields, "seen")
	older, err := json.Marshal(fields)
	must(t, err)
	tableOf := func(model, data string) string {
		table := filepath.Join(t.TempDir(), "objects.csv")
		succeed(t, "predict", "--model", model, "--data", filepath.Join(root, data), "--out", t.TempDir(), "--table", table)
		return string(read(t, table))
	}
	want := tableOf(model, "stack-um")
	if got := tableOf(model, "stack-nm"); got != want {
		t.Errorf("in nanometres the objects are\n%swant\n%s", got, want)
	}
	if tableOf(write(t, filepath.Join(root, "older.json"), older), "stack-nm") == want {
		t.Error("a model that was trained on bare numbers was given micrometres")
	}
}

func TestInspectAgreesWithITK(t *testing.T) {
	dir := shared(t, "data/itk")
	rows := strings.Split(strings.TrimSpace(string(read(t, filepath.Join(dir, "expected.tsv")))), "\n")[1:]
	if len(rows) == 0 {
		t.Fatal("expected.tsv has no rows")
	}
	for _, row := range rows {
		fields := strings.Split(row, "\t")
		r := succeed(t, "inspect", filepath.Join(dir, fields[0]))
		got := append([]float64{float64(r.Width), float64(r.Height), float64(r.Depth), r.Mean, r.MeanTopLeft}, r.Spacing...)
		for i, text := range slices.Concat(fields[1:6], strings.Split(fields[6], ",")) {
			if want, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(got[i]-want) > 1e-5 {
				t.Errorf("%s: number %d is %v, want %s", fields[0], i+1, got[i], text)
			}
		}
		if r.AxisCodes != fields[7] {
			t.Errorf("%s: the axes are %q, want %q", fields[0], r.AxisCodes, fields[7])
		}
	}
}
