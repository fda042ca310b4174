package raster

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"math"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Places in a PNG file, whose header chunk always comes first.
const (
	pngWidthAt   = 16
	pngHeightAt  = 20
	pngBitsAt    = 24
	pngKindAt    = 25
	pngHeaderEnd = 33
	pngColour    = 2 // the bit of the kind that colour files have
	pngAlpha     = 4 // and the one for an alpha channel
)

func pngShape(data []byte) grid.Shape {
	return flatShape(int(binary.BigEndian.Uint32(data[pngWidthAt:])), int(binary.BigEndian.Uint32(data[pngHeightAt:])))
}

// pngChannels is how many channels decoding makes: grey with alpha is widened to RGBA.
func pngChannels(kind byte) int {
	switch {
	case kind&pngAlpha != 0:
		return 4
	case kind == pngColour:
		return 3
	}
	return 1
}

func decodePNG(data []byte, opts Options) (*Raster, error) {
	if len(data) <= pngKindAt {
		return nil, errTruncated
	}
	if !hasAt(data, 12, "IHDR") {
		return nil, fmt.Errorf("the PNG file starts with a %q chunk, not its header", data[12:16])
	}
	shape := pngShape(data)
	bits, kind := int(data[pngBitsAt]), data[pngKindAt]
	if err := opts.checkSize(shape, pngChannels(kind)); err != nil {
		return nil, err
	}
	if err := checkRoom(shape.Len()*bits/8, len(data), deflateRatio); err != nil {
		return nil, err
	}
	img, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		if strings.Contains(err.Error(), "not enough pixel data") {
			return nil, errTruncated
		}
		return nil, err
	}
	r, err := fromImage(img)
	if err != nil {
		return nil, err
	}
	if kind&pngColour == 0 {
		r.Channels = r.Channels[:1]
		r.narrow(bits)
	}
	if kind&pngAlpha == 0 { // any alpha comes from naming a colour as transparent
		r.StoredChannels = r.colourCount()
	}
	r.Orientation = exifOrientation(pngEXIF(data))
	return r, nil
}

// narrow undoes the decoder's stretching of 1, 2 and 4 bits to 8, because in a
// mask those values are labels.
func (r *Raster) narrow(bits int) {
	if bits >= 8 {
		return
	}
	r.FullScale, r.Stored = float64(int(1)<<bits-1), fmt.Sprintf("%d-bit", bits)
	stretch := float32(255 / r.FullScale)
	for _, channel := range [][]float32{r.Channels[0], r.Alpha} {
		for i := range channel {
			channel[i] /= stretch
		}
	}
}

func encodePNG(b block, place Place) ([]byte, error) {
	s, values := b.shape, b.channels[0]
	if s.Depth > 1 {
		return nil, fmt.Errorf("a PNG file cannot hold a volume of %s", grid.Describe(s))
	}
	if len(b.channels) > 1 || b.sample.kind != unsigned {
		return nil, fmt.Errorf("a grey PNG file cannot hold %d channels of %v", len(b.channels), b.sample)
	}
	bounds := image.Rect(0, 0, s.Width, s.Height)
	var img image.Image = &image.Gray{Pix: values, Stride: s.Width, Rect: bounds}
	if b.sample.size == 2 {
		for number := range slices.Chunk(values, 2) { // which are the block's own
			slices.Reverse(number)
		}
		img = &image.Gray16{Pix: values, Stride: 2 * s.Width, Rect: bounds}
	}
	var out bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	if err := encoder.Encode(&out, img); err != nil {
		return nil, err
	}
	return slices.Insert(out.Bytes(), pngHeaderEnd, pngPixelSize(place.pixelSize)...), nil
}

// pngPixelSize returns the chunk that counts pixels to the metre, or nil if it cannot.
func pngPixelSize(micrometres [2]float64) []byte {
	const metre = 1
	chunk := []byte("\x00\x00\x00\x09pHYs")
	for _, size := range micrometres {
		count := math.Round(1e6 / size)
		if !(count >= 1 && count <= math.MaxInt32) {
			return nil
		}
		chunk = binary.BigEndian.AppendUint32(chunk, uint32(count))
	}
	chunk = append(chunk, metre)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}
