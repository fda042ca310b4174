package dataset

import (
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// The shades of a mask that is written as a picture.
const (
	unknownShade    = 128
	foregroundShade = 255
)

// shades turns a labelling into black, white and, for unknown, grey.
func shades(y []uint8) []uint8 {
	table := [256]uint8{grid.Foreground: foregroundShade, grid.Unknown: unknownShade}
	out := make([]uint8, len(y))
	for i, label := range y {
		out[i] = table[label]
	}
	return out
}

// EncodeMask writes a labelling of the case's grid so that it overlays the image:
// NIfTI for NIfTI, PNG for a picture, and a stack or an array for those. It has
// the size of the image's file, and is 0 off the slice that --slice picks.
func (c *Case) EncodeMask(y []uint8) (extension string, data []byte, err error) {
	return c.encodeLayer(y, shades)
}

// encodeLayer is EncodeMask for any values. A picture holds what paint makes of them.
func (c *Case) encodeLayer(y []uint8, paint func([]uint8) []uint8) (extension string, data []byte, err error) {
	f := c.frame
	if shape := f.wholeView.Shape(); len(y) != shape.Len() {
		return "", nil, fmt.Errorf("%s: %d labels for %s pixels", c.Name, len(y), grid.Describe(shape))
	}
	switch {
	case f.format == raster.NIfTI:
		extension = ".nii.gz"
	case f.whole.shape.Depth == 1:
		extension = ".png"
	case f.format == raster.TIFF:
		extension = ".tif"
	default:
		extension = ".npy"
	}
	data, err = encodeLabels(c.Name+extension, f.whole, raster.Scatter(f.wholeView, y, f.whole.shape), paint)
	return extension, data, err
}

// EncodeLabels writes a labelling in the format that the name's extension asks
// for: 0 and 255 in PNG and TIFF, 0 and 1 in .npy and NIfTI.
func EncodeLabels(name string, shape grid.Shape, y []uint8) ([]byte, error) {
	return encodeLabels(name, space{shape: shape}, y, shades)
}

func encodeLabels(name string, s space, y []uint8, paint func([]uint8) []uint8) (data []byte, err error) {
	if len(y) != s.shape.Len() {
		return nil, fmt.Errorf("%s: %d labels for %s pixels", name, len(y), grid.Describe(s.shape))
	}
	switch _, extension := splitExtension(name); extension {
	case ".png":
		data, err = raster.EncodePNG(s.shape, paint(y))
	case ".tif", ".tiff":
		data, err = raster.EncodeTIFF(s.shape, paint(y))
	case ".npy":
		data = raster.EncodeNPY(s.shape, y)
	case ".nii", ".nii.gz":
		data, err = raster.EncodeNIfTI(s.shape, y, s.geometry, extension == ".nii.gz")
	default:
		return nil, fmt.Errorf("%s: a mask is written as .png, .tif, .npy, .nii or .nii.gz", name)
	}
	return data, withFileName(File{Name: name}, err)
}

// EncodeExample writes an example's files, by key, as a data set that Scan and
// Decode read back exactly. Truth and strokes may be nil.
func EncodeExample(name string, shape grid.Shape, channels [][]float32, truth, strokes []uint8) (map[string][]byte, error) {
	if len(channels) == 0 || slices.ContainsFunc(channels, func(c []float32) bool { return len(c) != shape.Len() }) {
		return nil, fmt.Errorf("%s: the channels do not have %s pixels", name, grid.Describe(shape))
	}
	files := map[string][]byte{"images/" + name + ".npy": raster.EncodeChannels(shape, channels)}
	for folder, values := range map[string][]uint8{"masks/": shades(truth), "strokes/": strokes} {
		var err error
		switch {
		case len(values) == 0:
		case len(values) != shape.Len():
			err = fmt.Errorf("%s: %d labels for %s pixels", name, len(values), grid.Describe(shape))
		case shape.Depth > 1:
			files[folder+name+".npy"] = raster.EncodeNPY(shape, values)
		default:
			files[folder+name+".png"], err = raster.EncodePNG(shape, values)
		}
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}
