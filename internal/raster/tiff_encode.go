package raster

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/supercut-ml/supercut/internal/grid"
)

// tiffEntry is a tag with its values, in little-endian order.
type tiffEntry struct {
	tag, kind int
	data      []byte
}

func shortEntry(tag int, values ...int) tiffEntry {
	e := tiffEntry{tag: tag, kind: tiffShort}
	for _, v := range values {
		e.data = binary.LittleEndian.AppendUint16(e.data, uint16(v))
	}
	return e
}

func longEntry(tag int, values ...int) tiffEntry {
	e := tiffEntry{tag: tag, kind: tiffLong}
	for _, v := range values {
		e.data = binary.LittleEndian.AppendUint32(e.data, uint32(v))
	}
	return e
}

// reciprocalEntry holds 1/size as a fraction, which is exact for a size of few decimals.
func reciprocalEntry(tag int, size float64) tiffEntry {
	size, scale := min(cmp.Or(size, 1), 1e9), 1e9
	for size*scale > math.MaxInt32 {
		scale /= 10
	}
	return tiffEntry{tag, tiffRational, longEntry(tag, int(scale), int(math.Round(size*scale))).data}
}

// encodeTIFF writes a page for each slice. A picture's channels are its bands, as
// GDAL expects, and a volume's are pages, as ImageJ does.
func encodeTIFF(b block, place Place) ([]byte, error) {
	const separatePlanes = 2
	s, bands, channels := b.shape, len(b.channels), 1
	if s.Depth > 1 {
		bands, channels = 1, bands
	}
	common := slices.Concat(place.resolution, []tiffEntry{
		longEntry(tagWidth, s.Width), longEntry(tagHeight, s.Height), longEntry(tagRowsPerStrip, s.Height),
		shortEntry(tagBits, slices.Repeat([]int{8 * b.sample.size}, bands)...), shortEntry(tagSamples, bands),
		shortEntry(tagCompression, tiffDeflate), shortEntry(tagPhotometric, tiffBlackIsZero),
	})
	if b.sample.kind == floating {
		common = append(common, shortEntry(tagSampleFormat, slices.Repeat([]int{3}, bands)...))
	}
	if bands > 1 {
		common = append(common, shortEntry(tagPlanar, separatePlanes), shortEntry(tagExtraSamples, make([]int, bands-1)...))
	}
	firstOnly := slices.Clone(place.geoTags)
	if place.imageJ != "" || channels > 1 {
		text := fmt.Sprintf("ImageJ=1.11a\nimages=%d\nchannels=%d\nslices=%d\nhyperstack=true\nmode=grayscale\n%s\x00",
			s.Depth*channels, channels, s.Depth, place.imageJ)
		firstOnly = append(firstOnly, tiffEntry{tagDescription, tiffText, []byte(text)})
	}
	file := bytes.NewBufferString("II*\x00\x00\x00\x00\x00")
	link, area, z := 4, s.Width*s.Height*b.sample.size, zlib.NewWriter(file)
	for page := range s.Depth * channels {
		var offsets, lengths []int
		for _, band := range b.channels[page%channels:][:bands] {
			start := file.Len()
			z.Reset(file)
			if _, err := z.Write(band[page/channels*area:][:area]); err != nil {
				return nil, err
			}
			if err := z.Close(); err != nil {
				return nil, err
			}
			offsets, lengths = append(offsets, start), append(lengths, file.Len()-start)
		}
		strips := []tiffEntry{longEntry(tagStripOffsets, offsets...), longEntry(tagStripByteCounts, lengths...)}
		link, firstOnly = appendDirectory(file, link, slices.Concat(common, firstOnly, strips)), nil
	}
	if int64(file.Len()) > math.MaxUint32 {
		return nil, fmt.Errorf("%s pixels are too many for a TIFF file", grid.Describe(s))
	}
	return file.Bytes(), nil
}

// appendDirectory writes a directory after its long values, and points the link at it.
// It returns where its own link to the next one is.
func appendDirectory(file *bytes.Buffer, link int, entries []tiffEntry) int {
	le := binary.LittleEndian
	align := func() uint32 { // values and directories start on an even byte
		file.Write(make([]byte, file.Len()%2))
		return uint32(file.Len())
	}
	slices.SortFunc(entries, func(a, b tiffEntry) int { return a.tag - b.tag })
	table := le.AppendUint16(nil, uint16(len(entries)))
	for _, e := range entries {
		table = le.AppendUint16(le.AppendUint16(table, uint16(e.tag)), uint16(e.kind))
		table = le.AppendUint32(table, uint32(len(e.data)/tiffTypeSizes[e.kind]))
		if len(e.data) <= 4 {
			table = append(append(table, e.data...), make([]byte, 4-len(e.data))...)
			continue
		}
		table = le.AppendUint32(table, align())
		file.Write(e.data)
	}
	start := align()
	le.PutUint32(file.Bytes()[link:], start)
	file.Write(le.AppendUint32(table, 0))
	return file.Len() - 4
}
