package raster

import (
	"encoding/binary"
	"fmt"
	"image/color"
	"math/bits"

	"github.com/supercut-ml/supercut/internal/grid"
)

// BMP is read here because golang.org/x/image/bmp refuses run-length coding,
// 16 bits and channel masks, all of which paint programs write.

// Kinds of BMP compression.
const (
	bmpPlain      = 0
	bmpRuns8      = 1
	bmpRuns4      = 2
	bmpMasks      = 3
	bmpAlphaMasks = 6
)

const (
	bmpInfoAt   = 14 // the second header, which starts with its length
	bmpMasksAt  = 54
	bmpCoreSize = 12 // the length of the OS/2 header
)

type bitmap struct {
	shape       grid.Shape
	topDown     bool
	bits        int
	compression int
	infoSize    int
	headers     []byte // everything before the pixels
	pixels      []byte
}

func parseBMP(data []byte) (*bitmap, error) {
	if len(data) < bmpInfoAt+bmpCoreSize {
		return nil, errTruncated
	}
	u16 := func(at int) int { return int(binary.LittleEndian.Uint16(data[at:])) }
	i32 := func(at int) int { return int(int32(binary.LittleEndian.Uint32(data[at:]))) }
	b, offset := &bitmap{infoSize: i32(bmpInfoAt)}, i32(10)
	switch {
	case b.infoSize != bmpCoreSize && (b.infoSize < 40 || b.infoSize > 124), offset < bmpInfoAt+b.infoSize:
		return nil, fmt.Errorf("the BMP header is damaged: it has %d bytes, and pixels at byte %d", b.infoSize, offset)
	case offset > len(data):
		return nil, errTruncated
	case b.infoSize == bmpCoreSize:
		b.shape, b.bits = flatShape(u16(18), u16(20)), u16(24)
	default:
		height := i32(22)
		b.shape, b.topDown = flatShape(i32(18), max(height, -height)), height < 0
		b.bits, b.compression = u16(28), i32(30)
	}
	b.headers, b.pixels = data[:offset], data[offset:]
	return b, nil
}

func decodeBMP(data []byte, opts Options) (*Raster, error) {
	b, err := parseBMP(data)
	if err != nil {
		return nil, err
	}
	if err := opts.checkSize(b.shape, min(max(1, b.bits/8), 4)); err != nil {
		return nil, err
	}
	r := &Raster{Shape: b.shape, FullScale: 255, Stored: fmt.Sprintf("%d bits a pixel", b.bits)}
	masked := b.compression == bmpMasks || b.compression == bmpAlphaMasks
	switch {
	case b.compression == bmpRuns8 && b.bits == 8, b.compression == bmpRuns4 && b.bits == 4:
		err = b.readRuns(r)
	case b.compression == bmpPlain && (b.bits == 1 || b.bits == 2 || b.bits == 4 || b.bits == 8):
		err = b.readRows(r, 1, func(_ int, dst []float32, row []byte) { unpack(dst, row, b.bits, 0, 1) })
	case b.compression == bmpPlain && (b.bits == 24 || b.bits == 32):
		err = b.readRows(r, 3, func(c int, dst []float32, row []byte) {
			sampleType{kind: unsigned, size: 1}.gather(dst, row[2-c:], b.bits/8)
		})
	case b.compression == bmpPlain && b.bits == 16, masked && (b.bits == 16 || b.bits == 32):
		err = b.readMasked(r)
	default:
		err = fmt.Errorf("BMP compression %d at %d bits a pixel is not supported", b.compression, b.bits)
	}
	if err != nil || b.bits > 8 {
		return r, err
	}
	r.Palette = b.palette()
	return r, r.checkIndices()
}

func (b *bitmap) palette() []color.NRGBA {
	entrySize, count := 3, 1<<b.bits
	if b.infoSize != bmpCoreSize {
		entrySize = 4
		if used := int(binary.LittleEndian.Uint32(b.headers[46:])); used > 0 {
			count = min(count, used)
		}
	}
	var palette []color.NRGBA
	for rest := b.headers[bmpInfoAt+b.infoSize:]; len(rest) >= entrySize && len(palette) < count; rest = rest[entrySize:] {
		palette = append(palette, color.NRGBA{R: rest[2], G: rest[1], B: rest[0], A: 255})
	}
	return palette
}

