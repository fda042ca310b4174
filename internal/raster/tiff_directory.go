package raster

import (
	"errors"
	"math"
	"strings"
)

// The TIFF tags that are read or written.
const (
	tagSubfile         = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBits            = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamples         = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagXResolution     = 282
	tagYResolution     = 283
	tagPlanar          = 284
	tagT4Options       = 292
	tagResolutionUnit  = 296
	tagPredictor       = 317
	tagColourMap       = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagJPEGTables      = 347
	tagImageDepth      = 32997
	tagTileDepth       = 32998
	tagPixelScale      = 33550
	tagMetaMorphPlanes = 33629
	tagTransformation  = 34264
	tagNoData          = 42113
)

// Types of value.
const (
	tiffText     = 2
	tiffShort    = 3
	tiffLong     = 4
	tiffRational = 5
	tiffDouble   = 12
)

// tiffTypeSizes has the bytes in each type of value, by the type's number.
var tiffTypeSizes = map[int]int{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

func isTIFF(data []byte) bool {
	return len(data) >= 16 && (hasAt(data, 0, "II*\x00") || hasAt(data, 0, "MM\x00*") ||
		hasAt(data, 0, "II+\x00") || hasAt(data, 0, "MM\x00+"))
}

// tiffFile is a chain of directories, each a table of tags.
type tiffFile struct {
	data      []byte
	bigEndian bool
	word      int // the bytes in an offset: 4, or 8 in BigTIFF
}

// openTIFF takes data that isTIFF accepts, and finds its first directory.
func openTIFF(data []byte) (f tiffFile, first int) {
	f = tiffFile{data: data, bigEndian: data[0] == 'M', word: 4}
	if data[2] == '+' || data[3] == '+' {
		f.word = 8
	}
	return f, f.whole(data[f.word:], f.word)
}

// whole reads an unsigned number, capped so that sums of them cannot overflow.
func (f tiffFile) whole(src []byte, size int) int {
	return int(min(sampleType{unsigned, size, f.bigEndian}.bits(src), math.MaxInt64>>10))
}

// span returns length bytes from offset, or nil if the file ends before them.
func (f tiffFile) span(offset, length int) []byte {
	if offset+length > len(f.data) {
		return nil
	}
	return f.data[offset : offset+length]
}

type tiffDirectory struct {
	file     tiffFile
	entries  []byte
	unlinked bool // the file ends before the link to the next
}

// directory reads the directory at offset, and where the next is: 0 after the last.
func (f tiffFile) directory(offset int) (d tiffDirectory, next int, err error) {
	countSize := 2
	if f.word == 8 {
		countSize = 8
	}
	head := f.span(offset, countSize)
	if head == nil {
		return d, 0, errTruncated
	}
	count := f.whole(head, countSize)
	if count > 4096 {
		return d, 0, errors.New("a TIFF directory is damaged")
	}
	length := count * f.entrySize()
	if d = (tiffDirectory{file: f, entries: f.span(offset+countSize, length)}); d.entries == nil {
		return d, 0, errTruncated
	}
	link := f.span(offset+countSize+length, f.word)
	if d.unlinked = link == nil; d.unlinked {
		return d, 0, nil
	}
	return d, f.whole(link, f.word), nil
}

func (f tiffFile) entrySize() int { return 4 + 2*f.word }

// tiffValues is the array that a tag holds. It is empty for an absent tag.
type tiffValues struct {
	file       tiffFile
	data       []byte
	kind, size int
}

func (v tiffValues) count() int   { return len(v.data) / v.size }
func (v tiffValues) at(i int) int { return v.file.whole(v.data[i*v.size:], v.size) }

func (v tiffValues) double(i int) float64 {
	return sampleType{floating, 8, v.file.bigEndian}.value(v.data[8*i:])
}

func (d tiffDirectory) values(tag int) tiffValues {
	f := d.file
	for entry := d.entries; len(entry) > 0; entry = entry[f.entrySize():] {
		if f.whole(entry, 2) != tag {
			continue
		}
		kind := f.whole(entry[2:], 2)
		size := tiffTypeSizes[kind]
		if size == 0 {
			break
		}
		length, place := size*f.whole(entry[4:], f.word), entry[4+f.word:]
		if length <= f.word {
			return tiffValues{f, place[:length], kind, size}
		}
		return tiffValues{f, f.span(f.whole(place, f.word), length), kind, size}
	}
	return tiffValues{size: 1}
}

// cutShort reports whether a standard tag has its values past the file's end,
// where it would pass for absent.
func (d tiffDirectory) cutShort() bool {
	f := d.file
	for entry := d.entries; len(entry) > 0; entry = entry[f.entrySize():] {
		length := tiffTypeSizes[f.whole(entry[2:], 2)] * f.whole(entry[4:], f.word)
		if f.whole(entry, 2) <= tagJPEGTables && length > f.word && f.span(f.whole(entry[4+f.word:], f.word), length) == nil {
			return true
		}
	}
	return false
}

// number returns a tag's first value, or the fallback.
func (d tiffDirectory) number(tag, fallback int) int {
	if v := d.values(tag); v.count() > 0 {
		return v.at(0)
	}
	return fallback
}

// text returns the string that a tag holds.
func (d tiffDirectory) text(tag int) string {
	return strings.TrimRight(string(d.values(tag).data), "\x00")
}

// reciprocal returns 1 over the fraction that a tag holds, or 0.
func (d tiffDirectory) reciprocal(tag int) float64 {
	v := d.values(tag)
	if len(v.data) != 8 || d.file.whole(v.data, 4) == 0 {
		return 0
	}
	return float64(d.file.whole(v.data[4:], 4)) / float64(d.file.whole(v.data, 4))
}
