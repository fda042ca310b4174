// Package raster reads and writes the file formats of pictures and volumes. It
// says what a file holds; what the values mean is left to package dataset.
package raster

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"io"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/memory"
)

// Raster is the content of a file, upright, with finite values.
type Raster struct {
	Format Format
	Shape  grid.Shape
	// Channels each have a value per pixel, and leave out alpha. With a Palette, the
	// one channel holds indices, which are all inside the palette.
	Channels [][]float32
	Palette  []color.NRGBA
	// Alpha is opacity from 0 to FullScale, not premultiplied; nil if absent.
	Alpha []float32
	// FullScale is the value of white, or 0 where the format has none.
	FullScale float64
	// Stored says how the file keeps a value, such as "uint16" or "8-bit CMYK".
	Stored string
	// StoredChannels counts alpha and every ink, and a palette's colours as Colours does.
	StoredChannels int
	// Lossy says that compression has altered the values.
	Lossy bool
	// Scaled says that the values went through a header's slope and intercept.
	Scaled bool
	// Inverted says that the file stores white as 0, and was read as it looks.
	Inverted bool
	// Orientation is the EXIF orientation that was applied, if any.
	Orientation int
	// Spacing is a voxel's size along x, y and z; 1 where the file has none. It
	// is in millimetres with a Geometry, and in a TIFF's micrometres or its map's unit.
	Spacing [3]float64
	// HasSpacing says that the file states a voxel's size.
	HasSpacing bool
	// NoData is true where the file declares that a pixel has no value; nil if none
	// is. Such a pixel keeps the value that marks it, or 0 if that is not finite.
	NoData []bool
	// Notes are warnings about parts of the file that were left out or guessed.
	Notes []string
	// LabelNames has the label of each segment that the file names.
	LabelNames map[string]int
	// Geometry places the voxels of a NIfTI, NRRD or MetaImage file; nil for other formats.
	Geometry *Geometry

	place            Place
	inMicrometres    bool // the unit of Spacing
	segmentation     bool // 3D Slicer wrote it, and left out only background
	fourthMayBeAlpha bool // a band of no stated kind follows red, green and blue
}

// AsLabels settles what is open in a file that holds a mask or strokes: labels
// have no fourth band, so one that follows red, green and blue is their alpha.
func (r *Raster) AsLabels() {
	if r.fourthMayBeAlpha {
		r.splitAlpha()
		r.fourthMayBeAlpha = false
	}
}

// Options settle how a file is read. The zero value reads ordinary files.
type Options struct {
	// MaxPixels is the largest image accepted; 0 means DefaultMaxPixels.
	MaxPixels int64
	// Axes is the meaning of three axes that have no names. Without it, a NumPy array
	// has ChannelsLast, and a TIFF's pages are a Volume.
	Axes Axes
	// Voxels is the file that goes with a header: an .img file, or what DataFile names.
	Voxels []byte
	// Prefer lists the labels, by number or name, that win where segments overlap.
	Prefer []string
	// IgnoreUnits takes a TIFF stack's spacing as a bare number, and gives a TIFF
	// picture none. The first models were trained so.
	IgnoreUnits bool
}

var errTruncated = errors.New("the file is truncated")

// Decode reads a file, whose format it tells from the first bytes. The size
// limit is checked against the header, before anything is decoded or inflated.
func Decode(data []byte, opts Options) (*Raster, error) {
	codec := detect(data)
	if codec == nil {
		return nil, unknownFormat(data)
	}
	r, err := codec.decode(data, opts)
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return nil, errTruncated
	}
	if err != nil {
		return nil, err
	}
	r.Format = codec.format
	for axis, size := range r.Spacing {
		if size == 0 {
			r.Spacing[axis] = 1
		}
	}
	if r.StoredChannels == 0 {
		r.StoredChannels = r.colourCount() + min(1, len(r.Alpha))
	}
	r.turnUpright()
	return r, nil
}

func (r *Raster) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func hasAt(data []byte, offset int, magic string) bool {
	return len(data) >= offset && bytes.HasPrefix(data[offset:], []byte(magic))
}

// newChannels allocates count channels of n values at once.
func newChannels(count, n int) [][]float32 {
	all := make([]float32, count*n)
	memory.PreferHugePages(all)
	channels := make([][]float32, count)
	for c := range channels {
		channels[c] = all[c*n : (c+1)*n : (c+1)*n]
	}
	return channels
}

// Colours returns the channels with any palette looked up: one channel for a
// palette of greys, three otherwise.
func (r *Raster) Colours() [][]float32 {
	if r.Palette == nil {
		return r.Channels
	}
	channels := newChannels(r.colourCount(), r.Shape.Len())
	table := make([]float32, len(r.Palette))
	for c, channel := range channels {
		for i, entry := range r.Palette {
			table[i] = float32([3]uint8{entry.R, entry.G, entry.B}[c])
		}
		for i, index := range r.Channels[0] {
			channel[i] = table[int(index)]
		}
	}
	return channels
}

func (r *Raster) colourCount() int {
	if slices.ContainsFunc(r.Palette, func(c color.NRGBA) bool { return c.R != c.G || c.R != c.B }) {
		return 3
	}
	return len(r.Channels)
}

// checkIndices refuses a pixel that points outside the palette.
func (r *Raster) checkIndices() error {
	for _, index := range r.Channels[0] {
		if int(index) >= len(r.Palette) {
			return fmt.Errorf("a pixel has index %v, but the palette has %d colours", index, len(r.Palette))
		}
	}
	return nil
}

// Dims returns the axes of a .npy file, or the height and width of a PNG file,
// from the header alone. It returns nil for other files.
func Dims(data []byte) []int {
	if isPNG(data) && len(data) > pngKindAt {
		shape := pngShape(data)
		return []int{shape.Height, shape.Width}
	}
	return ArrayDims(data)
}
