package dataset

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

const side = 48

var square = grid.Shape{Width: side, Height: side, Depth: 1}

// bands fills a picture with upright bands of the values.
func bands[T any](values ...T) []T {
	out := make([]T, square.Len())
	for i := range out {
		out[i] = values[i%side*len(values)/side]
	}
	return out
}

// disc is 1 inside a circle and 0 outside, with a slope of that width between.
func disc(slope float64) []float32 {
	out := make([]float32, square.Len())
	for i := range out {
		out[i] = float32(min(1, max(0, 0.5+(15.3-math.Hypot(float64(i%side-22), float64(i/side-25)))/slope)))
	}
	return out
}

func greyOf(values []float32, white float32) *image.Gray {
	picture := image.NewGray(image.Rect(0, 0, side, side))
	for i, v := range values {
		picture.Pix[i] = uint8(round(v * white))
	}
	return picture
}

func paletted(palette color.Palette, indices ...uint8) image.Image {
	return &image.Paletted{Pix: bands(indices...), Stride: side, Rect: image.Rect(0, 0, side, side), Palette: palette}
}

func coloured(colours ...color.NRGBA) image.Image {
	picture := image.NewNRGBA(image.Rect(0, 0, side, side))
	for i, c := range bands(colours...) {
		picture.SetNRGBA(i%side, i/side, c)
	}
	return picture
}

func asPNG(picture image.Image) []byte {
	var out bytes.Buffer
	if err := png.Encode(&out, picture); err != nil {
		panic(err)
	}
	return out.Bytes()
}

func asJPEG(picture image.Image, quality int) []byte {
	var out bytes.Buffer
	if err := jpeg.Encode(&out, picture, &jpeg.Options{Quality: quality}); err != nil {
		panic(err)
	}
	return out.Bytes()
}

func onceJPEG(picture image.Image, quality int) []byte {
	again, err := jpeg.Decode(bytes.NewReader(asJPEG(picture, quality)))
	if err != nil {
		panic(err)
	}
	return asPNG(again)
}

func greys(values ...float32) []byte { return asPNG(greyOf(bands(values...), 1)) }

func floats(values []float32) []byte { return raster.EncodeChannels(square, [][]float32{values}) }

func decodeLayers(mask, strokes []byte, opts Options) (*Case, error) {
	files := Files{Image: File{"image.png", greys(0)}}
	if mask != nil {
		files.Mask = File{"mask.file", mask}
	}
	if strokes != nil {
		files.Strokes = File{"strokes.file", strokes}
	}
	return Decode("x", files, opts)
}

// reading is what a file should give: labels, or a refusal; and words of the
// refusal or of a note, where there should be one.
type reading struct {
	file []byte
	opts Options
	want []uint8
	says string
}

func (r reading) check(t *testing.T, file string, c *Case, err error, got func() []uint8) {
	t.Helper()
	if (err != nil) != (r.want == nil) {
		t.Fatalf("the error is %v", err)
	}
	var said string
	if err != nil {
		said = err.Error()
	} else if said = strings.Join(c.Notes, "\n"); !slices.Equal(got(), r.want) {
		t.Errorf("the middle row is\n%v, want\n%v", got()[side*side/2:][:side], r.want[side*side/2:][:side])
	}
	if (said == "") != (r.says == "") || !strings.Contains(said, r.says) || said != "" && !strings.HasPrefix(said, file+": ") {
		t.Errorf("it says %q, want %q", said, r.says)
	}
}

var (
	black, red, green = color.NRGBA{A: 255}, color.NRGBA{R: 255, A: 255}, color.NRGBA{G: 255, A: 255}
	vocPalette        = slices.Concat(
		color.Palette{black, color.NRGBA{128, 0, 0, 255}, color.NRGBA{0, 128, 0, 255}, color.NRGBA{128, 128, 0, 255}},
		slices.Repeat(color.Palette{red}, 251), color.Palette{color.NRGBA{224, 224, 192, 255}})
)

