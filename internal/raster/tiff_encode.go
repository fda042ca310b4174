package raster

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/klauspost/compress/zlib"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Sample is a type of value that can be written.
type Sample interface{ uint8 | float32 }

// littleEndian returns the bytes of values, and how many each has.
func littleEndian[T Sample](values []T) (data []byte, size int) {
	if bytes, ok := any(values).([]uint8); ok {
		return bytes, 1
	}
	data = make([]byte, 0, 4*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(v)))
	}
	return data, 4
}

// EncodeTIFF writes a grey TIFF file with a page for each slice.
func EncodeTIFF[T Sample](s grid.Shape, samples []T) ([]byte, error) {
	values, size := littleEndian(samples)
	const short, long = 3, 4
	le := binary.LittleEndian
	data := []byte("II*\x00\x00\x00\x00\x00")
	link, area := 4, s.Width*s.Height*size
	var strip bytes.Buffer
	z := zlib.NewWriter(&strip)
	for page := range s.Depth {
		strip.Reset()
		z.Reset(&strip)
		if _, err := z.Write(values[page*area:][:area]); err != nil {
			return nil, err
		}
		if err := z.Close(); err != nil {
			return nil, err
		}
		entries := [][3]int{
			{tagWidth, long, s.Width}, {tagHeight, long, s.Height}, {tagBits, short, 8 * size},
			{tagCompression, short, tiffDeflate}, {tagPhotometric, short, tiffBlackIsZero},
			{tagStripOffsets, long, len(data)}, {tagSamples, short, 1},
			{tagRowsPerStrip, long, s.Height}, {tagStripByteCounts, long, strip.Len()},
		}
		if size > 1 {
			entries = append(entries, [3]int{tagSampleFormat, short, 3}) // floating point
		}
		data = append(data, strip.Bytes()...)
		data = append(data, make([]byte, len(data)%2)...) // a directory starts on an even byte
		le.PutUint32(data[link:], uint32(len(data)))
		data = le.AppendUint16(data, uint16(len(entries)))
		for _, e := range entries {
			data = le.AppendUint16(le.AppendUint16(data, uint16(e[0])), uint16(e[1]))
			data = le.AppendUint32(le.AppendUint32(data, 1), uint32(e[2]))
		}
		link, data = len(data), le.AppendUint32(data, 0)
	}
	if int64(len(data)) > math.MaxUint32 {
		return nil, fmt.Errorf("%s pixels are too many for a TIFF file", grid.Describe(s))
	}
	return data, nil
}
