package inputs

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// predictVolumes checks with nibabel that the masks have their images' geometry,
// and returns their Dice score as files.
func predictVolumes(t *testing.T, model, data, images string, list, slice []string) float64 {
	t.Helper()
	out := t.TempDir()
	succeed(t, slices.Concat([]string{"predict", "--model", model, "--data", data, "--out", out}, list)...)
	python(t, "volumes.py", "check", filepath.Join(data, images), out)
	return succeed(t, slices.Concat([]string{"eval", "--data", data, "--pred", out}, list, slice)...).Dice
}

func TestVolumesInEveryForm(t *testing.T) {
	root := t.TempDir()
	python(t, "volumes.py", "write", root)
	forms, _ := filepath.Glob(filepath.Join(root, "same-*"))
	clean := filepath.Join(root, "clean")
	for _, slice := range []string{"", "axial", "sagittal", "coronal"} {
		flags := []string{"--features", "raw", "--pairwise", "contrast", "--slice", slice}
		model, want := train(t, clean, flags...)
		score := succeed(t, "eval", "--data", clean, "--model", model).Dice
		if score < 0.5 || len(forms) == 0 {
			t.Fatalf("Dice is %v, with %d forms", score, len(forms))
		}
		// Among the forms are nibabel #1001's label of 0.988, and pyradiomics #226's origins.
		for _, dir := range forms {
			if slice != "" && !strings.HasSuffix(dir, "pil") { // of all forms, the order of axes bears on a slice
				continue
			}
			t.Run(slice+"/"+filepath.Base(dir), func(t *testing.T) {
				if _, got := train(t, dir, flags...); !slices.Equal(got.Weights, want.Weights) {
					t.Errorf("the weights are %v, want %v", got.Weights, want.Weights)
				}
				if got := predictVolumes(t, model, dir, "imagesTr", nil, flags[4:]); got != score {
					t.Errorf("the written masks score %v, want %v", got, score)
				}
			})
		}
	}
	t.Run("misplaced masks", func(t *testing.T) {
		mentions(t, refuse(t, filepath.Join(root, "flipped")), "labelsTr/scan0.nii.gz", "labelsTr/scan2.nii.gz", "flipped")
		mentions(t, refuse(t, filepath.Join(root, "shifted")), "labelsTr/scan0.nii.gz", "shifted")
		mentions(t, refuse(t, clean, "--slice", "axial:12"), "scan0.nii.gz", "0 to 11")
	})
	t.Run("a thousand times as bright", func(t *testing.T) {
		model, _ := train(t, clean, "--slice", "axial")
		want := succeed(t, "eval", "--data", clean, "--model", model).Dice
		if got := succeed(t, "eval", "--data", filepath.Join(root, "brighter"), "--model", model).Dice; want < 0.8 || math.Abs(got-want) > 0.01 {
			t.Errorf("Dice is %v, and %v on the clean files", got, want)
		}
	})
}

func TestHippocampus(t *testing.T) {
	data := shared(t, "data/hippocampus")
	first := func(split string, count int) []string {
		names := strings.Fields(string(read(t, shared(t, "data/splits/"+split))))[:count]
		return []string{"--list", write(t, filepath.Join(t.TempDir(), split), []byte(strings.Join(names, "\n")))}
	}
	for name, flags := range map[string][]string{
		"volumes": append(first("hippocampus-train.txt", 4), "--pixels", "8000", "--slice", ""),
		"slices":  append(first("hippocampus-train.txt", 8), "--slice", "sagittal"),
	} {
		t.Run(name, func(t *testing.T) {
			model, _ := train(t, data, flags...)
			dice := predictVolumes(t, model, data, "images", first("hippocampus-test.txt", 4), flags[len(flags)-2:])
			if t.Logf("Dice %.3f", dice); dice < 0.6 {
				t.Error("the model has learnt too little")
			}
		})
	}
}
