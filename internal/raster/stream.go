package raster

import (
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
)

const (
	gzipMagic = "\x1f\x8b"
	// maxExtensions bounds what is skipped between a header and its voxels, and
	// maxTrailer what may follow them, so that inflating always ends.
	maxExtensions = 64 << 20
	maxTrailer    = 1 << 20
)

// packing is how a stream is compressed.
type packing int

const (
	unpacked packing = iota
	gzipped
	zlibbed
	bzipped
)

// gzippedIf returns the packing of a file that is gzipped or plain.
func gzippedIf(is bool) packing {
	if is {
		return gzipped
	}
	return unpacked
}

// stream reads a file that may be compressed.
type stream struct {
	io.Reader
	file    []byte
	packing packing
}

func openStream(data []byte, p packing) (s stream, err error) {
	s = stream{bytes.NewReader(data), data, p}
	switch p {
	case unpacked:
	case gzipped:
		s.Reader, err = gzip.NewReader(s.Reader)
	case zlibbed:
		s.Reader, err = zlib.NewReader(s.Reader)
	case bzipped:
		s.Reader = bzip2.NewReader(s.Reader)
	}
	return s, err
}

// checkLength refuses a stream that cannot have about that length. A file that
// claims a large volume, and is small or states another length at its end, is
// inflated once without keeping anything: it takes memory only if it is sound.
func (s stream) checkLength(length int) error {
	const large, usualRatio, bzipRatio = 32 << 20, 50, 1 << 21
	ratio := [...]int{unpacked: 1, gzipped: deflateRatio, zlibbed: deflateRatio, bzipped: bzipRatio}[s.packing]
	if err := checkRoom(length, len(s.file), ratio); err != nil || length < large || s.packing == unpacked {
		return err
	}
	if length/usualRatio < len(s.file) && (s.packing != gzipped || binary.LittleEndian.Uint32(s.file[len(s.file)-4:]) == uint32(length)) {
		return nil
	}
	trial, err := openStream(s.file, s.packing)
	if err == nil {
		_, err = io.CopyN(io.Discard, trial, int64(length))
	}
	if err != nil {
		return err
	}
	return trial.finish()
}

// finish reads a compressed stream to its end, where its checksum is.
func (s stream) finish() error {
	if s.packing == unpacked {
		return nil
	}
	n, err := io.Copy(io.Discard, io.LimitReader(s, maxTrailer))
	if n == maxTrailer {
		return errors.New("the file inflates to far more than the size that its header gives")
	}
	if errors.Is(err, gzip.ErrHeader) { // padding after a stream that checked out
		return nil
	}
	return err
}
