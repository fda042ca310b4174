package dataset

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// imageAxes says what a .npy image's three axes are: what --axes says, or else
// channels last, unless only another reading fits the mask or the strokes.
func (o Options) imageAxes(files Files, notes *warnings) raster.Axes {
	dims := raster.ArrayDims(files.Image.Data)
	if o.Axes != "" || len(dims) != 3 {
		return raster.Axes(o.Axes)
	}
	layer := files.Mask
	if layer.Name == "" {
		layer = files.Strokes
	}
	size := raster.Dims(layer.Data)
	switch {
	case slices.Equal(size, dims) && dims[2] > maxLayerChannels:
		notes.add("read as a volume, to fit its labels; pass --axes zyx to read it so without them")
		return raster.Volume
	case slices.Equal(size, dims[1:]) && !slices.Equal(size, dims[:2]):
		notes.add("read with channels first, to fit its labels; pass --axes cyx to read it so without them")
		return raster.ChannelsFirst
	}
	return raster.ChannelsLast
}

// maxLayerChannels is the most that a mask or strokes file has: RGB and alpha.
const maxLayerChannels = 4

// layerAxes says what the three axes of a .npy mask or strokes file are. The
// image's shape settles it; without one, only a last axis of 1 is a channel. In a TIFF
// file, the labels of a volume are slices too.
func layerAxes(f File, image grid.Shape) raster.Axes {
	dims := raster.ArrayDims(f.Data)
	switch {
	case len(dims) != 3 && image.Depth > 1:
		return raster.Volume
	case len(dims) != 3:
		return ""
	case image.Depth == 1 && dims[0] == image.Height && dims[1] == image.Width, image.Depth == 0 && dims[2] == 1:
		return raster.ChannelsLast
	}
	return raster.Volume
}
