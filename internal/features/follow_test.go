package features

import (
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/blobs"
)

func TestFollowerGivesTheBitsOfAFreshExtraction(t *testing.T) {
	hurry(t, 20)
	examples := blobs.Many(2, blobs.Flat(48, 36), 3)
	follower := Follower{Recipe: fitTo(t, blobs.Must(New("strokes")), examples...)}
	for _, ex := range examples {
		for row := 3; row < 12; row += 3 {
			for i := range 10 {
				ex.Strokes[48*row+i] = grid.BackgroundStroke
			}
			if !slices.Equal(blobs.Must(follower.Extract(ex)).Values(0), valuesOf(t, follower.Recipe, ex)[0]) {
				t.Errorf("the features differ after the stroke in row %d", row)
			}
		}
	}
}
