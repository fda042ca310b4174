package dataset

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// FuzzDecode reads one file as image, mask and strokes. The plain formats let the
// fuzzer reach the values, which a checksum would guard.
func FuzzDecode(f *testing.F) {
	shape, values := grid.Shape{Width: 3, Height: 2, Depth: 2}, []uint8{0, 1, 2, 0, 1, 2, 0, 0, 1, 1, 2, 2}
	nifti, err := raster.EncodeNIfTI(shape, values, nil, false)
	if err != nil {
		f.Fatal(err)
	}
	channel := []float32{0, 0.2, 0.5, 0.9, 1, 1}
	for _, file := range [][]byte{
		nifti, raster.EncodeNPY(shape, values), asPNG(paletted(vocPalette[:4], 0, 1, 2)),
		raster.EncodeChannels(grid.Shape{Width: 3, Height: 2, Depth: 1}, [][]float32{channel, channel, channel, channel}),
	} {
		f.Add(file, "", "", 0)
		f.Add(file, "coronal:1", "fg=1,bg=0", 2)
		f.Add(file, "sagittal", "fg=#00ff00,bg=#ff0000", 1)
	}
	f.Fuzz(func(t *testing.T, data []byte, slice, code string, label int) {
		file, opts := File{"file", data}, Options{Slice: slice, StrokeValues: code, MaxPixels: 1 << 12}
		if label != 0 {
			opts.Foreground = Numbers(label)
		}
		_, _ = Describe(file, File{}, opts)
		for _, files := range []Files{{Image: file, Mask: file}, {Image: file, Strokes: file}} {
			c, err := Decode("x", files, opts)
			if err != nil {
				continue
			}
			labels := slices.Concat(c.Truth, c.Strokes)
			if len(labels) != c.Image.Shape.Len() || slices.Max(labels) > 2 {
				t.Fatalf("%v has the labels %v", c.Image.Shape, labels)
			}
			Shrink(&c.Example, 3)
			if _, _, err := c.EncodeMask(make([]uint8, len(labels))); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzList(f *testing.F) {
	for _, seed := range []string{"a\r\n\"b\"\n", "\xff\xfea\x00\n\x00", "\x00\x00\xfe\xff\x00\x00\x00a"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		names, err := ParseList("list", data)
		if (err == nil) != (len(names) > 0) {
			t.Fatalf("%q and %v", names, err)
		}
		for _, name := range names {
			if name == "" || !utf8.ValidString(name) || strings.ContainsAny(name, "\x00\r\n") {
				t.Fatalf("a name is %q", name)
			}
		}
	})
}
