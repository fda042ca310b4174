package recipe

import (
	"errors"
	"fmt"

	"github.com/supercut-ml/supercut/internal/grid"
)

// StrokeClasses is the order in which features treat the two classes.
var StrokeClasses = [2]uint8{grid.ForegroundStroke, grid.BackgroundStroke}

// CheckStrokedPicture accepts a grey or RGB picture with strokes of both classes.
func CheckStrokedPicture(ex *grid.Example) error {
	switch channels := len(ex.Image.Channels); {
	case ex.Image.Shape.Depth > 1:
		return fmt.Errorf("need a 2-D image, not a %s volume: use --features context", grid.Describe(ex.Image.Shape))
	case channels != 1 && channels != 3:
		return fmt.Errorf("need a grey or RGB image, not %d channels: use --features raw", channels)
	case ex.Strokes == nil:
		return errors.New("need strokes, and this image has none")
	case grid.Count(ex.Strokes, grid.ForegroundStroke) == 0:
		return errors.New("need strokes of both classes, and this image has no foreground stroke")
	case grid.Count(ex.Strokes, grid.BackgroundStroke) == 0:
		return errors.New("need strokes of both classes, and this image has no background stroke")
	}
	return nil
}

// SpacedPixels returns the indices of at most limit pixels with a label, evenly
// spaced among them.
func SpacedPixels(labels []uint8, label uint8, limit int) []int32 {
	total := grid.Count(labels, label)
	limit = min(limit, total)
	picked, credit := make([]int32, 0, limit), 0
	for i, l := range labels {
		if l != label {
			continue
		}
		if credit += limit; credit >= total {
			credit -= total
			picked = append(picked, int32(i))
		}
	}
	return picked
}
