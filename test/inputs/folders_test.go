package inputs

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/raster"
	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

// damaged returns a data set with two good examples, and what is wrong with the rest.
func damaged(t *testing.T) (dir string, faults map[string]string) {
	t.Helper()
	dir = drawn(t, 8)
	in := func(name string) string { return filepath.Join(dir, name) }
	plain := func(shape grid.Shape, value uint8) []byte {
		data, err := raster.EncodePNG(shape, slices.Repeat([]uint8{value}, shape.Len()))
		must(t, err)
		return data
	}
	write(t, in("images/00001.png"), read(t, in("images/00001.png"))[:500])
	write(t, in("images/00002.png"), nil)
	must(t, os.Rename(in("masks/00003.png"), in("masks/0003.png")))
	write(t, in("masks/00004.png"), plain(flat(48, 64), 0))
	write(t, in("strokes/00004.png"), plain(flat(64, 48), 77))
	write(t, in("strokes/00005.png"), plain(flat(64, 48), 2))
	write(t, in("images/00006.jpg"), read(t, in("images/00006.png")))
	return dir, map[string]string{
		"images/00001.png": "truncated", "images/00002.png": "empty", "images/00003.png": "no mask", "masks/00004.png": "48×64",
		"strokes/00004.png": "--stroke-values", "00005": "no foreground stroke", "images/00006.jpg": "keep one",
	}
}

func TestAllProblemsAreListedAtOnce(t *testing.T) {
	dir, faults := damaged(t)
	inspected := fail(t, "inspect", dir)
	if inspected.Images < 2 || len(inspected.Problems) != len(faults) {
		t.Errorf("%d images were read, with the problems %q", inspected.Images, inspected.Problems)
	}
	mentions(t, strings.Join(inspected.Warnings, "\n"), "masks/0003.png")
	for verb, lines := range map[string][]string{"inspect": inspected.Problems, "train": strings.Split(refuse(t, dir), "\n")} {
		for file, cause := range faults {
			if !slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, file) && strings.Contains(line, cause) }) {
				t.Errorf("%s does not say %q of %s in %q", verb, cause, file, lines)
			}
		}
	}
}

func TestInspectSummarisesADataSet(t *testing.T) {
	dir, share := drawn(t, 3), 0.0
	for seed := range uint64(3) {
		share += float64(grid.Count(synth.Draw(seed, 64, 48).Truth, grid.Foreground)) / (3 * 64 * 48)
	}
	got := succeed(t, "inspect", dir)
	if got.Images != 3 || got.Masks != 3 || got.Strokes != 3 || !slices.Equal(got.Labels, []int{0, 255}) || math.Abs(got.ForegroundShare-share) > 1e-9 {
		t.Errorf("%+v, want a share of %v", got, share)
	}
	if shrunk := succeed(t, "inspect", dir, "--pixels", "500"); shrunk.MemoryBytes >= got.MemoryBytes {
		t.Errorf("--pixels takes the memory from %d to %d", got.MemoryBytes, shrunk.MemoryBytes)
	}
	mentions(t, strings.Join(succeed(t, "inspect", filepath.Join(dir, "images")).Warnings, "\n"), "no masks")
	mentions(t, fail(t, "inspect", filepath.Join(dir, "absent.png")).log, "absent.png")

	must(t, os.Remove(filepath.Join(dir, "strokes", "00001.png")))
	mentions(t, strings.Join(fail(t, "inspect", dir).Problems, "\n"), "00001", "strokes")
	mentions(t, refuse(t, dir), "00001", "strokes")
}

func TestPredictFinishesTheGoodImages(t *testing.T) {
	dir, _ := damaged(t)
	model, _ := train(t, drawn(t, 2), "--features", "paper")
	out := t.TempDir()
	got := fail(t, "predict", "--model", model, "--data", dir, "--out", out)
	if written := slices.Sorted(maps.Keys(filesIn(t, out))); !slices.Equal(written, []string{"00000.png", "00003.png", "00007.png"}) {
		t.Errorf("it wrote %q", written)
	}
	for _, list := range []string{got.log, strings.Join(got.Failed, "\n")} {
		mentions(t, list, "00001", "00002", "00004", "00005", "00006")
	}
}

