package context

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// atlas is statistics of the training set as a whole.
type atlas struct {
	Volumes  bool    `json:"volumes"`
	Channels int     `json:"channels"`
	Unit     float64 `json:"unit"` // the usual length of a voxel's shortest side
	Images   int     `json:"images"`
	// Prior is the mean mask, from 0 to 255, with every image stretched to one
	// shape. It is absent where position says too little about the label.
	Prior []byte `json:"prior,omitempty"`
	// FoldPriors are the same without each fold of the images, if they have folds.
	FoldPriors [][]byte `json:"fold_priors,omitempty"`
}

// MaxChannels is the most channels that the recipe takes.
const MaxChannels = 16

func priorShape(volumes bool) grid.Shape {
	if volumes {
		return grid.Shape{Width: 24, Height: 24, Depth: 24}
	}
	return grid.Shape{Width: 64, Height: 64, Depth: 1}
}

func (a *atlas) validate() error {
	sound := a != nil && a.Channels >= 1 && a.Channels <= MaxChannels && a.Unit > 0 && a.Images >= 1
	misfit := func(prior []byte) bool { return len(prior) != len(a.Prior) }
	if !sound || slices.ContainsFunc(a.FoldPriors, misfit) || a.Prior != nil && (len(a.Prior) != priorShape(a.Volumes).Len() || a.Images < 2) {
		return errors.New("the atlas is malformed or missing")
	}
	return nil
}

// voxelSize returns the spacing, and the least along the axes that are in use.
// A picture's pixels keep only their proportions, as files seldom agree on more.
func voxelSize(im *grid.Image) (spacing [3]float64, least float64) {
	for axis, v := range im.Spacing {
		if spacing[axis] = v; !(v > 1e-12 && v < 1e12) {
			spacing[axis] = 1
		}
	}
	least = min(spacing[0], spacing[1])
	if im.Shape.Depth == 1 {
		return [3]float64{spacing[0] / least, spacing[1] / least, 1}, 1
	}
	return spacing, min(least, spacing[2])
}

// stretchedMask returns the share of foreground in each cell of the prior.
func stretchedMask(ex *grid.Example) []float32 {
	from, to := ex.Image.Shape, priorShape(ex.Image.Shape.Depth > 1)
	between := grid.Shape{Width: min(from.Width, to.Width), Height: min(from.Height, to.Height), Depth: min(from.Depth, to.Depth)}
	mask := f32.Generate(len(ex.Truth), func(i int) float32 { return float32(ex.Truth[i] & grid.Foreground) })
	return filter.Resize(filter.Reduce(mask, from, between), between, to)
}

// atlasHeader starts an image's sample for the atlas. Its stretched mask follows.
type atlasHeader struct {
	Version  uint8
	Volume   bool
	Channels uint8
	Fold     uint8
	Unit     float64
}

func sampleAtlas(ex *grid.Example) ([]byte, error) {
	_, unit := voxelSize(reducedFrame(ex.Image, maxPixels))
	data, err := binary.Append(nil, binary.LittleEndian, atlasHeader{cascade.SampleVersion, ex.Image.Shape.Depth > 1, uint8(colour.Channels(ex.Image)), uint8(ex.Fold), unit})
	for _, share := range stretchedMask(ex) {
		data = append(data, byte(255*share+0.5))
	}
	return data, err
}

func fitAtlas(samples [][]byte) (*atlas, error) {
	a := &atlas{Images: len(samples)}
	units, masks := make([]float64, len(samples)), make([][]byte, len(samples))
	folds := make([]int, len(samples))
	for i, sample := range samples {
		var h atlasHeader
		n, err := binary.Decode(sample, binary.LittleEndian, &h)
		switch channels := int(h.Channels); {
		case err != nil || h.Version != cascade.SampleVersion || len(sample)-n != priorShape(h.Volume).Len() || math.IsNaN(h.Unit):
			return nil, cascade.ErrDamagedSample
		case i > 0 && h.Volume != a.Volumes:
			return nil, errors.New("the training images mix volumes with 2-D images")
		case i > 0 && channels != a.Channels && (!colour.IsPicture(channels) || !colour.IsPicture(a.Channels)):
			return nil, fmt.Errorf("some training images have %d channels, and others %d", a.Channels, channels)
		}
		a.Volumes, a.Channels, units[i], masks[i] = h.Volume, max(a.Channels, int(h.Channels)), h.Unit, sample[n:]
		folds[i] = int(h.Fold)
	}
	slices.Sort(units)
	if a.Unit = units[len(units)/2]; !linedUp(masks) {
		return a, nil
	}
	a.Prior = meanMask(masks, func(int) bool { return true })
	for fold := range slices.Max(folds) {
		a.FoldPriors = append(a.FoldPriors, meanMask(masks, func(k int) bool { return folds[k] != fold+1 }))
	}
	return a, nil
}

// meanMask averages the masks that pass a test.
func meanMask(masks [][]byte, use func(k int) bool) []byte {
	sums, n := make([]float64, len(masks[0])), 0.0
	for k, mask := range masks {
		if use(k) {
			n++
			for i, v := range mask {
				sums[i] += float64(v)
			}
		}
	}
	mean := make([]byte, len(sums))
	for i, sum := range sums {
		mean[i] = byte(sum/max(n, 1) + 0.5)
	}
	return mean
}

// linedUp reports whether the mean of the other masks predicts each one
// clearly better than a constant does. A network that was told positions in
// such data could only learn its training masks by heart.
func linedUp(masks [][]byte) bool {
	const leastMasks, leastSkill = 3, 0.25
	if len(masks) < leastMasks {
		return false
	}
	n := float64(len(masks))
	var total, squares, misses float64
	for i := range masks[0] {
		var sum, square float64
		for _, mask := range masks {
			sum, square = sum+float64(mask[i]), square+float64(mask[i])*float64(mask[i])
		}
		total, squares, misses = total+sum, squares+square, misses+(square-sum*sum/n)*n*n/((n-1)*(n-1))
	}
	return misses < (1-leastSkill)*(squares-total*total/(n*float64(len(masks[0]))))
}

// priorFor returns the prior on an image's lattice, if there is one. A training
// image's fold, or else its own mask, is left out, so that it is no better than for a new image.
func (a *atlas) priorFor(s grid.Shape, fold int, own *grid.Example) []float32 {
	if a.Prior == nil {
		return nil
	}
	levels := a.Prior
	if fold > 0 && fold <= len(a.FoldPriors) {
		levels, own = a.FoldPriors[fold-1], nil
	}
	prior := f32.Generate(len(levels), func(i int) float32 { return float32(levels[i]) / 255 })
	if n := float32(a.Images); own != nil {
		prior = f32.Zip(prior, stretchedMask(own), func(all, own float32) float32 { return f32.Clamp((n*all-own)/(n-1), 0, 1) })
	}
	return filter.Resize(prior, priorShape(a.Volumes), s)
}
