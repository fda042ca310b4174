package inputs

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline"
)

// truths returns the masks of a data set as they are read.
func truths(t *testing.T, in pipeline.Input) (all [][]uint8) {
	t.Helper()
	listing, err := in.Scan(t.Context(), dataset.ScanOptions{NeedMasks: true})
	must(t, err)
	must(t, listing.Problems.Err())
	for i := range listing.Entries {
		c, err := listing.Load(t.Context(), i)
		must(t, err)
		all = append(all, c.Truth)
	}
	return all
}

func TestAnnotationsGiveTheMasks(t *testing.T) {
	const width = 96
	dir := t.TempDir()
	python(t, "annotations.py", dir)
	for by, foreground := range map[string]dataset.Labels{"": nil, "2": {"dog"}} {
		png := pipeline.Input{Location: filepath.Join(dir, "png")}
		if by != "" {
			png.Read.Foreground = dataset.Labels{dataset.Label(by)}
		}
		want := truths(t, png)
		for form, exact := range map[string]bool{"labelme": false, "bitmaps": true, "polygons": false, "runs": true, "packed": true} {
			in := pipeline.Input{Location: filepath.Join(dir, form), Read: dataset.Options{Foreground: foreground}}
			if !pipeline.IsFolder(in.Location) {
				in.Location, in.Patterns.Masks = png.Location, []string{form + ".json"}
			}
			got, differing := truths(t, in), 0
			for k, mask := range want {
				for i, label := range mask {
					if got[k][i] == label {
						continue
					}
					onOutline := slices.ContainsFunc([]int{-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1}, func(step int) bool { return mask[i+step] != label })
					if differing++; exact || !onOutline {
						t.Fatalf("%s, foreground %q: pixel %d of image %d differs", form, by, i, k)
					}
				}
			}
			t.Logf("%s, foreground %q: %d pixels differ, of %d in the foreground", form, by, differing, grid.Count(slices.Concat(want...), grid.Foreground))
		}
	}

	// A model remembers a class by its name, and a report draws from the JSON file.
	page := filepath.Join(t.TempDir(), "report.html")
	model, _ := train(t, filepath.Join(dir, "labelme"), "--features", "raw", "--foreground", "dog", "--c", "10")
	if got := succeed(t, "eval", "--model", model, "--data", filepath.Join(dir, "png"), "--masks", "packed.json", "--report", page); got.Dice < 0.95 {
		t.Errorf("Dice is %v", got.Dice)
	}
	mentions(t, refuse(t, filepath.Join(dir, "labelme"), "--foreground", "cow"), "cow", "cat (1), dog (2)")
}

// rearranged copies a tidy data set, with the new names that place gives its files.
func rearranged(t *testing.T, tidy string, place func(folder, stem, extension string) string) string {
	t.Helper()
	dir := t.TempDir()
	for key, data := range filesIn(t, tidy) {
		folder, name, _ := strings.Cut(key, "/")
		extension := filepath.Ext(name)
		if moved := place(folder, strings.TrimSuffix(name, extension), extension); name != "" && moved != "" {
			write(t, filepath.Join(dir, moved), data)
		}
	}
	return dir
}

// trainsAlike checks that inspect suggests the patterns, and that they give the tidy set's weights.
func trainsAlike(t *testing.T, tidy, dir, suggestion string, flags ...string) {
	t.Helper()
	mentions(t, strings.Join(fail(t, "inspect", dir).Problems, "\n"), suggestion)
	mentions(t, refuse(t, dir), suggestion)
	_, want := train(t, tidy, flags...)
	_, got := train(t, dir, append(strings.Fields(strings.ReplaceAll(suggestion, "'", "")), flags...)...)
	if !slices.Equal(got.Weights, want.Weights) || got.Images != want.Images {
		t.Errorf("%d images give the weights %v, want %v of %d", got.Images, got.Weights, want.Weights, want.Images)
	}
}

func TestAFlatFolderTrainsThroughPatterns(t *testing.T) {
	tidy := drawn(t, 3)
	dir := rearranged(t, tidy, func(folder, stem, extension string) string {
		return stem + map[string]string{"masks": "_gt", "strokes": "_scribble"}[folder] + extension
	})
	trainsAlike(t, tidy, dir, "--images '*.png' --masks '*_gt.png' --strokes '*_scribble.png'", "--features", "paper")
}

func TestPublicSetsTrainAsDistributed(t *testing.T) {
	chase, tiles := shared(t, "data/chase"), shared(t, "data/tiles")
	flags := []string{"--features", "raw", "--pixels", "4000"}
	if *thorough {
		flags = []string{"--features", "context", "--loss", "hamming", "--pixels", "8000"}
	}
	trainsAlike(t, chase, rearranged(t, chase, func(folder, stem, extension string) string {
		return stem + map[string]string{"masks": "_1stHO", "second-observer": "_2ndHO"}[folder] + extension
	}), "--images '*.jpg' --masks '*_1stHO.png'", flags...)
	trainsAlike(t, tiles, rearranged(t, tiles, func(_, stem, extension string) string {
		return "MT_" + stem[:max(0, strings.IndexAny(stem, "0123456789"))] + "/Imgs/" + stem + extension
	}), "--images '*.jpg' --masks '*.png'", flags...)
}

