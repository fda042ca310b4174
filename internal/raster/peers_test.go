package raster

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

// decodeFile reads a file, with the voxels that its header names.
func decodeFile(t *testing.T, name string, opts Options) (*Raster, error) {
	t.Helper()
	data := readFile(t, name)
	if voxels, _ := DataFile(data); voxels != "" {
		opts.Voxels = readFile(t, filepath.Join(filepath.Dir(name), voxels))
	} else if strings.Contains(filepath.Base(name), ".hdr") {
		opts.Voxels = readFile(t, strings.Replace(name, ".hdr", ".img", 1))
	}
	return Decode(data, opts)
}

func readFile(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

const python = "/usr/bin/python3"

func runPython(t *testing.T, script, dir string) string {
	t.Helper()
	out, err := exec.Command(python, filepath.Join("testdata", script), dir).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

func TestFilesThatOtherLibrariesWrite(t *testing.T) {
	if exec.Command(python, "-c", "import nibabel, tifffile, PIL").Run() != nil {
		t.Skip("needs Debian's python3-nibabel, python3-tifffile and python3-pil")
	}
	dir := t.TempDir()
	runPython(t, "peers.py", dir)
	checkAnswers(t, dir)
}

func TestFilesOfMapsMicroscopesAndScanners(t *testing.T) {
	if exec.Command("sh", "-c", python+" -c 'import nibabel, tifffile, PIL, osgeo' && which tiffcp teem-unu plastimatch").Run() != nil {
		t.Skip("needs Debian's python3-nibabel, python3-tifffile, python3-pil, python3-gdal, libtiff-tools, teem-apps and plastimatch")
	}
	dir := t.TempDir()
	runPython(t, "writers.py", dir)
	checkAnswers(t, dir)

	count := 0
	for name, extensions := range map[string]string{
		"infrared.tif": ".tif", "cutout.tif": ".tif", "imagej-1.tif": ".tif", "units.ome.tif": ".tif",
		"itk.mhd": ".mha .nii.gz", "itk.nrrd": ".nrrd", "channels-0.nrrd": ".nrrd .mha", "scan.nii": ".nrrd",
	} {
		r, err := decodeFile(t, filepath.Join(dir, name), Options{})
		if err != nil {
			t.Fatal(err)
		}
		for extension := range strings.FieldsSeq(extensions) {
			files := map[string][]byte{"8": encodeCount[uint8](t, extension, r, 1), "16": encodeCount[uint16](t, extension, r, 1)}
			if floats := encodeCount[float32](t, extension, r, 2); extension == ".tif" || extension == ".nii.gz" {
				files["32"] = floats // plastimatch takes one channel
			}
			for bits, data := range files {
				if err := os.WriteFile(filepath.Join(dir, name+".out."+bits+extension), data, 0o600); err != nil {
					t.Fatal(err)
				}
				count++
			}
		}
	}
	if out := runPython(t, "readers.py", dir); strings.Count(out, ".out.") != count {
		t.Errorf("of %d files, only these were checked:\n%s", count, out)
	}
}

// encodeCount writes 0, 1, 2 and so on in a raster's place, and checks that they are read back.
func encodeCount[T Number](t *testing.T, extension string, r *Raster, channels int) []byte {
	t.Helper()
	values := make([]T, channels*r.Shape.Len())
	for i := range values {
		values[i] = T(i % 251)
	}
	data, err := Encode(extension, r.Shape, r.Place(), slices.Collect(slices.Chunk(values, r.Shape.Len()))...)
	if err != nil {
		t.Fatal(err)
	}
	back, err := Decode(data, Options{})
	if err != nil || back.Shape != r.Shape || back.Spacing != r.Spacing ||
		!slices.EqualFunc(slices.Concat(back.Channels...), values, func(a float32, b T) bool { return a == float32(b) }) {
		t.Fatalf("%d channels of %T in %s are not read back: %v", channels, values, extension, err)
	}
	return data
}

// facts is what a script says of a file besides its values.
type facts struct {
	Axes          Axes // to read it with
	Refused, Note string
	Spacing       *[3]float64
	HasSpacing    *bool `json:"has_spacing"`
	NoData        int   `json:"no_data_pixels"`
	Indexed       *bool
	Affine        *Affine
}

func (f facts) check(t *testing.T, r *Raster) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-5 }
	if notes := strings.Join(r.Notes, "\n"); !strings.Contains(notes, f.Note) {
		t.Errorf("the notes %q lack %q", notes, f.Note)
	}
	if f.Spacing != nil && !slices.EqualFunc(r.Spacing[:], f.Spacing[:], near) || f.HasSpacing != nil && *f.HasSpacing != r.HasSpacing {
		t.Errorf("the spacing is %v (stated: %v), want %v", r.Spacing, r.HasSpacing, f.Spacing)
	}
	if n := len(slices.DeleteFunc(r.NoData, func(missing bool) bool { return !missing })); n != f.NoData {
		t.Errorf("%d pixels have no data, want %d", n, f.NoData)
	}
	if f.Indexed != nil && *f.Indexed != (r.Palette != nil) {
		t.Errorf("the palette is %v", r.Palette)
	}
	for row := 0; f.Affine != nil && row < 3; row++ {
		if got := r.Geometry.Affine(); !slices.EqualFunc(got[row][:], f.Affine[row][:], near) {
			t.Errorf("the transform is %v, want %v", got, *f.Affine)
		}
	}
}

// checkAnswers reads each file that has a FILE.want.
func checkAnswers(t *testing.T, dir string) {
	t.Helper()
	answers, _ := filepath.Glob(filepath.Join(dir, "*.want"))
	if len(answers) == 0 {
		t.Fatal("no files were written")
	}
	for _, answer := range answers {
		name := strings.TrimSuffix(answer, ".want")
		t.Run(filepath.Base(name), func(t *testing.T) {
			var f facts
			if text, err := os.ReadFile(name + ".facts"); err == nil && json.Unmarshal(text, &f) != nil {
				t.Fatalf("bad facts: %s", text)
			}
			r, err := decodeFile(t, name, Options{Axes: f.Axes})
			if (err != nil) != (f.Refused != "") || err != nil && !strings.Contains(err.Error(), f.Refused) {
				t.Fatalf("the error is %v, want %q", err, f.Refused)
			}
			if err == nil {
				checkValues(t, r, readFile(t, answer), strings.HasPrefix(filepath.Base(name), "lossy"))
				f.check(t, r)
			}
		})
	}
}

func checkValues(t *testing.T, r *Raster, answer []byte, lossy bool) {
	t.Helper()
	word := func(i int) uint32 { return binary.LittleEndian.Uint32(answer[4*i:]) }
	shape := grid.Shape{Depth: int(word(1)), Height: int(word(2)), Width: int(word(3))}
	if r.Shape != shape || len(r.Colours()) != int(word(0)) {
		t.Fatalf("%v with %d channels, want %v with %d", r.Shape, len(r.Colours()), shape, word(0))
	}
	tolerance := 0.0
	if lossy != r.Lossy {
		t.Errorf("Lossy is %v", r.Lossy)
	} else if lossy {
		tolerance = 9
	}
	for i, got := range slices.Concat(r.Colours()...) {
		if want := math.Float32frombits(word(4 + i)); math.Abs(float64(got-want)) > tolerance {
			t.Fatalf("value %d is %v, want %v", i, got, want)
		}
	}
}
