package dataset

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

func (c *Case) readImage(files Files) error {
	var notes warnings
	r, err := c.opts.read(files.Image, files.ImageData, c.opts.imageAxes(files, &notes))
	if err != nil {
		return err
	}
	slice, err := parseSlice(c.opts.Slice)
	if err != nil {
		return err
	}
	if c.frame, err = newFrame(r, slice); err != nil {
		return withFileName(files.Image, err)
	}
	if r.Geometry != nil && !r.Geometry.Oriented() && slice.direction >= 0 {
		notes.add("the header has no orientation, so --slice takes the stored axes as sagittal, coronal and axial")
	}
	c.Image = &grid.Image{Shape: c.frame.wholeView.Shape(), FullScale: r.FullScale, Spacing: c.frame.spacing}
	for _, channel := range r.Colours() {
		c.Image.Channels = append(c.Image.Channels, raster.Gather(c.frame.wholeView, channel))
	}
	if r.Format != raster.NPY && r.Format != raster.NIfTI && isGrey(c.Image.Channels) {
		c.Image.Channels = c.Image.Channels[:1]
	}
	if c.opts.Colour && IsGreyPicture(c.Image) {
		c.Image.Channels = slices.Repeat(c.Image.Channels, 3)
	}
	c.addNotes(files.Image, notes)
	return nil
}

// IsGreyPicture reports whether an image's one channel stands for red, green and blue alike.
func IsGreyPicture(image *grid.Image) bool { return len(image.Channels) == 1 && image.FullScale > 0 }

// isGrey reports whether there is one channel, or three that are equal.
func isGrey(channels [][]float32) bool {
	return len(channels) == 1 ||
		len(channels) == 3 && slices.Equal(channels[0], channels[1]) && slices.Equal(channels[0], channels[2])
}
