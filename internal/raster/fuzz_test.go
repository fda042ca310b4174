package raster

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

// seeds returns the small files that testdata/seeds.py wrote, by name.
func seeds(t testing.TB, patterns ...string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	for _, pattern := range patterns {
		names, _ := filepath.Glob(filepath.Join("testdata", "seeds", pattern))
		if len(names) == 0 {
			t.Fatalf("no seed is called %s", pattern)
		}
		for _, name := range names {
			data, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			files[filepath.Base(name)] = data
		}
	}
	return files
}

// fuzzDecode checks that whatever is accepted keeps the promises of a Raster.
func fuzzDecode(f *testing.F, patterns ...string) {
	const limit = 1 << 12
	for _, data := range seeds(f, patterns...) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		axes := []Axes{ChannelsLast, ChannelsFirst, Volume}[len(data)%3]
		opts := Options{MaxPixels: limit, Axes: axes, Voxels: data}
		Dims(data)
		_, _, _ = DecodeFloat64(data, opts)
		r, err := Decode(data, opts)
		if err != nil {
			return
		}
		channels := r.Colours()
		if r.Alpha != nil {
			channels = append(slices.Clip(channels), r.Alpha)
		}
		n := r.Shape.Len()
		if n < 1 || n > limit || len(r.Channels) == 0 || slices.ContainsFunc(channels, func(p []float32) bool { return len(p) != n }) {
			t.Fatalf("%d channels do not fit %v", len(channels), r.Shape)
		}
		if err := checkFinite(r.Shape, channels...); err != nil || !(slices.Min(r.Spacing[:]) > 0) {
			t.Fatalf("spacing %v: %v", r.Spacing, err)
		}
		if r.NoData != nil && len(r.NoData) != n {
			t.Fatalf("%d marks of no data do not fit %v", len(r.NoData), r.Shape)
		}
		// Whatever place a file claims, its mask can be written there and read again.
		if extension := map[Format]string{TIFF: ".tif", NRRD: ".nrrd", MetaImage: ".mha"}[r.Format]; extension != "" {
			mask, err := Encode(extension, r.Shape, r.Place(), make([]uint8, n))
			if err != nil {
				t.Fatal(err)
			}
			if back, err := Decode(mask, Options{}); err != nil || back.Shape != r.Shape {
				t.Fatalf("the mask is not read back: %v", err)
			}
		}
		r.Regrid(placedGeometry(3, 3, [4][]float64{{1, 0, 0}, {0, 2, 0}, {0, 0, 3}}, lps), grid.Shape{Width: 9, Height: 8, Depth: 7}, 0.1)
	})
}

func FuzzGIF(f *testing.F)       { fuzzDecode(f, "*.gif") }
func FuzzPNM(f *testing.F)       { fuzzDecode(f, "*.p?m") }
func FuzzNRRD(f *testing.F)      { fuzzDecode(f, "*.nrrd", "*.nhdr") }
func FuzzMetaImage(f *testing.F) { fuzzDecode(f, "*.mh?") }
func FuzzBMP(f *testing.F)       { fuzzDecode(f, "*.bmp") }
func FuzzNIfTI(f *testing.F)     { fuzzDecode(f, "*.nii*", "*.hdr") }
func FuzzNPY(f *testing.F)       { fuzzDecode(f, "*.npy") }
func FuzzTIFF(f *testing.F)      { fuzzDecode(f, "*.tif") }

// FuzzEXIF covers what is read here of the formats whose pixels libraries decode.
func FuzzEXIF(f *testing.F) { fuzzDecode(f, "*.jpg", "*.png", "*.webp") }

func TestATruncatedFileIsNeverMisread(t *testing.T) {
	for name, data := range seeds(t, "*.[^hm]??", "*.gz", "*.webp", "*.mha", "*.nrrd") {
		whole, err := Decode(data, Options{})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for length := range data {
			r, err := Decode(data[:length:length], Options{})
			if err == nil && len(r.Notes) <= len(whole.Notes) && (r.Shape != whole.Shape || !slices.Equal(slices.Concat(r.Colours()...), slices.Concat(whole.Colours()...))) {
				t.Errorf("%s: its first %d bytes of %d are read as another picture", name, length, len(data))
				break
			}
		}
	}
}
