package measure

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

// scipyCase is a pair of masks with what SciPy makes of them: see testdata/scipy_cases.py.
type scipyCase struct {
	Shape            grid.Shape
	Spacing          [3]float64
	Truth, Predicted []byte
	Tolerance        float64
	Surface
	Objects []Object
	Largest []byte
}

func scipyCases(t *testing.T) (cases []scipyCase) {
	t.Helper()
	text, err := os.ReadFile("testdata/scipy_cases.json")
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatal("no cases:", err)
	}
	return cases
}

func TestSurfaceDistancesMatchSciPy(t *testing.T) {
	for k, c := range scipyCases(t) {
		got := CompareSurfaces(c.Shape, c.Spacing, c.Truth, c.Predicted, c.Tolerance)
		if math.Abs(*got.HD95-*c.HD95) > 1e-6 || math.Abs(got.NSD-c.NSD) > 1e-9 {
			t.Errorf("case %d: hd95 %g and nsd %g, want %g and %g", k, *got.HD95, got.NSD, *c.HD95, c.NSD)
		}
	}
}

func TestObjectsMatchSciPy(t *testing.T) {
	for k, c := range scipyCases(t) {
		if got := Objects(c.Shape, c.Predicted); fmt.Sprintf("%.6v", got) != fmt.Sprintf("%.6v", c.Objects) {
			t.Errorf("case %d: got %v, want %v", k, got, c.Objects)
		}
		if KeepLargest(c.Shape, c.Predicted); !slices.Equal(c.Predicted, c.Largest) {
			t.Errorf("case %d: the wrong object was kept", k)
		}
	}
}

func TestEachLabelKeepsItsOwnLargestObject(t *testing.T) {
	y := []uint8{1, 2, 2, 1, 1, 0, 2}
	if KeepLargest(grid.Shape{Width: 7, Height: 1, Depth: 1}, y); !slices.Equal(y, []uint8{0, 2, 2, 1, 1, 0, 0}) {
		t.Errorf("got %v", y)
	}
}

func TestEmptyMasksAndUnknownPixels(t *testing.T) {
	const u = grid.Unknown
	for _, c := range []struct {
		truth, y []uint8
		want     string
	}{
		{[]uint8{0, 0, 0}, []uint8{0, 0, 0}, `{"hd95":null,"nsd":1}`},
		{[]uint8{1, 0, 0}, []uint8{0, 0, 0}, `{"hd95":null,"nsd":0}`},
		{[]uint8{0, 0, 0}, []uint8{0, 1, 0}, `{"hd95":null,"nsd":0}`},
		{[]uint8{1, u, u}, []uint8{1, 0, 1}, `{"hd95":0,"nsd":1}`},
		{[]uint8{1, 0, 0}, []uint8{0, 0, 1}, `{"hd95":2,"nsd":0}`},
	} {
		got, err := json.Marshal(CompareSurfaces(grid.Shape{Width: 3, Height: 1, Depth: 1}, [3]float64{1, 1, 1}, c.truth, c.y, 1))
		if err != nil || string(got) != c.want {
			t.Errorf("%v against %v: %s, want %s; error %v", c.y, c.truth, got, c.want, err)
		}
	}
}
