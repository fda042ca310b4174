package inputs

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

const spotCount, spotSide = 3, 32

var (
	spotShape = flat(spotSide, spotSide)
	quick     = []string{"--features", "raw", "--c", "10"}
)

// spot is a drawn example: a square in the top half, and a band along the bottom.
type spot int

// files are an example's, by a key with %s for its name.
type files map[string][]byte

// spots returns a data set of the examples s0, s1 and s2.
func spots(t *testing.T, each func(spot) files) string {
	t.Helper()
	dir := t.TempDir()
	for s := range spot(spotCount) {
		for key, data := range each(s) {
			write(t, filepath.Join(dir, fmt.Sprintf(key, fmt.Sprint("s", int(s)))), data)
		}
	}
	return dir
}

// paint returns the first value for the background, the second for the square, and
// any third for the band.
func paint[T any](s spot, values ...T) (pixels []T) {
	for i := range spotShape.Len() {
		part := 0
		if at := image.Pt(i%spotSide-4*int(s), i/spotSide); at.In(image.Rect(4, 4, 14, 14)) {
			part = 1
		} else if at.Y >= 24 && len(values) > 2 {
			part = 2
		}
		pixels = append(pixels, values[part])
	}
	return pixels
}

func (s spot) mask(t *testing.T, values ...uint8) []byte {
	t.Helper()
	data, err := raster.EncodePNG(spotShape, paint(s, values...))
	must(t, err)
	return data
}

func (s spot) picture(t *testing.T, values ...uint8) []byte {
	t.Helper()
	pixels, random := paint(s, values...), rand.New(rand.NewPCG(uint64(s), 1))
	for i := range pixels {
		pixels[i] += uint8(random.IntN(12))
	}
	data, err := raster.EncodePNG(spotShape, pixels)
	must(t, err)
	return data
}

func (s spot) floats(values ...float32) []byte {
	return raster.EncodeChannels(spotShape, [][]float32{paint(s, values...)})
}

func (s spot) colours(t *testing.T, lossy bool, values ...color.NRGBA) []byte {
	t.Helper()
	picture := image.NewNRGBA(image.Rect(0, 0, spotSide, spotSide))
	for i, c := range paint(s, values...) {
		picture.SetNRGBA(i%spotSide, i/spotSide, c)
	}
	var file bytes.Buffer
	if lossy {
		must(t, jpeg.Encode(&file, picture, &jpeg.Options{Quality: 95}))
	} else {
		must(t, png.Encode(&file, picture))
	}
	return file.Bytes()
}

// scores runs eval, and wants a Dice of at least least.
func scores(t *testing.T, least float64, args ...string) result {
	t.Helper()
	got := succeed(t, append([]string{"eval"}, args...)...)
	if got.Dice < least {
		t.Errorf("%q gives a Dice of %v, want %v\n%s", args, got.Dice, least, got.log)
	}
	return got
}

