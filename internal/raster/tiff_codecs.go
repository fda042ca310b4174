package raster

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"
)

// Kinds of TIFF compression.
const (
	tiffPlain      = 1
	tiffFax3       = 3
	tiffFax4       = 4
	tiffLZW        = 5
	tiffJPEG       = 7
	tiffDeflate    = 8
	tiffPackBits   = 32773
	tiffOldDeflate = 32946
	tiffZstd       = 50000
)

// tiffRatios has the most that each supported kind can expand its input.
var tiffRatios = map[int]int{
	tiffPlain: 1, tiffPackBits: 64, tiffDeflate: deflateRatio, tiffOldDeflate: deflateRatio,
	tiffLZW: 4096, tiffJPEG: 4 * jpegPixelsPerByte, tiffZstd: 1 << 15, tiffFax3: 1 << 16, tiffFax4: 1 << 16,
}

// chunkReader expands strips and tiles, reusing its memory from one to the next.
type chunkReader struct {
	buffer  []byte
	deflate io.Reader
	zstd    *zstd.Decoder
}

func (c *chunkReader) close() {
	if c.zstd != nil {
		c.zstd.Close()
	}
}

// expand returns the first rows of a chunk. They are valid until the next call.
func (c *chunkReader) expand(p tiffPage, stored []byte, rows int) ([]byte, error) {
	const lowBitFirst = 2
	if p.dir.number(tagFillOrder, 1) == lowBitFirst && p.compression != tiffJPEG {
		stored = slices.Clone(stored)
		for i, b := range stored {
			stored[i] = bits.Reverse8(b)
		}
	}
	size := rows * p.rowBytes()
	if err := checkRoom(size, len(stored), tiffRatios[p.compression]); err != nil {
		return nil, err
	}
	if p.compression == tiffPlain {
		return stored, nil
	}
	c.buffer = slices.Grow(c.buffer[:0], size)[:size]
	switch p.compression {
	case tiffPackBits:
		return c.buffer, unpackBits(c.buffer, stored)
	case tiffFax3, tiffFax4:
		return c.buffer, p.expandFax(c.buffer, stored)
	case tiffJPEG:
		return c.buffer, p.expandJPEG(c.buffer, stored)
	}
	in, err := c.open(p, bytes.NewReader(stored))
	if err == nil {
		_, err = io.ReadFull(in, c.buffer)
	}
	if err == nil && in == c.deflate { // reading on reaches the checksum
		if _, err = in.Read(make([]byte, 1)); !errors.Is(err, zlib.ErrChecksum) {
			err = nil
		}
	}
	return c.buffer, err
}

func (c *chunkReader) open(p tiffPage, stored io.Reader) (in io.Reader, err error) {
	switch p.compression {
	case tiffLZW:
		return lzw.NewReader(stored, lzw.MSB, 8), nil
	case tiffZstd:
		if c.zstd == nil {
			if c.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<27)); err != nil {
				return nil, err
			}
		}
		return c.zstd, c.zstd.Reset(stored)
	}
	if used, ok := c.deflate.(zlib.Resetter); ok {
		return c.deflate, used.Reset(stored, nil)
	}
	c.deflate, err = zlib.NewReader(stored)
	return c.deflate, err
}

func unpackBits(dst, src []byte) error {
	for len(dst) > 0 {
		if len(src) < 2 {
			return errTruncated
		}
		switch code := int(int8(src[0])); {
		case code >= 0:
			n := copy(dst, src[1:min(len(src), code+2)])
			dst, src = dst[n:], src[1+n:]
		case code == -128:
			src = src[1:]
		default:
			n := min(len(dst), 1-code)
			for i := range n {
				dst[i] = src[1]
			}
			dst, src = dst[n:], src[2:]
		}
	}
	return nil
}

// expandJPEG decodes a chunk that is a JPEG file, less the tables that all share.
func (p tiffPage) expandJPEG(dst, stored []byte) error {
	const marker = 2 // the length of those that start and end a JPEG file
	if tables := p.dir.values(tagJPEGTables).data; len(tables) > 2*marker && len(stored) > marker {
		stored = slices.Concat(tables[:len(tables)-marker], stored[marker:])
	}
	config, err := jpeg.DecodeConfig(bytes.NewReader(stored))
	if err != nil {
		return err
	}
	rows := len(dst) / p.rowBytes()
	if p.bits != 8 || config.Width != p.chunkWidth || config.Height < rows || config.Height > p.chunkHeight+16 {
		return fmt.Errorf("the TIFF file is damaged: it holds a JPEG tile of %d×%d", config.Width, config.Height)
	}
	img, err := jpeg.Decode(bytes.NewReader(stored))
	if err != nil {
		return err
	}
	r, err := fromImage(img)
	if err != nil {
		return err
	}
	if m, ok := img.(*image.YCbCr); ok && p.photometric != tiffYCbCr {
		r.takeComponents(m)
	}
	if len(r.Channels) != p.chunkSamples || config.ColorModel == color.CMYKModel {
		return fmt.Errorf("JPEG compression of %d samples in TIFF is not supported; save it with LZW or Deflate", p.samples)
	}
	for s, channel := range r.Channels {
		for i, v := range channel[:rows*p.chunkWidth] {
			dst[i*p.chunkSamples+s] = uint8(v)
		}
	}
	return nil
}