func TestFilesAreChannels(t *testing.T) {
	dir := spots(t, func(s spot) files {
		return files{
			"imagesTr/%s_0000.png": s.picture(t, 90, 90), "imagesTr/%s_0001.png": s.picture(t, 60, 180), "labelsTr/%s.png": s.mask(t, 0, 1),
			"imagesTs/%s_0000.png": s.picture(t, 90, 90), "imagesTs/%s_0001.png": s.picture(t, 60, 180),
		}
	})
	model, trained := train(t, dir, quick...)
	mentions(t, strings.Join(trained.Warnings, "\n"), "imagesTs", "is not used")
	out := t.TempDir()
	succeed(t, "predict", "--model", model, "--data", filepath.Join(dir, "imagesTs"), "--out", out)
	scores(t, 0.99, "--data", dir, "--pred", out)
	scores(t, 0.99, "--data", dir, "--model", model, "--images", "imagesTr/*_0000.png", "--images", "imagesTr/*_0001.png")
	mentions(t, fail(t, "eval", "--model", model, "--data", dir, "--images", "imagesTr/*_0001.png").log, "needs 2 files", "--images")
}

func TestNoOutputReplacesAFileOfTheseLayouts(t *testing.T) {
	dir := spots(t, func(s spot) files {
		return files{
			"in/k/%s.png": s.picture(t, 60, 180), "truth/k/%s.png": s.mask(t, 0, 255), "fov/k/%s.png": s.mask(t, 255, 255),
			"in/k/%s.json": []byte(`{"shapes":[{"label":"a","points":[[1,1],[9,1],[9,9]]}]}`),
		}
	})
	in := func(name string) string { return filepath.Join(dir, name) }
	write(t, in("dataset.json"), []byte(`{"labels":{"background":0}}`))
	write(t, in("coco.json"), []byte(`{"images":[{"id":1,"file_name":"in/k/s0.png"}],"annotations":[{"image_id":1,"category_id":1,"segmentation":[[1,1,9,1,9,9]]}]}`))
	list := write(t, filepath.Join(t.TempDir(), "list.txt"), []byte("k/s0"))
	model, _ := train(t, dir, append([]string{"--images", "in/*.png", "--masks", "truth/*.png"}, quick...)...)
	before := filesIn(t, dir)
	for _, args := range []string{
		"predict --model MODEL --images in/*.png --out SET/truth",
		"predict --model MODEL --images in/*.png --out SET/in",
		"predict --model MODEL --images in/*.png --region fov/*.png --out SET/fov",
		"predict --model MODEL --images in/*.png --out SET/new --table SET/dataset.json",
		"train --images in/*.png --masks truth/*.png --out SET/dataset.json",
		"train --images in/*.png --list LIST --out SET/in/k/s1.json",
		"train --masks coco.json --out SET/coco.json",
		"eval --model MODEL --masks coco.json --report SET/coco.json",
	} {
		words := strings.Fields(strings.NewReplacer("MODEL", model, "SET", dir, "LIST", list).Replace(args + " --data SET"))
		mentions(t, outcome(t, start(t, nil, words...), 2).log, "would overwrite")
	}
	if !maps.EqualFunc(before, filesIn(t, dir), slices.Equal) {
		t.Error("the data set has changed")
	}
	for range 2 {
		succeed(t, "predict", "--model", model, "--data", dir, "--images", "in/*.png", "--out", in("new"))
	}
	plain := spots(t, func(s spot) files { return files{"%s.png": s.picture(t, 60, 180)} })
	for range 2 {
		if got := succeed(t, "predict", "--model", model, "--data", plain, "--images", "*.png", "--out", filepath.Join(plain, "new")); got.Images != spotCount || got.log != "" {
			t.Errorf("%d images were predicted: %s", got.Images, got.log)
		}
	}
	if _, err := os.Stat(in("new/k/s0.png")); err != nil {
		t.Error(err)
	}
}

func TestUnusedFilesAreNamed(t *testing.T) {
	dir := spots(t, func(s spot) files {
		return files{"images/%s.png": s.picture(t, 60, 180), "masks/%s.png": s.mask(t, 0, 255), "second/%s_b.png": s.mask(t, 0, 255)}
	})
	listed := strings.Join(succeed(t, "inspect", dir).Warnings, "\n")
	for k := range spotCount {
		mentions(t, listed, fmt.Sprintf("second/s%d_b.png", k), "--masks 'second/*_b.png'")
	}
}