func TestPredictionsOfOtherTools(t *testing.T) {
	brown, blue := color.NRGBA{120, 70, 20, 255}, color.NRGBA{0x32, 0xb7, 0xfa, 255}
	dir := spots(t, func(s spot) files {
		ramp := paint[uint8](s, 0, 250)
		for i := 20 * spotSide; i < len(ramp) && s == 0; i++ {
			ramp[i] = uint8(i % spotSide * 3)
		}
		if s > 0 {
			ramp = paint[uint8](s, 0, 250, 40)
		}
		soft, err := raster.EncodePNG(spotShape, ramp)
		must(t, err)
		return files{
			"images/%s.png": s.picture(t, 60, 180), "labelled/%s.png": s.mask(t, 0, 2, 1), "white/%s.png": s.mask(t, 0, 255), "black/%s.png": s.mask(t, 255, 0),
			"ones/%s.png": s.mask(t, 0, 1), "from-one/%s.png": s.mask(t, 1, 2), "grey/%s.png": s.mask(t, 0, 255, 128), "negative/%s.npy": s.floats(0, 1, -1),
			"colour/%s.png": s.colours(t, false, brown, blue), "jpeg/%s.jpg": s.colours(t, true, brown, blue), "soft/%s.png": soft,
			"probable/%s.npy": s.floats(0.2, 0.6, 0.45), "unsure/%s.npy": s.floats(0, 0.3),
		}
	})
	for _, c := range []struct {
		masks, pred, flags string
		least              float64
		says               string
	}{
		{"labelled", "labelled", "--foreground 2", 1, ""},
		{"labelled", "labelled", "--foreground 1 --ignore 2", 1, ""},
		{"labelled", "white", "--foreground 2", 1, ""},
		{"labelled", "ones", "--foreground 2", 1, "--pred-foreground"},
		{"black", "black", "--foreground 0", 1, ""},
		{"black", "white", "--foreground 0", 1, "--pred-foreground"},
		{"grey", "grey", "--ignore none", 1, "--classes"},
		{"grey", "white", "--foreground 255 --ignore none", 1, ""},
		{"negative", "negative", "--ignore -1", 1, ""},
		{"colour", "colour", "--foreground #32B7FA", 1, ""},
		{"colour", "white", "--foreground #32b7fa", 1, ""},
		{"jpeg", "white", "--foreground #32b7fa", 0.9, ""},
		{"white", "colour", "--pred-foreground #32b7fa", 1, ""},
		{"white", "from-one", "--pred-foreground 2", 1, ""},
		{"white", "from-one", "", 0, "--pred-foreground"},
		{"white", "probable", "", 1, "probabilities"},
		{"probable", "white", "", 1, "probabilities"},
		{"unsure", "unsure", "", 1, ""},
		{"white", "soft", "", 1, "probabilities"},
	} {
		got := scores(t, c.least, append(strings.Fields(c.flags), "--data", dir, "--masks", c.masks, "--pred", filepath.Join(dir, c.pred))...)
		said := slices.DeleteFunc(got.Warnings, func(w string) bool { return strings.Contains(w, "is not used") })
		if mentions(t, strings.Join(said, "\n"), c.says); c.says == "" && len(said) > 0 && c.masks != "unsure" {
			t.Errorf("%v warns %q", c, said)
		}
	}
	if got := scores(t, 0, "--data", dir, "--masks", "white", "--pred", filepath.Join(dir, "unsure")); got.Dice != 0 {
		t.Errorf("a probability of 0.3 scores %v", got.Dice)
	}
}

func TestUnknownPixelsAreLeftOut(t *testing.T) {
	// The band looks like the object, and would spoil the model if it were learnt or scored.
	dir := spots(t, func(s spot) files {
		return files{
			"imagesTr/%s_0000.png": s.picture(t, 60, 180, 180), "labelsTr/%s.png": s.mask(t, 0, 1, 4),
			"plain/%s.png": s.mask(t, 0, 255), "fov/%s.png": s.mask(t, 255, 255, 0),
		}
	})
	model, _ := train(t, dir, append([]string{"--ignore", "4"}, quick...)...)
	want := succeed(t, "inspect", dir, "--ignore", "4").ForegroundShare
	if scores(t, 1, "--data", dir, "--model", model); want != 100.0/(spotSide*24) {
		t.Errorf("the foreground's share is %v", want)
	}
	inRegion := []string{"--masks", "plain/*.png", "--region", "fov/*.png"}
	regional, _ := train(t, dir, append(inRegion, quick...)...)
	out := t.TempDir()
	succeed(t, "predict", "--model", regional, "--data", dir, "--region", "fov/*.png", "--out", out)
	scores(t, 1, "--data", dir, "--masks", "plain", "--pred", out)
	mentions(t, succeed(t, "predict", "--model", regional, "--data", dir, "--out", out).log, "--region")
	mentions(t, succeed(t, "inspect", dir, "--masks", "fov").Warnings[2*spotCount], "fields of view")

	write(t, filepath.Join(dir, "dataset.json"), []byte(`{"labels":{"background":0,"square":1,"ignore":4}}`))
	for _, flags := range [][]string{nil, {"--foreground", "Square"}, inRegion} {
		if got := succeed(t, append([]string{"inspect", dir}, flags...)...).ForegroundShare; got != want {
			t.Errorf("with %q the foreground's share is %v, want %v", flags, got, want)
		}
	}
}

