package inputs

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var thorough = flag.Bool("thorough", false, "save the photos at full size in every form, and train the default features on them")

// savedInEveryForm returns a folder of data sets that forms.py has written: from
// public photos where those are at hand, and from drawn ones otherwise.
func savedInEveryForm(t *testing.T, kind string, longest int, photos ...string) string {
	t.Helper()
	out := t.TempDir()
	if *thorough {
		longest = 1000
	}
	if *thorough || photos == nil {
		photos = []string{"106024", "banana1", "person3", "teddy"}
	}
	if os.Getenv("SUPERCUT_DATA") == "" {
		python(t, "forms.py", drawn(t, 4), out, kind, "64", "00000", "00001", "00002", "00003")
	} else {
		python(t, "forms.py", append([]string{shared(t, "data/iseg"), out, kind, strconv.Itoa(longest)}, photos...)...)
	}
	return out
}

// settings returns the quick training flags, unless the run is thorough.
func settings(quick ...string) []string {
	if *thorough {
		return []string{"--pixels", "48000"}
	}
	return quick
}

func eachForm(t *testing.T, root, kind string, test func(t *testing.T, dir string, flags []string)) {
	t.Helper()
	dirs, _ := filepath.Glob(filepath.Join(root, kind+"-*"))
	if len(dirs) == 0 {
		t.Fatalf("there are no %s forms", kind)
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			test(t, dir, strings.Fields(string(read(t, filepath.Join(dir, "flags.txt")))))
		})
	}
}

func cleanScore(t *testing.T, clean, model string) float64 {
	t.Helper()
	score := succeed(t, "eval", "--data", clean, "--model", model).IoU
	if t.Logf("IoU %.4f", score); score < 0.3 || score == 1 {
		t.Fatal("that score on the clean files cannot tell forms apart")
	}
	return score
}

func TestLosslessFormsTrainToTheSameWeights(t *testing.T) {
	root, training := savedInEveryForm(t, "lossless", 96), settings("--features", "paper", "--pixels", "1500")
	clean, predicted := filepath.Join(root, "clean"), t.TempDir()
	model, want := train(t, clean, training...)
	succeed(t, "predict", "--model", model, "--data", clean, "--out", predicted)
	score := cleanScore(t, clean, model)
	eachForm(t, root, "lossless", func(t *testing.T, dir string, flags []string) {
		if slices.Contains(flags, "--stroke-values") {
			mentions(t, refuse(t, dir), "--stroke-values", filepath.Join(dir, "strokes"))
		}
		if _, got := train(t, dir, slices.Concat(flags, training)...); !slices.Equal(got.Weights, want.Weights) {
			t.Errorf("the weights are\n%v, want\n%v", got.Weights, want.Weights)
		}
		// detectron2 #1760: a mask has to score the same in every form.
		if got := succeed(t, append(flags, "eval", "--data", dir, "--pred", predicted)...).IoU; got != score {
			t.Errorf("the same predictions score %v, want %v", got, score)
		}
	})
}

// The quick run uses one photo's raw colours, since the colour models that other
// features fit to a small photo jump about with any noise at all.
func TestLossyFormsScoreAlike(t *testing.T) {
	shared(t, "data/iseg")
	root, training := savedInEveryForm(t, "lossy", 320, "teddy"), settings("--features", "raw", "--pairwise", "contrast", "--pixels", "4000")
	clean := filepath.Join(root, "clean")
	model, _ := train(t, clean, training...)
	score := cleanScore(t, clean, model)
	eachForm(t, root, "lossy", func(t *testing.T, dir string, _ []string) {
		model, trained := train(t, dir, training...)
		if strings.Contains(filepath.Base(dir), "mask") {
			mentions(t, trained.log, "cut halfway")
		}
		got := succeed(t, "eval", "--data", dir, "--model", model).IoU
		if t.Logf("IoU %+.4f", got-score); math.Abs(got-score) > 0.01 {
			t.Errorf("the IoU is %v, and %v from the clean files", got, score)
		}
	})
}
