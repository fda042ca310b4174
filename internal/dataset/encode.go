package dataset

import (
	"fmt"
	"math"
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

// MaskExtensions are those that EncodeMask may choose.
var MaskExtensions = []string{".png", ".nii.gz", ".tif", ".npy", ".nrrd", ".mha"}

// volumeExtensions has the extension of a mask for each format that has a geometry.
var volumeExtensions = map[raster.Format]string{raster.NIfTI: ".nii.gz", raster.NRRD: ".nrrd", raster.MetaImage: ".mha"}

// MaskExtension says what the case's mask is written as: in the image's own format
// if that has a place in space or on the map, or is a stack, and else as PNG.
func (c *Case) MaskExtension() string {
	switch f := c.frame; {
	case f.whole.geometry != nil:
		return volumeExtensions[f.format]
	case f.whole.shape.Depth == 1 && !f.place.OnMap():
		return ".png"
	case f.format == raster.TIFF:
		return ".tif"
	}
	return ".npy"
}

// EncodeOnImage writes channels of the case's grid so that they overlay the image.
// The file has the size, the geometry and the voxel size of the image's, and is 0
// off the slice that --slice picks.
func EncodeOnImage[T raster.Number](c *Case, extension string, channels ...[]T) ([]byte, error) {
	f, stored := c.frame, make([][]T, len(channels))
	for k, channel := range channels {
		if shape := f.wholeView.Shape(); len(channel) != shape.Len() {
			return nil, fmt.Errorf("%s: %d labels for %s pixels", c.Name, len(channel), grid.Describe(shape))
		}
		stored[k] = raster.Scatter(f.wholeView, channel, f.whole.shape)
	}
	data, err := raster.Encode(extension, f.whole.shape, f.place, stored...)
	return data, withFileName(File{Name: c.Name + extension}, err)
}

// EncodeMask writes a labelling of the case's grid so that it overlays the image.
func (c *Case) EncodeMask(y []uint8) (extension string, data []byte, err error) {
	if extension = c.MaskExtension(); isPicture(extension) {
		y = shades(y)
	}
	data, err = EncodeOnImage(c, extension, y)
	return extension, data, err
}

func isPicture(extension string) bool {
	return extension == ".png" || extension == ".tif" || extension == ".tiff"
}

// EncodeLabels writes a labelling in the format that the name's extension asks
// for: 0 and 255 in PNG and TIFF, and 0 and 1 in the others.
func EncodeLabels(name string, shape grid.Shape, y []uint8) ([]byte, error) {
	if len(y) != shape.Len() {
		return nil, fmt.Errorf("%s: %d labels for %s pixels", name, len(y), grid.Describe(shape))
	}
	_, extension := splitExtension(name)
	if isPicture(extension) {
		y = shades(y)
	}
	data, err := raster.Encode(extension, shape, raster.Place{}, y)
	return data, withFileName(File{Name: name}, err)
}

// ConvertMask rewrites a mask that EncodeMask wrote in the format that a name asks
// for. It returns nil unless both formats can hold the mask's place.
func ConvertMask(name, from string, mask []byte) ([]byte, error) {
	_, to := splitExtension(name)
	if from == ".tif" && to == ".tiff" {
		return mask, nil
	}
	if isPicture(from) || isPicture(to) || from == ".npy" || to == ".npy" {
		return nil, nil
	}
	r, err := raster.Decode(mask, raster.Options{MaxPixels: math.MaxInt64})
	if err != nil {
		return nil, err
	}
	var data []byte
	if r.Stored == "uint8" {
		data, err = raster.Encode(to, r.Shape, r.Place(), narrowed[uint8](r.Channels[0]))
	} else {
		data, err = raster.Encode(to, r.Shape, r.Place(), narrowed[uint16](r.Channels[0]))
	}
	return data, withFileName(File{Name: name}, err)
}

func narrowed[T uint8 | uint16](values []float32) []T {
	out := make([]T, len(values))
	for i, v := range values {
		out[i] = T(v)
	}
	return out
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