func TestListsInEveryEncoding(t *testing.T) {
	data, names := drawn(t, 5), []string{"00000", "00002", "00003"}
	if os.Getenv("SUPERCUT_DATA") != "" {
		data, names = shared(t, "data/hippocampus"), strings.Fields(string(read(t, shared(t, "data/splits/hippocampus-test.txt"))))
	}
	for name, code := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without a mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r", ".nii.gz \r\n\r\n"} {
			text, err := code.NewEncoder().String(strings.Join(names, end))
			must(t, err)
			list := write(t, filepath.Join(t.TempDir(), "list.txt"), []byte(text))
			if got := succeed(t, "inspect", data, "--list", list); got.Images != len(names) {
				t.Errorf("%s with %q lists %d images, want %d", name, end, got.Images, len(names))
			}
		}
	}
}

func TestABucketIsReadLikeAFolder(t *testing.T) {
	env := servers.S3Environment("http://" + servers.S3(t, t.TempDir(), nil).Address)
	for _, setting := range env {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	upload := func(dir string) string {
		place := "s3://inputs/" + filepath.Base(dir)
		for name, data := range filesIn(t, dir) {
			write(t, place+"/"+name, data)
		}
		return place
	}
	remote := func(status int, args ...string) result { return outcome(t, start(t, env, args...), status) }
	photos, volumes := savedInEveryForm(t, "lossless-0", 64), t.TempDir()
	python(t, "volumes.py", "write", volumes)
	const model = "s3://inputs/model.json"
	for _, dir := range []string{volumes + "/same-pair", volumes + "/same-pil", photos + "/lossless-07", photos + "/lossless-04"} {
		place, out := upload(dir), t.TempDir()
		local, want := train(t, dir, "--features", "raw")
		if got := remote(0, "train", "--data", place, "--out", model, "--features", "raw"); !slices.Equal(got.Weights, want.Weights) {
			t.Errorf("%s: the weights are %v, want %v", place, got.Weights, want.Weights)
		}
		succeed(t, "predict", "--model", local, "--data", dir, "--out", out)
		remote(0, "predict", "--model", model, "--data", place, "--out", place+"-out")
		for name, mask := range filesIn(t, out) {
			got, err := storage.ReadFile(t.Context(), place+"-out/"+name)
			must(t, err)
			sameBytes(t, name, got, mask)
		}
		got := remote(0, "eval", "--data", place, "--pred", place+"-out")
		if want := succeed(t, "eval", "--data", dir, "--pred", out); got.IoU != want.IoU || remote(0, "inspect", place).Images != want.Images {
			t.Errorf("%s: %d images score %v, want %v", place, got.Images, got.IoU, want.IoU)
		}
		start(t, env, "features", "--data", place, "--features", "raw", "--out", place+"-features").Output()
		if got := remote(0, "inspect", place+"-features"); got.Masks != len(filesIn(t, out)) {
			t.Errorf("%s: its features have %d masks", place, got.Masks)
		}
	}
	if got := remote(0, "inspect", "s3://inputs/same-pair/imagesTr/scan0.hdr"); got.Depth != 12 {
		t.Errorf("the depth is %d", got.Depth)
	}
	dir, faults := damaged(t)
	place := upload(dir)
	if got := remote(1, "inspect", place); len(got.Problems) != len(faults) {
		t.Errorf("the problems are %q", got.Problems)
	}
	mentions(t, remote(1, "predict", "--model", model, "--data", place, "--out", place+"-out").log, place+"/images/00001.png")
}

func TestGreyAndColourMayBeMixed(t *testing.T) {
	data := drawn(t, 3)
	write(t, filepath.Join(data, "images", "00000.png"), read(t, filepath.Join(data, "masks", "00000.png")))
	for recipe, weights := range map[string]int{"raw": 3 + 2, "paper": 18 + 2} {
		succeed(t, "inspect", data, "--features", recipe)
		model, got := train(t, data, "--features", recipe, "--pairwise", "potts")
		if masks := predictAll(t, model, data); len(got.Weights) != weights || len(masks) != 3 {
			t.Errorf("%s has %d weights, and predicts %d masks", recipe, len(got.Weights), len(masks))
		}
	}
}

func TestEveryOddImageIsNamed(t *testing.T) {
	var examples []*grid.Example
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		ex := noisy(name, flat(4, 4), leftHalf)
		ex.Image.Channels, examples = ex.Image.Channels[:1], append(examples, ex)
	}
	examples[0].Image.Shape = grid.Shape{Width: 4, Height: 2, Depth: 2}
	examples[3].Image.Channels = slices.Repeat(examples[3].Image.Channels, 2)
	data := arrays(t, examples...)
	for _, said := range []string{refuse(t, data), strings.Join(fail(t, "inspect", data).Problems, "\n")} {
		mentions(t, said, "a.npy is a volume", "--slice", "d.npy has 2 channels")
	}
}
