package raster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"

	"golang.org/x/image/webp"
)

func decodeWebP(data []byte, opts Options) (*Raster, error) {
	chunks, whole := webpChunks(data)
	if chunks["ANIM"] != nil {
		return nil, errors.New("this is an animated WebP file: save one frame")
	}
	config, err := webp.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if err := opts.checkSize(flatShape(config.Width, config.Height), 4); err != nil {
		return nil, err
	}
	if !whole {
		return nil, errTruncated
	}
	img, err := webp.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	r, err := fromWebP(img)
	if err != nil {
		return nil, err
	}
	r.Orientation = exifOrientation(chunks["EXIF"])
	return r, nil
}

func fromWebP(img image.Image) (*Raster, error) {
	r := &Raster{Shape: flatShape(img.Bounds().Dx(), img.Bounds().Dy()), FullScale: 255, Stored: "uint8", Lossy: true}
	switch m := img.(type) {
	case *image.YCbCr:
		r.takeYCbCr(m, videoColours)
	case *image.NYCbCrA:
		r.takeRows(m.A, m.AStride, 1, 1, 1)
		r.splitAlpha()
		r.takeYCbCr(&m.YCbCr, videoColours)
	default:
		return fromImage(img)
	}
	return r, nil
}

// webpChunks returns the chunks that matter besides the pixels, by name, and
// whether the file has all that it lists.
func webpChunks(data []byte) (chunks map[string][]byte, whole bool) {
	chunks = map[string][]byte{}
	end := 8 + int(binary.LittleEndian.Uint32(data[4:]))
	for rest := data[12:max(12, min(end, len(data)))]; len(rest) >= 8; {
		length := int(binary.LittleEndian.Uint32(rest[4:]))
		if length > len(rest)-8 {
			return chunks, false
		}
		if name := string(rest[:4]); name == "ANIM" || name == "EXIF" {
			chunks[name] = rest[8 : 8+length]
		}
		rest = rest[min(len(rest), 8+length+length&1):]
	}
	return chunks, end <= len(data)+1 // the last padding byte may be absent
}
