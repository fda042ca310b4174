package raster

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"slices"
	"strings"
)

// decodeGIF reads the first frame, on a canvas of the file's size.
func decodeGIF(data []byte, opts Options) (*Raster, error) {
	const lzwRatio = 4096
	config, err := gif.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, gifError(err)
	}
	shape := flatShape(config.Width, config.Height)
	if err := opts.checkSize(shape, 1); err != nil {
		return nil, err
	}
	if err := checkRoom(shape.Len(), len(data), lzwRatio); err != nil {
		return nil, err
	}
	img, err := gif.Decode(bytes.NewReader(data)) // which keeps a frame inside the canvas
	if err != nil {
		return nil, gifError(err)
	}
	frame, _ := img.(*image.Paletted)
	frames, table := walkGIF(data)
	canvas := &image.Paletted{Stride: shape.Width, Rect: image.Rect(0, 0, shape.Width, shape.Height), Palette: frame.Palette}
	transparent := -1
	for i, c := range frame.Palette {
		// The library blackens the transparent entry, but an image's colours are kept.
		if _, _, _, alpha := c.RGBA(); alpha == 0 && 3*i+2 < len(table) {
			transparent, canvas.Palette[i] = i, color.NRGBA{R: table[3*i], G: table[3*i+1], B: table[3*i+2]}
		}
	}
	canvas.Pix = bytes.Repeat([]byte{byte(max(0, transparent))}, shape.Len())
	for y := frame.Rect.Min.Y; y < frame.Rect.Max.Y; y++ {
		copy(canvas.Pix[canvas.PixOffset(frame.Rect.Min.X, y):], frame.Pix[frame.PixOffset(frame.Rect.Min.X, y):][:frame.Rect.Dx()])
	}
	r, err := fromImage(canvas)
	if err != nil {
		return nil, err
	}
	if frames > 1 {
		r.note("only the first of its %d frames is read; save a volume as TIFF", frames)
	}
	if r.StoredChannels = r.colourCount(); slices.Contains(r.Channels[0], float32(transparent)) {
		r.Alpha = make([]float32, shape.Len())
		for i, index := range canvas.Pix {
			r.Alpha[i] = float32(r.Palette[index].A)
		}
	}
	r.readGreysByShade()
	return r, nil
}

func gifError(err error) error {
	if text := err.Error(); strings.Contains(text, "EOF") || strings.Contains(text, "not enough") {
		return errTruncated
	}
	return err
}

// walkGIF counts the frames without decoding them, and finds the first one's colours.
func walkGIF(data []byte) (frames int, colours []byte) {
	const extension, frame, flagsAt, headerSize, frameHeaderSize = 0x21, 0x2c, 10, 13, 10
	at := headerSize
	table := func(flags byte) {
		if flags&0x80 == 0 {
			return
		}
		if size := 6 << (flags & 7); frames == 0 && at+size <= len(data) {
			colours = data[at : at+size]
		}
		at += 6 << (flags & 7)
	}
	for table(data[flagsAt]); ; at++ {
		switch byteAt(data, at) {
		case extension:
			at += 2
		case frame:
			at += frameHeaderSize
			table(byteAt(data, at-1))
			at, frames = at+1, frames+1
		default:
			return frames, colours
		}
		for byteAt(data, at) != 0 {
			at += 1 + int(data[at])
		}
	}
}

// readGreysByShade replaces a palette of greys, or one of which just black and white
// are used, by the shades. GIF has no other way to store a grey picture, and writers
// order the entries freely.
func (r *Raster) readGreysByShade() {
	var used [256]bool
	for _, index := range r.Channels[0] {
		used[int(index)] = true
	}
	colours := map[[3]uint8]bool{}
	for i, c := range r.Palette {
		if used[i] {
			colours[[3]uint8{c.R, c.G, c.B}] = true
		}
	}
	if r.colourCount() == 1 || len(colours) == 2 && colours[[3]uint8{}] && colours[[3]uint8{255, 255, 255}] {
		r.Channels, r.Palette = r.Colours()[:1], nil
	}
}
