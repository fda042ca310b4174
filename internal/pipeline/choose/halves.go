package choose

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/report/stats"
)

// The least data on which one loss can be told from another.
const (
	LeastImages = 6
	LeastGroups = 4
)

// The trials train on a quarter of the pixels, within these limits, and are scored
// on several times as many, since a prediction costs a tenth of training or less.
const (
	leastPixels, mostPixels = 1_000_000, 12_000_000
	heldOutTimes            = 5
	// mostImages limits the images that one half trains on.
	mostImages = 100
)

// Image is a training image.
type Image struct {
	// Index is its place in the data. Images with the same Group are not independent.
	Index, Group, Pixels int
}

// Half is one side of two-fold cross-validation.
type Half struct{ Training, HeldOut []Image }

// Split deals the groups into two halves, each of which is held out for the other.
// Of a large set it takes a sample. Groups that are alike should be next to each
// other, so that halves and samples get some of each kind.
func Split(groups [][]Image) (halves [2]Half, enough bool) {
	var sides [2][]Image
	for _, group := range groups {
		side := 0
		if len(sides[1]) < len(sides[0]) {
			side = 1
		}
		sides[side] = append(sides[side], group...)
	}
	budget := min(max(pixelsOf(slices.Concat(groups...))/4, leastPixels), mostPixels) / 2
	for k, side := range sides {
		halves[k] = Half{sample(side, budget, 2, mostImages), sample(sides[1-k], heldOutTimes*budget, 8, heldOutTimes*mostImages)}
	}
	return halves, len(groups) >= LeastGroups && len(sides[0])+len(sides[1]) >= LeastImages
}

// sample takes evenly spaced images, with about that many pixels in all.
func sample(images []Image, pixels, least, most int) []Image {
	count := int(float64(len(images)) * float64(pixels) / float64(max(pixelsOf(images), 1)))
	picks := make([]Image, min(max(count, least), most, len(images)))
	for k := range picks {
		picks[k] = images[(2*k+1)*len(images)/(2*len(picks))]
	}
	return picks
}

func pixelsOf(images []Image) (pixels int) {
	for _, image := range images {
		pixels += image.Pixels
	}
	return pixels
}

// Indices returns the images' places in the data.
func Indices(images []Image) (indices []int) {
	for _, image := range images {
		indices = append(indices, image.Index)
	}
	return indices
}

// MeanOverGroups returns the mean of the images' scores, with a standard error
// that takes the images of a group as one observation.
func MeanOverGroups(scores []float64, images []Image) stats.Estimate {
	var groups [][]float64
	places := map[int]int{}
	for i, image := range images {
		if _, seen := places[image.Group]; !seen {
			places[image.Group], groups = len(groups), append(groups, nil)
		}
		groups[places[image.Group]] = append(groups[places[image.Group]], scores[i])
	}
	return stats.Mean(groups)
}
