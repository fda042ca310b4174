package context

import (
	"bytes"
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
}

const maxChannels = 16

func priorShape(volumes bool) grid.Shape {
	if volumes {
		return grid.Shape{Width: 24, Height: 24, Depth: 24}
	}
	return grid.Shape{Width: 64, Height: 64, Depth: 1}
}

func (a *atlas) validate() error {
	sound := a != nil && a.Channels >= 1 && a.Channels <= maxChannels && a.Unit > 0 && a.Images >= 1
	if !sound || a.Prior != nil && (len(a.Prior) != priorShape(a.Volumes).Len() || a.Images < 2) {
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
	Unit     float64
}

func sampleAtlas(ex *grid.Example) ([]byte, error) {
	_, unit := voxelSize(reducedFrame(ex.Image, maxPixels))
	data, err := binary.Append(nil, binary.LittleEndian, atlasHeader{cascade.SampleVersion, ex.Image.Shape.Depth > 1, uint8(colour.Channels(ex.Image)), unit})
	for _, share := range stretchedMask(ex) {
		data = append(data, byte(255*share+0.5))
	}
	return data, err
}

func fitAtlas(samples [][]byte) (*atlas, error) {
	a := &atlas{Images: len(samples)}
	units, masks := make([]float64, len(samples)), make([][]byte, len(samples))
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
	}
	slices.Sort(units)
	a.Unit, a.Prior = units[len(units)/2], meanMask(masks)
	return a, nil
}

// meanMask returns nil unless the mean of the other masks predicts each one
// clearly better than a constant does. A network that was told positions in
// such data could only learn its training masks by heart.
func meanMask(masks [][]byte) []byte {
	const leastMasks, leastSkill = 3, 0.25
	if len(masks) < leastMasks {
		return nil
	}
	n, prior := float64(len(masks)), bytes.Clone(masks[0])
	var total, squares, misses float64
	for i := range prior {
		var sum, square float64
		for _, mask := range masks {
			sum, square = sum+float64(mask[i]), square+float64(mask[i])*float64(mask[i])
		}
		prior[i] = byte(sum/n + 0.5)
		total, squares, misses = total+sum, squares+square, misses+(square-sum*sum/n)*n*n/((n-1)*(n-1))
	}
	if misses >= (1-leastSkill)*(squares-total*total/(n*float64(len(prior)))) {
		return nil
	}
	return prior
}

// priorFor returns the prior on an image's lattice, if there is one. A training
// image's own mask is taken out of it, so that it is no better than for a new image.
func (a *atlas) priorFor(s grid.Shape, own *grid.Example) []float32 {
	if a.Prior == nil {
		return nil
	}
	prior := f32.Generate(len(a.Prior), func(i int) float32 { return float32(a.Prior[i]) / 255 })
	if n := float32(a.Images); own != nil {
		prior = f32.Zip(prior, stretchedMask(own), func(all, own float32) float32 { return f32.Clamp((n*all-own)/(n-1), 0, 1) })
	}
	return filter.Resize(prior, priorShape(a.Volumes), s)
}
