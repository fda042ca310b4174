package recipe

import (
	"encoding/json"
	"errors"

	"github.com/supercut-ml/supercut/internal/grid"
)

// CheckDimensions refuses a picture for a recipe that was fitted to volumes, and the reverse.
func CheckDimensions(im *grid.Image, volumes bool) error {
	switch {
	case volumes && im.Shape.Depth == 1:
		return errors.New("were fitted to volumes, and this image is 2-D")
	case !volumes && im.Shape.Depth > 1:
		return errors.New("were fitted to 2-D images, and this is a volume: pick a slice with --slice")
	}
	return nil
}

// DecodeSamples reads the samples of a stage that sends them as JSON.
func DecodeSamples[T any](samples [][]byte) ([]T, error) {
	values := make([]T, len(samples))
	for i, sample := range samples {
		if err := json.Unmarshal(sample, &values[i]); err != nil {
			return nil, err
		}
	}
	return values, nil
}
