package raster

import (
	"fmt"
	"image"
	"image/color"

	"github.com/supercut-ml/supercut/internal/grid"
)

func flatShape(width, height int) grid.Shape {
	return grid.Shape{Width: width, Height: height, Depth: 1}
}

// fromImage copies what Go's decoders return into channels, a row at a time. None
// of them premultiplies: they use RGBA and RGBA64 for opaque pictures only.
func fromImage(img image.Image) (*Raster, error) {
	r := &Raster{Shape: flatShape(img.Bounds().Dx(), img.Bounds().Dy()), FullScale: 255, Stored: "uint8"}
	switch m := img.(type) {
	case *image.Gray:
		r.takeRows(m.Pix, m.Stride, 1, 1, 1)
	case *image.Gray16:
		r.takeRows(m.Pix, m.Stride, 2, 1, 1)
	case *image.RGBA:
		r.takeRows(m.Pix, m.Stride, 1, 3, 4)
	case *image.RGBA64:
		r.takeRows(m.Pix, m.Stride, 2, 3, 4)
	case *image.NRGBA:
		r.takeRows(m.Pix, m.Stride, 1, 4, 4)
		r.splitAlpha()
	case *image.NRGBA64:
		r.takeRows(m.Pix, m.Stride, 2, 4, 4)
		r.splitAlpha()
	case *image.CMYK:
		r.takeRows(m.Pix, m.Stride, 1, 4, 4)
		r.inksToRGB()
	case *image.Paletted:
		r.takeRows(m.Pix, m.Stride, 1, 1, 1)
		for _, c := range m.Palette {
			entry, _ := color.NRGBAModel.Convert(c).(color.NRGBA)
			r.Palette = append(r.Palette, entry)
		}
		return r, r.checkIndices()
	case *image.YCbCr:
		r.takeYCbCr(m, jpegColours)
	default:
		return nil, fmt.Errorf("pixels of type %T are not supported", img)
	}
	return r, nil
}

// takeRows copies the first channels of every step numbers of the given size.
func (r *Raster) takeRows(pix []byte, stride, size, channels, step int) {
	t := sampleType{unsigned, size, true}
	r.Channels, r.FullScale, r.Stored = newChannels(channels, r.Shape.Len()), t.fullScale(), t.String()
	for y := range r.Shape.Height {
		for c, channel := range r.Channels {
			t.gather(channel[y*r.Shape.Width:][:r.Shape.Width], pix[y*stride+c*size:], step)
		}
	}
}

// splitAlpha makes the last channel the alpha.
func (r *Raster) splitAlpha() {
	last := len(r.Channels) - 1
	r.Channels, r.Alpha = r.Channels[:last], r.Channels[last]
}

// inksToRGB converts four CMYK channels without a colour profile.
func (r *Raster) inksToRGB() {
	white := int(r.FullScale)
	for _, channel := range r.Channels[:3] {
		for i, black := range r.Channels[3] {
			channel[i] = float32(((white-int(channel[i]))*(white-int(black)) + white/2) / white)
		}
	}
	r.Channels, r.StoredChannels = r.Channels[:3], len(r.Channels)
	r.Stored += " CMYK"
}