func TestMasks(t *testing.T) {
	hard, noise := greyOf(disc(1e-6), 255), make([]float32, square.Len())
	circle, labels := greyOf(disc(1e-6), 1).Pix, bands[uint8]
	cells := make([]float32, square.Len())
	for i := range noise {
		noise[i], cells[i] = float32(i%side+i/side)/(2*side), float32(i%side/3+i/side/3*16)
	}
	picking := func(labels ...int) Options { return Options{Foreground: Numbers(labels...)} }
	for name, r := range map[string]reading{
		"0 and 1":             {file: greys(0, 1), want: labels(0, 1)},
		"empty":               {file: greys(0), want: labels(0)},
		"full":                {file: greys(255), want: labels(1)},
		"128 is unknown":      {file: greys(0, 128, 255), want: labels(0, 2, 1)},
		"128 alone":           {file: greys(0, 128), want: labels(0, 2), says: "--foreground 128"},
		"128 picked":          {file: greys(0, 128, 255), opts: picking(128), want: labels(0, 1, 0)},
		"several labels":      {file: greys(0, 12, 51, 200), want: labels(0, 1, 1, 1)},
		"evenly spread":       {file: greys(0, 85, 170, 255), want: labels(0, 1, 1, 1)},
		"256 small cells":     {file: asPNG(greyOf(cells, 1)), want: classify(cells, func(v float32) uint8 { return uint8(min(v, 1)) })},
		"picked":              {file: greys(0, 12, 51, 200), opts: picking(12, 51), want: labels(0, 1, 1, 0)},
		"picked 0":            {file: greys(0, 255), opts: picking(0), want: labels(1, 0)},
		"picked and absent":   {file: greys(0, 12), opts: picking(7), want: labels(0), says: "none of the labels"},
		"no zero":             {file: greys(1, 2), want: labels(1), says: "--foreground"},
		"255 beside labels":   {file: greys(0, 1, 2, 255), want: labels(0, 1, 1, 1), says: "255 is foreground"},
		"VOC":                 {file: asPNG(paletted(vocPalette, 0, 2, 255)), want: labels(0, 1, 2)},
		"VOC picked":          {file: asPNG(paletted(vocPalette, 0, 2, 15, 255)), opts: picking(15), want: labels(0, 0, 1, 2)},
		"VOC as RGB":          {file: asPNG(coloured(black, color.NRGBA{0, 128, 0, 255}, color.NRGBA{224, 224, 192, 255})), want: labels(0, 1, 2)},
		"another palette":     {file: asPNG(paletted(slices.Repeat(color.Palette{green}, 256), 0, 255)), want: labels(0, 1)},
		"white first":         {file: asPNG(paletted(color.Palette{color.White, black}, 0, 1)), want: labels(0, 1), says: "by index"},
		"colours":             {file: asPNG(coloured(black, red, green)), want: labels(0, 1, 1)},
		"hidden colours":      {file: asPNG(coloured(color.NRGBA{G: 255}, red)), want: labels(0, 1)},
		"black on clear":      {file: asPNG(coloured(color.NRGBA{}, black)), want: labels(0, 1), says: "transparency"},
		"nearly whole":        {file: floats(bands[float32](0, 0.988, 2.01)), want: labels(0, 1, 1)},
		"signs":               {file: floats(bands[float32](-1, 1)), want: labels(0, 1)},
		"negative":            {file: floats(bands[float32](-1, 0, 1)), says: "--foreground"},
		"fractions":           {file: floats(bands[float32](0, 1.5, 7)), says: "whole"},
		"soft":                {file: asPNG(greyOf(disc(4), 255)), want: circle, says: "halfway"},
		"soft floats":         {file: floats(disc(4)), want: circle, says: "halfway"},
		"JPEG":                {file: asJPEG(hard, 90), want: circle, says: "halfway"},
		"poor JPEG":           {file: asJPEG(hard, 50), want: circle, says: "halfway"},
		"once JPEG":           {file: onceJPEG(hard, 95), want: circle, says: "halfway"},
		"once a poor JPEG":    {file: onceJPEG(hard, 60), want: circle, says: "halfway"},
		"empty JPEG":          {file: asJPEG(greyOf(disc(1), 0), 75), want: labels(0)},
		"JPEG of 0 and 1":     {file: asJPEG(greyOf(disc(1e-6), 1), 95), says: "PNG"},
		"JPEG of three greys": {file: asJPEG(greyOf(bands[float32](0, 128, 255), 1), 90), says: "more than two shades"},
		"a picture":           {file: asPNG(greyOf(noise, 255)), says: "picture"},
		"another size":        {file: asPNG(image.NewGray(image.Rect(0, 0, side, 5))), says: "48×5"},
	} {
		t.Run(name, func(t *testing.T) {
			c, err := decodeLayers(r.file, nil, r.opts)
			r.check(t, "mask.file", c, err, func() []uint8 { return c.Truth })
		})
	}
}

