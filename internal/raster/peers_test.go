package raster

import (
	"encoding/binary"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

// decodeFile reads a file, with the other half of a NIfTI pair.
func decodeFile(t *testing.T, name string) *Raster {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	var opts Options
	if strings.Contains(filepath.Base(name), ".hdr") {
		if opts.Voxels, err = os.ReadFile(strings.Replace(name, ".hdr", ".img", 1)); err != nil {
			t.Fatal(err)
		}
	}
	r, err := Decode(data, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestFilesThatOtherLibrariesWrite(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import nibabel, tifffile, PIL").Run() != nil {
		t.Skip("needs Debian's python3-nibabel, python3-tifffile and python3-pil")
	}
	dir := t.TempDir()
	if out, err := exec.Command(python, "testdata/peers.py", dir).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	answers, _ := filepath.Glob(filepath.Join(dir, "*.want"))
	if len(answers) == 0 {
		t.Fatal("no files were written")
	}
	for _, answer := range answers {
		name := strings.TrimSuffix(answer, ".want")
		t.Run(filepath.Base(name), func(t *testing.T) {
			data, err := os.ReadFile(answer)
			if err != nil {
				t.Fatal(err)
			}
			word := func(i int) uint32 { return binary.LittleEndian.Uint32(data[4*i:]) }
			r := decodeFile(t, name)
			shape := grid.Shape{Depth: int(word(1)), Height: int(word(2)), Width: int(word(3))}
			if r.Shape != shape || len(r.Colours()) != int(word(0)) {
				t.Fatalf("%v with %d channels, want %v with %d", r.Shape, len(r.Colours()), shape, word(0))
			}
			tolerance := 0.0
			if lossy := strings.HasPrefix(filepath.Base(name), "lossy"); lossy != r.Lossy {
				t.Errorf("Lossy is %v", r.Lossy)
			} else if lossy {
				tolerance = 9
			}
			for i, got := range slices.Concat(r.Colours()...) {
				if want := math.Float32frombits(word(4 + i)); math.Abs(float64(got-want)) > tolerance {
					t.Fatalf("value %d is %v, want %v", i, got, want)
				}
			}
		})
	}
}
