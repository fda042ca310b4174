package evaluate

import (
	"fmt"

	"github.com/supercut-ml/supercut/internal/grid/measure"
)

// meanSurface averages the images' surface measures. Its warning, unless empty,
// says how many images have no hd95.
func meanSurface(images []ImageScores) (mean measure.Surface, warning string) {
	var total float64
	var empty []string
	for _, image := range images {
		if mean.NSD += image.NSD; image.HD95 == nil {
			empty = append(empty, image.Name)
		} else {
			total += *image.HD95
		}
	}
	mean.NSD /= float64(len(images))
	if measured := len(images) - len(empty); measured > 0 {
		mean.HD95 = new(total / float64(measured))
	}
	if empty != nil {
		warning = fmt.Sprintf("the mean hd95 leaves out %d of %d images, such as %s, whose true or predicted mask is empty", len(empty), len(images), empty[0])
	}
	return mean, warning
}
