package dataset

import (
	"cmp"
	"fmt"
	"slices"
)

// How far beyond the training images an image may be before it earns a warning.
const (
	farPixels  = 6
	farSpacing = 1.5
	farDarker  = 4
)

// Range is the least and the greatest of some values.
type Range[T cmp.Ordered] [2]T

func rangeOf[T cmp.Ordered, E any](all []E, value func(E) T) Range[T] {
	r := Range[T]{value(all[0]), value(all[0])}
	for _, e := range all {
		r = Range[T]{min(r[0], value(e)), max(r[1], value(e))}
	}
	return r
}

// Seen is the range of the images that a model was trained on.
type Seen struct {
	Pixels   Range[int] `json:"pixels"`
	Channels Range[int] `json:"channels"`
	// Files is how many files an image had, if several.
	Files  int  `json:"files,omitempty"`
	Region bool `json:"region,omitempty"`
	// Spacing has a range for each axis, and UsualSpacing is that of the median voxel.
	// They are of the images that state one.
	Spacing      [3]Range[float64] `json:"spacing,omitzero"`
	UsualSpacing [3]float64        `json:"usual_spacing,omitzero"`
	// Levels has the range of each of Summary.Levels.
	Levels [][3]Range[float32] `json:"levels"`
}

// SeenIn returns the range of some images, or nil if there are none.
func SeenIn(all []Summary) *Seen {
	if len(all) == 0 {
		return nil
	}
	seen := &Seen{
		Pixels: rangeOf(all, func(s Summary) int { return s.Pixels }), Channels: rangeOf(all, func(s Summary) int { return s.Channels }),
		Region: slices.ContainsFunc(all, func(s Summary) bool { return s.HasRegion }),
	}
	if files := rangeOf(all, func(s Summary) int { return s.Files }); files[1] > 1 {
		seen.Files = files[1]
	}
	if spaced := slices.DeleteFunc(slices.Clone(all), func(s Summary) bool { return s.Spacing == [3]float64{} }); len(spaced) > 0 {
		volume := func(s Summary) float64 { return s.Spacing[0] * s.Spacing[1] * s.Spacing[2] }
		slices.SortStableFunc(spaced, func(a, b Summary) int { return cmp.Compare(volume(a), volume(b)) })
		seen.UsualSpacing = spaced[len(spaced)/2].Spacing
		for axis := range seen.Spacing {
			seen.Spacing[axis] = rangeOf(spaced, func(s Summary) float64 { return s.Spacing[axis] })
		}
	}
	measured := slices.DeleteFunc(slices.Clone(all), func(s Summary) bool { return s.Levels == nil })
	for c := 0; len(measured) > 0 && c < min(summarisedChannels, seen.Channels[1]); c++ {
		var levels [3]Range[float32]
		for k := range levels { // a grey picture's one channel stands for all
			levels[k] = rangeOf(measured, func(s Summary) float32 { return s.Levels[c%len(s.Levels)][k] })
		}
		seen.Levels = append(seen.Levels, levels)
	}
	return seen
}

// Mismatch refuses an image whose channels cannot be those of training.
func (seen *Seen) Mismatch(s Summary) error {
	isPicture := func(channels int) bool { return channels == 1 || channels == 3 }
	switch want := seen.Channels[1]; {
	case s.Channels == want, seen.Files == 0 && s.Files <= 1 && isPicture(want) && isPicture(s.Channels):
		return nil
	case seen.Files > max(1, s.Files):
		return fmt.Errorf("the model needs %d files for an image, with %d channels in all, and this has %d: "+
			"give --images once for each, in the order of training, or name them NAME_0000, NAME_0001, …", seen.Files, want, s.Channels)
	default:
		return fmt.Errorf("the model was trained on %d channels, and this image has %d", want, s.Channels)
	}
}

// Compare says how an image is far from those of training.
func (seen *Seen) Compare(s Summary) []string {
	var notes warnings
	if s.Pixels > farPixels*seen.Pixels[1] || farPixels*s.Pixels < seen.Pixels[0] {
		notes.add("its size is far from the training images': %d pixels against %d to %d; the model may fail if objects are at another scale",
			s.Pixels, seen.Pixels[0], seen.Pixels[1])
	}
	for axis, r := range seen.Spacing {
		if size := s.Spacing[axis]; size > 0 && r[0] > 0 && (size > farSpacing*r[1] || farSpacing*size < r[0]) {
			notes.add("its voxel size is far from the training images': %s against %s; resample it, or check its header",
				describeSpacing(s.Spacing), describeSpacing(seen.UsualSpacing))
			break
		}
	}
	if s.Channels < seen.Channels[0] || s.Channels > seen.Channels[1] {
		notes.add("its channels differ from the training images': %d against %d; one is grey and the other colour", s.Channels, seen.Channels[1])
	}
	for c, levels := range s.Levels[:min(len(s.Levels), len(seen.Levels))] {
		if r := seen.Levels[c]; isFar(levels, r) {
			notes.add("its intensities are far from the training images': %.3g to %.3g against %.3g to %.3g (white is 1 where the format has one); "+
				"check its bit depth, as of 12 bits in a 16-bit file, and its units", levels[0], levels[2], r[0][0], r[2][1])
			break
		}
	}
	if seen.Region && !s.HasRegion {
		notes.add("the model was trained within a --region and this image has none, so the pixels outside it are segmented too")
	}
	return notes
}

// isFar compares an image's percentiles with their ranges in training. It looks at
// no low percentile, which padding would move.
func isFar(levels [3]float32, seen [3]Range[float32]) bool {
	median, high := levels[1], levels[2]
	lowest, highest := seen[0][0], seen[2][1]
	width := highest - lowest
	darker := lowest >= 0 && farDarker*high < seen[2][0] && farDarker*median <= seen[1][0]
	return darker || high > highest+2*width || median > highest+width/2 || high < lowest-width/2
}