// line returns the part of a channel that the y-th stored row fills.
func (b *bitmap) line(channel []float32, y int) []float32 {
	if !b.topDown {
		y = b.shape.Height - 1 - y
	}
	return channel[y*b.shape.Width:][:b.shape.Width]
}

func (b *bitmap) readRows(r *Raster, channels int, read func(c int, dst []float32, row []byte)) error {
	stride := (b.shape.Width*b.bits + 31) / 32 * 4
	if err := checkRoom(stride*(b.shape.Height-1)+(b.shape.Width*b.bits+7)/8, len(b.pixels), 1); err != nil {
		return err
	}
	r.Channels = newChannels(channels, b.shape.Len())
	for y := range b.shape.Height {
		for c, channel := range r.Channels {
			read(c, b.line(channel, y), b.pixels[y*stride:])
		}
	}
	return nil
}

// readMasked reads pixels whose channels are picked out by bit masks.
func (b *bitmap) readMasked(r *Raster) error {
	masks := []uint32{0x7c00, 0x03e0, 0x001f, 0}
	if b.compression != bmpPlain {
		count := 3
		if b.compression == bmpAlphaMasks || b.infoSize >= 56 {
			count = 4
		}
		if _, err := binary.Decode(b.headers[min(bmpMasksAt, len(b.headers)):], binary.LittleEndian, masks[:count]); err != nil {
			return errTruncated
		}
	}
	if masks[3] == 0 {
		masks = masks[:3]
	}
	pixel := sampleType{kind: unsigned, size: b.bits / 8}
	err := b.readRows(r, len(masks), func(c int, dst []float32, row []byte) {
		shift := bits.TrailingZeros32(masks[c])
		top := max(1, uint64(masks[c])>>shift)
		for x := range dst {
			v := pixel.bits(row[x*pixel.size:]) & uint64(masks[c]) >> shift
			dst[x] = float32((255*v + top/2) / top)
		}
	})
	if err == nil && len(masks) == 4 {
		r.splitAlpha()
	}
	return err
}

// readRuns reads run-length coded indices. Pixels that the codes skip are 0.
func (b *bitmap) readRuns(r *Raster) error {
	// A dry run first, so that a truncated file allocates nothing.
	if err := b.walkRuns(func(int, int, byte) {}); err != nil {
		return err
	}
	r.Channels = newChannels(1, b.shape.Len())
	return b.walkRuns(func(x, y int, index byte) {
		if x < b.shape.Width {
			b.line(r.Channels[0], y)[x] = float32(index)
		}
	})
}

func (b *bitmap) walkRuns(set func(x, y int, index byte)) error {
	const endOfLine, endOfPicture, jump = 0, 1, 2
	// pick returns the k-th index of a run, from the byte that holds it.
	pick := func(held byte, k int) byte {
		if b.bits == 8 {
			return held
		}
		return held >> (4 - 4*(k&1)) & 0xf
	}
	for x, y, rest := 0, 0, b.pixels; y < b.shape.Height; {
		if len(rest) < 2 {
			return errTruncated
		}
		count, code := int(rest[0]), rest[1]
		rest = rest[2:]
		literalBytes := (int(code)*b.bits + 15) / 16 * 2
		switch {
		case count > 0:
			for k := range count {
				set(x+k, y, pick(code, k))
			}
			x += count
		case code == endOfLine:
			x, y = 0, y+1
		case code == endOfPicture:
			return nil
		case len(rest) < literalBytes:
			return errTruncated
		case code == jump:
			x, y, rest = x+int(rest[0]), y+int(rest[1]), rest[2:]
		default:
			for k := range int(code) {
				set(x+k, y, pick(rest[k*b.bits/8], k))
			}
			x, rest = x+int(code), rest[literalBytes:]
		}
	}
	return nil
}
