package raster

import (
	"bytes"
	"errors"
	"io"

	"golang.org/x/image/ccitt"
)

// expandFax decodes a chunk in Group 3 or Group 4. Their codes call a stored 0 white,
// whatever the file makes of it.
func (p tiffPage) expandFax(dst, stored []byte) error {
	const twoDimensional = 1
	read := func(dst, codes []byte, group ccitt.SubFormat) error {
		in := ccitt.NewReader(bytes.NewReader(codes), ccitt.MSB, group, p.chunkWidth, len(dst)/p.rowBytes(), &ccitt.Options{Invert: true})
		_, err := io.ReadFull(in, dst)
		return err
	}
	if p.compression == tiffFax4 {
		return read(dst, stored, ccitt.Group4)
	}
	if p.dir.number(tagT4Options, 0)&twoDimensional != 0 {
		return errors.New("two-dimensional Group 3 compression is not supported; save it with LZW or Deflate")
	}
	// The library takes no fill bits between rows, so each row goes to it alone.
	var codes []byte
	for start := afterEOL(stored, 0); len(dst) > 0; dst = dst[p.rowBytes():] {
		if start == 8*len(stored) {
			return errTruncated
		}
		end := afterEOL(stored, start)
		codes = codes[:0]
		for at := start - eolBits; at < end; at += 8 {
			window := int(byteAt(stored, at/8))<<8 | int(byteAt(stored, at/8+1))
			codes = append(codes, byte(window>>(8-at%8)))
		}
		if err := read(dst[:p.rowBytes()], codes, ccitt.Group3); err != nil {
			return err
		}
		start = end
	}
	return nil
}

// eolBits is the length of the code that starts a row: eleven zeros, which no other
// codes add up to, and a one.
const eolBits = 12

// afterEOL returns the bit that follows the next such code, or the end.
func afterEOL(data []byte, at int) int {
	for zeros := 0; at < 8*len(data); at++ {
		switch {
		case data[at/8]<<(at%8)&0x80 == 0:
			zeros++
		case zeros >= eolBits-1:
			return at + 1
		default:
			zeros = 0
		}
	}
	return at
}

func byteAt(data []byte, i int) byte {
	if i < len(data) {
		return data[i]
	}
	return 0
}