func TestStrokes(t *testing.T) {
	coded, labels := func(code string) Options { return Options{StrokeValues: code} }, bands[uint8]
	byColour := coded("fg=#00ff00,bg=#ff0000")
	for name, r := range map[string]reading{
		"values":            {file: greys(0, 1, 2), want: labels(0, 1, 2)},
		"indices":           {file: asPNG(paletted(color.Palette{red, black, green}, 0, 1, 2)), want: labels(0, 1, 2)},
		"255 for none":      {file: greys(255, 0, 1), says: "0, 1, 255"},
		"255 for none, set": {file: greys(255, 0, 1), opts: coded("fg=1,bg=0"), want: labels(0, 2, 1)},
		"swapped":           {file: greys(0, 1, 2), opts: coded("bg=1, fg=2"), want: labels(0, 2, 1)},
		"the wrong code":    {file: greys(0, 1, 2), opts: coded("fg=8,bg=9"), says: "--stroke-values"},
		"a stray value":     {file: greys(0, 7, 8, 9), opts: coded("fg=8,bg=9"), want: labels(0, 0, 1, 2), says: "0, 7"},
		"colours":           {file: asPNG(coloured(black, green, red)), says: "#00ff00, #ff0000"},
		"colours, set":      {file: asPNG(coloured(black, green, red)), opts: byColour, want: labels(0, 1, 2)},
		"nearly the colour": {file: asPNG(coloured(black, color.NRGBA{3, 250, 0, 255})), opts: byColour, want: labels(0, 1)},
		"palette colours":   {file: asPNG(paletted(color.Palette{black, red, green}, 0, 1, 2)), opts: byColour, want: labels(0, 2, 1)},
		"a clear layer":     {file: asPNG(coloured(color.NRGBA{R: 255}, green, red)), opts: byColour, want: labels(0, 1, 2)},
		"black on clear":    {file: asPNG(coloured(color.NRGBA{}, green, black)), opts: coded("fg=#00ff00,bg=#000000"), want: labels(0, 1, 2)},
		"JPEG":              {file: asJPEG(greyOf(bands[float32](0, 1, 2), 1), 95), says: "lossy"},
		"JPEG colours":      {file: asJPEG(coloured(black, green, red), 95), opts: byColour, want: labels(0, 1, 2)},
	} {
		t.Run(name, func(t *testing.T) {
			c, err := decodeLayers(nil, r.file, r.opts)
			r.check(t, "strokes.file", c, err, func() []uint8 { return c.Strokes })
		})
	}
}

func TestAStrokeWinsOverTheMask(t *testing.T) {
	c, err := decodeLayers(greys(0, 255, 128, 255), greys(1, 2, 1, 1), Options{})
	reading{want: bands[uint8](1, 0, 2, 1), says: "1152 stroke pixels contradict"}.check(t, "strokes.file", c, err, func() []uint8 { return c.Truth })
}

func TestBadOptionsNameTheirFlag(t *testing.T) {
	for flag, all := range map[string][]Options{
		"--stroke-values": {{StrokeValues: "fg=1"}, {StrokeValues: "fg=1,bg=1"}, {StrokeValues: "fg=#0f0,bg=#f00"}, {StrokeValues: "fg=#00ff00,bg=0"}},
		"--slice":         {{Slice: "top"}, {Slice: "axial:-1"}, {Slice: "axial:"}},
		"--foreground":    {{Foreground: Numbers(1 << 24)}},
		"--axes":          {{Axes: "xyz"}},
		"--max-pixels":    {{MaxPixels: -1}},
	} {
		for _, opts := range all {
			if err := opts.Validate(); err == nil || !strings.HasPrefix(err.Error(), flag) {
				t.Errorf("%+v: %v", opts, err)
			}
		}
	}
}
