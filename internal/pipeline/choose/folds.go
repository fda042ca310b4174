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
	// mostImages limits the images that are trained on.
	mostImages = 200
	// From so many groups on, a quarter of them has some of each kind.
	groupsForOneSplit = 12
)

// Image is a training image.
type Image struct {
	// Index is its place in the data. Images with the same Group are not independent.
	Index, Group, Pixels int
}

// Fold is images to train on, and others to score on.
type Fold struct{ Training, HeldOut []Image }

// Split deals the groups into two halves, each of which is held out for the other.
// A large set gets one fold instead, which trains on a quarter: with half as many
// images, one odd mask too often decides the weights. Both take a sample if need be.
// Groups that are alike should be next to each other, so that each side gets some.
func Split(groups [][]Image) (folds []Fold, enough bool) {
	all, count := slices.Concat(groups...), 2
	if pixelsOf(all) >= 4*leastPixels && len(groups) >= groupsForOneSplit {
		count = 1
	}
	var sides [2][]Image
	for k, group := range groups {
		side := 0
		if count == 1 && k%4 != 2 || count == 2 && len(sides[1]) < len(sides[0]) {
			side = 1
		}
		sides[side] = append(sides[side], group...)
	}
	budget, most := min(max(pixelsOf(all)/4, leastPixels), mostPixels)/count, mostImages/count
	for k, side := range sides[:count] {
		folds = append(folds, Fold{sample(side, budget, 4/count, most), sample(sides[1-k], heldOutTimes*budget, 16/count, heldOutTimes*most)})
	}
	return folds, len(groups) >= LeastGroups && len(all) >= LeastImages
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
