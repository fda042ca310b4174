package raster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/gzip"

	"github.com/supercut-ml/supercut/internal/grid"
)

const (
	gzipMagic = "\x1f\x8b"
	// maxExtensions bounds what is skipped between the header and the voxels,
	// and maxTrailer what may follow them, so that inflating always ends.
	maxExtensions = 64 << 20
	maxTrailer    = 1 << 20
)

// stream reads a file that may be gzipped.
type stream struct {
	io.Reader
	file  []byte
	ratio int // the most that the stream can be longer than the file
}

func openStream(data []byte, gzipped bool) (stream, error) {
	if !gzipped {
		return stream{bytes.NewReader(data), data, 1}, nil
	}
	z, err := gzip.NewReader(bytes.NewReader(data))
	return stream{z, data, deflateRatio}, err
}

// checkLength refuses a stream that cannot have about that length. A file that
// claims a large volume, and is small or states another length at its end, is
// inflated once without keeping anything: it takes memory only if it is sound.
func (s stream) checkLength(length int) error {
	const large, usualRatio = 32 << 20, 50
	if err := checkRoom(length, len(s.file), s.ratio); err != nil || length < large || s.ratio == 1 {
		return err
	}
	if length/usualRatio < len(s.file) && binary.LittleEndian.Uint32(s.file[len(s.file)-4:]) == uint32(length) {
		return nil
	}
	trial, err := openStream(s.file, true)
	if err == nil {
		_, err = io.CopyN(io.Discard, trial, int64(length))
	}
	if err != nil {
		return err
	}
	return trial.finish()
}

// finish reads a gzip stream to its end, where its checksum is.
func (s stream) finish() error {
	if s.ratio == 1 {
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

func readNIfTIHeader(in io.Reader) (niftiHeader, error) {
	data := make([]byte, niftiLayouts[1].size)
	if _, err := io.ReadFull(in, data[:4]); err != nil {
		return niftiHeader{}, err
	}
	layout := niftiLayoutOf(data)
	if layout == nil {
		return niftiHeader{}, errors.New("the gzip file does not hold a NIfTI image")
	}
	_, err := io.ReadFull(in, data[4:layout.size])
	return niftiHeader{layout, data, data[0] == 0}, err
}

func decodeNIfTI(data []byte, opts Options) (*Raster, error) {
	in, err := openStream(data, hasAt(data, 0, gzipMagic))
	if err != nil {
		return nil, err
	}
	h, err := readNIfTIHeader(in)
	if err != nil {
		return nil, err
	}
	shape, volumes, err := h.extent()
	if err != nil {
		return nil, err
	}
	code := int(h.number(h.datatype, 0))
	voxel, ok := niftiTypes[code]
	if !ok {
		return nil, fmt.Errorf("NIfTI datatype %d is not supported; save the volume as integers or floats", code)
	}
	if err := opts.checkSize(shape, min(volumes, 1<<40)*voxel.parts); err != nil {
		return nil, err
	}
	sample := sampleType{voxel.kind, voxel.size, h.bigEndian}
	r := &Raster{Shape: shape, Stored: sample.String()}
	if r.Geometry, err = h.geometry(); err != nil {
		return nil, err
	}
	r.takeSpacing()
	if in, err = h.seekVoxels(in, opts.Voxels, shape.Len()*volumes*voxel.parts*voxel.size); err != nil {
		return nil, err
	}
	for range volumes {
		channels := newChannels(voxel.parts, shape.Len())
		if err := h.readVolume(in, sample, channels); err != nil {
			return nil, err
		}
		r.Channels = append(r.Channels, channels[:min(3, len(channels))]...)
	}
	if err := in.finish(); err != nil {
		return nil, err
	}
	_, _, r.Scaled = h.scaling()
	return r, checkFinite(r.Shape, r.Channels...)
}

// seekVoxels returns the stream that holds the size bytes of voxels, at the first.
func (h niftiHeader) seekVoxels(in stream, pair []byte, size int) (stream, error) {
	offset := h.number(h.voxOffset, 0)
	if !(offset >= 0 && offset <= maxExtensions) {
		return in, fmt.Errorf("the NIfTI header is damaged: it puts the voxels at byte %v", offset)
	}
	skip, start := int(offset), int(offset)
	switch {
	case h.single():
		skip = max(skip-h.size, 4)
		start = h.size + skip
	case pair == nil:
		return in, errors.New("this header's voxels are in an .img file, which is missing or empty")
	default:
		// Plain voxels may start like a gzip file by chance, but then they fill the file.
		var err error
		if in, err = openStream(pair, hasAt(pair, 0, gzipMagic+"\x08") && len(pair) != skip+size); err != nil {
			return in, err
		}
	}
	if err := in.checkLength(start + size); err != nil {
		return in, err
	}
	_, err := io.CopyN(io.Discard, in, int64(skip))
	return in, err
}

// scaling returns the slope and intercept. A slope of 0 or NaN means none.
func (h niftiHeader) scaling() (slope, intercept float64, used bool) {
	slope, intercept = h.number(h.slope, 0), h.number(h.slope, 1)
	if math.IsNaN(intercept) {
		intercept = 0
	}
	return slope, intercept, slope != 0 && !math.IsNaN(slope) && (slope != 1 || intercept != 0)
}

// readVolume converts voxels as they are inflated, a buffer at a time.
func (h niftiHeader) readVolume(in io.Reader, sample sampleType, channels [][]float32) error {
	const block = 16 << 10
	n, voxelBytes := len(channels[0]), len(channels)*sample.size
	buffer := make([]byte, min(n, block)*voxelBytes)
	slope, intercept, scaled := h.scaling()
	for at := 0; at < n; at += block {
		count := min(block, n-at)
		if _, err := io.ReadFull(in, buffer[:count*voxelBytes]); err != nil {
			return err
		}
		if !scaled || len(channels) > 1 { // colours are never scaled
			sample.split(channels, at, count, buffer)
			continue
		}
		for i := range count {
			channels[0][at+i] = float32(float64(sample.value(buffer[i*voxelBytes:])*slope) + intercept)
		}
	}
	return nil
}

// EncodeNIfTI writes values as a .nii file, or a .nii.gz file if gzipped. Without
// a geometry, voxels are unit cubes with no place in space.
func EncodeNIfTI[T Sample](s grid.Shape, samples []T, g *Geometry, gzipped bool) ([]byte, error) {
	if g == nil {
		g = &Geometry{version: 1, rank: 3, pixdim: [4]float64{1, 1, 1, 1}}
	}
	values, size := littleEndian(samples)
	header := newNIfTIHeader(s, g, size)
	if !gzipped {
		return append(header, values...), nil
	}
	var out bytes.Buffer
	z, err := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	if err != nil {
		return nil, err
	}
	for _, part := range [][]byte{header, values} {
		if _, err := z.Write(part); err != nil {
			return nil, err
		}
	}
	err = z.Close()
	return out.Bytes(), err
}
