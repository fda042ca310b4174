package dataset

import (
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// InFileOrder returns a labelling of the case's grid as its mask's file has it:
// along the image file's own axes, and 0 off the slice that --slice picks.
func (c *Case) InFileOrder(y []uint8) (grid.Shape, []uint8) {
	return c.frame.whole.shape, raster.Scatter(c.frame.wholeView, y, c.frame.whole.shape)
}

// PixelSize returns a voxel's volume, or a pixel's area, in the file's units.
func (c *Case) PixelSize() float64 {
	s := c.Image.Spacing
	if c.Image.Shape.Depth == 1 {
		return s[0] * s[1]
	}
	return s[0] * s[1] * s[2]
}

// EncodeProbabilities writes a value for each pixel as float32, placed as EncodeMask
// places a label: in NIfTI for NIfTI, NRRD and MetaImage, and otherwise in TIFF. Of several
// channels the first is the background's. It makes excluded pixels certain background.
func (c *Case) EncodeProbabilities(channels ...[]float32) (extension string, data []byte, err error) {
	for _, p := range channels {
		fillExcluded(c, p, 0)
	}
	if len(channels) > 1 {
		fillExcluded(c, channels[0], 1)
	}
	if extension = ".tif"; c.frame.whole.geometry != nil {
		extension = ".nii.gz"
	}
	data, err = EncodeOnImage(c, extension, channels...)
	return ".prob" + extension, data, err
}
