package raster

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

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
	in, err := openStream(data, gzippedIf(hasAt(data, 0, gzipMagic)))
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
		if in, err = openStream(pair, gzippedIf(hasAt(pair, 0, gzipMagic+"\x08") && len(pair) != skip+size)); err != nil {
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

func encodeNIfTI(b block, g *Geometry, compress bool) ([]byte, error) {
	if g == nil {
		g = plainGeometry(3)
	}
	parts := append([][]byte{newNIfTIHeader(b, g)}, b.channels...)
	if compress {
		return appendGzip(nil, parts...)
	}
	return slices.Concat(parts...), nil
}
