package dataset

import (
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// The values of Options.Alpha.
const (
	AlphaChannel = "channel"
	AlphaNoData  = "no-data"
	AlphaIgnore  = "ignore"
)

// readImage reads the first image file, which sets the grid, and stacks the others on it.
func (c *Case) readImage(files Files) error {
	var notes warnings
	axes := c.opts.imageAxes(files, &notes)
	r, err := c.opts.read(files.Image, files.ImageData, axes)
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
	if c.hasSpacing = r.HasSpacing; !r.HasSpacing && c.opts.Spacing != [3]float64{} {
		c.Image.Spacing = c.opts.Spacing
		notes.add("it has no voxel size, and is taken to have the training images' (%s)", describeSpacing(c.opts.Spacing))
	}
	c.addChannels(files.Image, r, c.frame.wholeView, notes)
	for _, extra := range files.extras(RoleImage) {
		if r, err = c.opts.read(extra.File, extra.Data, axes); err != nil {
			return err
		}
		view, err := c.frame.alignAsStored(r)
		if err != nil {
			return withFileName(extra.File, err)
		}
		c.addChannels(extra.File, r, view, nil)
	}
	if c.opts.Colour && IsGreyPicture(c.Image) {
		c.Image.Channels = slices.Repeat(c.Image.Channels, 3)
	}
	if n := fillNoData(c.Image); n > 0 {
		c.addNotes(files.Image, warnings{fmt.Sprintf("%d pixels have no data, so they are unknown in training and scoring, and background in prediction", n)})
		c.exclude(func(i int) bool { return c.Image.NoData[i] })
	}
	return nil
}

func (c *Case) addChannels(f File, r *raster.Raster, view raster.View, notes warnings) {
	var channels [][]float32
	for _, channel := range r.Colours() {
		channels = append(channels, raster.Gather(view, channel))
	}
	isPicture := r.Format != raster.NPY && r.Geometry == nil
	if isPicture && isGrey(channels) && (c.opts.Alpha != AlphaChannel || r.StoredChannels < 3) {
		channels = channels[:1]
	}
	noData := raster.Gather(view, r.NoData)
	switch alpha := raster.Gather(view, r.Alpha); {
	case c.opts.Alpha == AlphaChannel && alpha != nil:
		channels = append(channels, alpha)
	case c.opts.Alpha == AlphaChannel && isPicture && (len(channels) == 1 || len(channels) == 3): // saved without, being opaque
		channels = append(channels, slices.Repeat([]float32{float32(r.FullScale)}, len(channels[0])))
	case alpha == nil:
	case c.opts.Alpha == AlphaNoData:
		noData = marked(noData, len(alpha), func(i int) bool { return alpha[i] == 0 })
	}
	if noData != nil {
		c.Image.NoData = marked(c.Image.NoData, len(noData), func(i int) bool { return noData[i] })
	}
	if r.FullScale == 0 {
		c.Image.FullScale = 0
	} else if scale := float32(c.Image.FullScale / r.FullScale); scale != 0 && scale != 1 { // 8 bits beside 16
		for _, channel := range channels {
			for i := range channel {
				channel[i] *= scale
			}
		}
	}
	c.Image.Channels, c.files = append(c.Image.Channels, channels...), c.files+1
	c.addNotes(f, slices.Concat(notes, c.opts.imageNotes(r)))
}

// imageNotes says which parts of an image's file are left out.
func (o Options) imageNotes(r *raster.Raster) []string {
	if o.Alpha != "" || r.Alpha == nil || runEnd(r.Alpha, 0) == len(r.Alpha) {
		return r.Notes
	}
	return append(slices.Clip(r.Notes), "its alpha band is not used; --alpha channel reads it as one more band, "+
		"--alpha no-data leaves out transparent pixels, and --alpha ignore ends this warning")
}

// marked adds to a set of pixels, which stays nil while it is empty.
func marked(set []bool, pixels int, in func(i int) bool) []bool {
	for i := range pixels {
		if in(i) && set == nil {
			set = make([]bool, pixels)
		}
		if set != nil && in(i) {
			set[i] = true
		}
	}
	return set
}

// fillNoData gives the pixels without data each channel's mean, so that a marker
// such as −9999 reaches no feature, and counts them.
func fillNoData(image *grid.Image) (count int) {
	for _, channel := range image.Channels {
		sum := 0.0
		count = 0
		for i, missing := range image.NoData {
			if missing {
				count++
			} else {
				sum += float64(channel[i])
			}
		}
		mean := float32(sum / float64(max(1, len(channel)-count)))
		if image.FullScale > 0 {
			mean = round(mean)
		}
		for i, missing := range image.NoData {
			if missing {
				channel[i] = mean
			}
		}
	}
	return count
}

// IsGreyPicture reports whether an image's one channel stands for red, green and blue alike.
func IsGreyPicture(image *grid.Image) bool { return len(image.Channels) == 1 && image.FullScale > 0 }

// isGrey reports whether there is one channel, or three that are equal.
func isGrey(channels [][]float32) bool {
	return len(channels) == 1 ||
		len(channels) == 3 && slices.Equal(channels[0], channels[1]) && slices.Equal(channels[0], channels[2])
}