func TestAlphaIsUsedOrNamed(t *testing.T) {
	dir := spots(t, func(s spot) files {
		return files{
			"images/%s.png": s.colours(t, false, color.NRGBA{9, 50, 90, 100}, color.NRGBA{9, 50, 90, 200}), "masks/%s.png": s.mask(t, 0, 255),
			"holed/%s.png": s.colours(t, false, color.NRGBA{9, 50, 90, 255}, color.NRGBA{200, 50, 90, 255}, color.NRGBA{255, 50, 90, 0}),
		}
	})
	_, unaware := train(t, dir, quick...)
	mentions(t, strings.Join(unaware.Warnings, "\n"), "--alpha channel")
	model, _ := train(t, dir, append([]string{"--alpha", "channel"}, quick...)...)
	scores(t, 1, "--data", dir, "--model", model)

	model, _ = train(t, dir, append([]string{"--images", "holed", "--alpha", "no-data"}, quick...)...)
	out := t.TempDir()
	mentions(t, succeed(t, "predict", "--model", model, "--data", dir, "--images", "holed", "--out", out).log, "256 pixels have no data")
	scores(t, 1, "--data", dir, "--pred", out)
}

func TestEveryVerbShowsEachKindOfNoteOnce(t *testing.T) {
	dir := spots(t, func(s spot) files {
		return files{"images/%s.png": s.picture(t, 60, 180), "masks/%s.png": s.mask(t, 1, 2+uint8(s)), "notes/%s.png": s.mask(t, 0, 1)}
	})
	model, _ := train(t, dir, quick...)
	predicted := succeed(t, "predict", "--data", dir, "--model", model, "--out", t.TempDir())
	mentions(t, predicted.Warnings[0], "'notes/*.png'", "2 more")
	unary := write(t, filepath.Join(t.TempDir(), "unary.npy"), spot(0).floats(0, 1))
	for _, args := range []string{
		"train --data SET --features raw --out OUT/model.json",
		"sweep --data SET --features raw --loss hamming --c 1 --splits 2 --out OUT",
		"eval --data SET --model MODEL",
		"eval --data SET --pred SET/notes",
		"features --data SET --features raw --out OUT",
		"solve --unary UNARY --truth SET/masks/s0.png",
	} {
		const word = "--foreground picks some"
		p := start(t, nil, strings.Fields(strings.NewReplacer("SET", dir, "OUT", t.TempDir(), "MODEL", model, "UNARY", unary).Replace(args))...)
		if p.Wait() != 0 || strings.Count(p.Stdout.String(), word) != 1 || strings.Count(p.Stderr.String(), word) != 1 {
			t.Errorf("%s prints %s and logs %s", args, p.Stdout.String(), p.Stderr.String())
		}
	}
}

func TestImagesFarFromTrainingAreNamed(t *testing.T) {
	dir := spots(t, func(s spot) files {
		large, err := raster.EncodePNG(flat(3*spotSide, 3*spotSide), slices.Repeat(paint[uint8](s, 60, 180), 9))
		must(t, err)
		header := "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 32 32\nencoding: raw\n%s\n"
		scan := func(spacing string) []byte {
			return append(fmt.Appendf(nil, header, spacing), paint[uint8](s, 60, 180)...)
		}
		return files{
			"images/%s.png": s.picture(t, 60, 180), "masks/%s.png": s.mask(t, 0, 255), "dim/%s.png": s.picture(t, 0, 4), "large/%s.png": large,
			"fine/%s.nrrd": scan("spacings: 0.2 0.2\n"), "coarse/%s.nrrd": scan("spacings: 2 2\n"), "lost/%s.nrrd": scan(""),
		}
	})
	pictures, _ := train(t, dir, quick...)
	scans, _ := train(t, dir, append([]string{"--images", "fine"}, quick...)...)
	for _, c := range []struct{ model, folder, says string }{
		{pictures, "images", ""}, {pictures, "dim", "intensities are far"}, {pictures, "dim", "one class"}, {pictures, "large", "size is far"},
		{scans, "fine", ""}, {scans, "coarse", "voxel size is far"}, {scans, "lost", "(0.2 × 0.2"},
	} {
		got := succeed(t, "predict", "--model", c.model, "--data", filepath.Join(dir, c.folder), "--out", t.TempDir())
		if mentions(t, strings.Join(got.Warnings, "\n"), c.says); c.says == "" && got.log != "" {
			t.Errorf("%s earns %s", c.folder, got.log)
		}
	}
}

func TestAMaskScoresOneAgainstItsCopyDespiteStrokes(t *testing.T) {
	dir := spots(t, func(s spot) files {
		return files{"images/%s.png": s.picture(t, 60, 180), "masks/%s.png": s.mask(t, 0, 255), "strokes/%s.png": s.mask(t, 0, 0, grid.ForegroundStroke)}
	})
	scores(t, 1, "--data", dir, "--pred", filepath.Join(dir, "masks"))
}
