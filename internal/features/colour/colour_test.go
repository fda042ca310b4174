package colour

import (
	"testing"

	"github.com/supercut-ml/supercut/test/blobs"
)

func TestColourSpacesGiveThePrimariesTheirStandardValues(t *testing.T) {
	primaries := [][]float32{{1, 0, 0, 1}, {0, 1, 0, 1}, {0, 0, 1, 1}} // red, green, blue, white
	light := []float32{0.5324, 0.8773, 0.3230, 1}
	want := [][]float32{
		light, {1.7501, -0.8308, -0.0940, 0}, {0.3776, 1.0740, -1.3034, 0},
		light, {0.8009, -0.8618, 0.7919, 0}, {0.6720, 0.8318, -1.0786, 0},
	}
	for k, got := range append(ToLUV(primaries), ToLab(primaries)...) {
		if blobs.LargestDifference(got, want[k]) > 1e-3 {
			t.Errorf("%c is %v, want %v", "LuvLab"[k], got, want[k])
		}
	}
}
