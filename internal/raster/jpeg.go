package raster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image/color"
	"image/jpeg"
)

// jpegPixelsPerByte is the most that a byte can cover: an 8×8 block takes a bit
// at least.
const jpegPixelsPerByte = 8 * 64

func decodeJPEG(data []byte, opts Options) (*Raster, error) {
	r, err := decodeJPEGPixels(data, opts)
	if err != nil {
		return nil, err
	}
	r.Orientation = exifOrientation(jpegEXIF(data))
	return r, nil
}

func decodeJPEGPixels(data []byte, opts Options) (*Raster, error) {
	config, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	shape := flatShape(config.Width, config.Height)
	channels := 3
	if config.ColorModel == color.GrayModel {
		channels = 1
	}
	if err := opts.checkSize(shape, channels); err != nil {
		return nil, err
	}
	if err := checkRoom(shape.Len(), len(data), jpegPixelsPerByte); err != nil {
		return nil, err
	}
	img, err := jpeg.Decode(bytes.NewReader(data))
	if errors.Is(err, jpeg.FormatError("short Huffman data")) {
		return nil, errTruncated
	}
	if err != nil {
		return nil, err
	}
	r, err := fromImage(img)
	if err != nil {
		return nil, err
	}
	r.Lossy = true
	return r, nil
}

// jpegEXIF returns the EXIF segment, or nil.
func jpegEXIF(data []byte) []byte {
	const app1, startOfScan = 0xe1, 0xda
	for rest := data[2:]; len(rest) >= 4 && rest[0] == 0xff && rest[1] != startOfScan; {
		if rest[1] == 0xff { // padding
			rest = rest[1:]
			continue
		}
		end := 2 + int(binary.BigEndian.Uint16(rest[2:]))
		if end < 4 || end > len(rest) {
			break
		}
		if rest[1] == app1 && hasAt(rest[:end], 4, exifMagic) {
			return rest[4:end]
		}
		rest = rest[end:]
	}
	return nil
}
