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
// places a label: in NIfTI for NIfTI, and otherwise in TIFF.
func (c *Case) EncodeProbabilities(p []float32) (extension string, data []byte, err error) {
	whole := c.frame.whole
	if p = raster.Scatter(c.frame.wholeView, p, whole.shape); whole.geometry != nil {
		data, err = raster.EncodeNIfTI(whole.shape, p, whole.geometry, true)
		return ".prob.nii.gz", data, err
	}
	data, err = raster.EncodeTIFF(whole.shape, p)
	return ".prob.tif", data, err
}
