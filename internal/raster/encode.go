package raster

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"strconv"

	"github.com/klauspost/compress/gzip"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Place is what a file says of where its pixels lie and how large they are. A file
// that is written with it overlays that one. The zero value says nothing.
type Place struct {
	// Geometry is that of a NIfTI, NRRD or MetaImage file, and is written to those.
	Geometry *Geometry

	geoTags    []tiffEntry
	resolution []tiffEntry
	pixelSize  [2]float64 // of a picture, in micrometres
	imageJ     string     // lines for ImageJ's description
}

// Place returns the place of the raster's file.
func (r *Raster) Place() Place {
	place := r.place
	if place.Geometry = r.Geometry; r.inMicrometres {
		place.pixelSize = [2]float64(r.Spacing[:2])
	}
	return place
}

// OnMap reports whether the place is a GeoTIFF's.
func (p Place) OnMap() bool { return p.geoTags != nil }

// Number is a type of value that can be written.
type Number interface{ uint8 | uint16 | float32 }

// block is the values to be written, with each channel as little-endian bytes.
type block struct {
	shape    grid.Shape
	sample   sampleType
	channels [][]byte
}

func newBlock[T Number](s grid.Shape, channels ...[]T) block {
	b := block{shape: s, sample: sampleType{kind: unsigned, size: binary.Size(T(0))}}
	if b.sample.size == 4 {
		b.sample.kind = floating
	}
	for _, channel := range channels {
		data, plain := any(channel).([]byte)
		if !plain {
			data, _ = binary.Append(nil, binary.LittleEndian, channel) // cannot fail for a Number
		}
		b.channels = append(b.channels, data)
	}
	return b
}

// interleaved returns the values with each pixel's channels side by side.
func (b block) interleaved() []byte {
	if len(b.channels) == 1 {
		return b.channels[0]
	}
	data := make([]byte, 0, len(b.channels)*len(b.channels[0]))
	for at := 0; at < len(b.channels[0]); at += b.sample.size {
		for _, channel := range b.channels {
			data = append(data, channel[at:at+b.sample.size]...)
		}
	}
	return data
}

// Encode writes one or more channels in the format of an extension, which is in lower
// case, with as much of the place as that format can hold.
func Encode[T Number](extension string, s grid.Shape, place Place, channels ...[]T) ([]byte, error) {
	b := newBlock(s, channels...)
	switch extension {
	case ".png":
		return encodePNG(b, place)
	case ".tif", ".tiff":
		return encodeTIFF(b, place)
	case ".npy":
		return encodeNPY(b), nil
	case ".nii", ".nii.gz":
		return encodeNIfTI(b, place.Geometry, extension == ".nii.gz")
	case ".nrrd":
		return encodeNRRD(b, place.Geometry)
	case ".mha":
		return encodeMetaImage(b, place.Geometry)
	}
	return nil, errors.New("a mask is written as .png, .tif, .npy, .nii, .nii.gz, .nrrd or .mha")
}

// EncodePNG writes bytes as a grey picture.
func EncodePNG(s grid.Shape, values []uint8) ([]byte, error) {
	return encodePNG(newBlock(s, values), Place{})
}

// EncodeNPY writes bytes as a .npy file of [depth ×] height × width.
func EncodeNPY(s grid.Shape, values []uint8) []byte { return encodeNPY(newBlock(s, values)) }

// EncodeTIFF writes bytes as a grey TIFF file with a page for each slice.
func EncodeTIFF(s grid.Shape, values []uint8) ([]byte, error) {
	return encodeTIFF(newBlock(s, values), Place{})
}

// EncodeNIfTI writes bytes as a .nii file, or a .nii.gz file if gzipped. Without
// a geometry, voxels are unit cubes with no place in space.
func EncodeNIfTI(s grid.Shape, values []uint8, g *Geometry, gzipped bool) ([]byte, error) {
	return encodeNIfTI(newBlock(s, values), g, gzipped)
}

// appendGzip returns a header, followed by the parts as one gzip stream.
func appendGzip(header []byte, parts ...[]byte) ([]byte, error) {
	out := bytes.NewBuffer(header)
	z, err := gzip.NewWriterLevel(out, gzip.BestSpeed)
	if err == nil {
		err = writeAll(z, parts...)
	}
	return out.Bytes(), err
}

func writeAll(out io.WriteCloser, parts ...[]byte) error {
	for _, part := range parts {
		if _, err := out.Write(part); err != nil {
			return err
		}
	}
	return out.Close()
}

// joinNumbers writes numbers in the fewest digits that keep them, with 0 for -0.
func joinNumbers(separator string, values ...float64) (text string) {
	for i, v := range values {
		if i > 0 {
			text += separator
		}
		text += strconv.FormatFloat(cmp.Or(v, 0), 'f', -1, 64)
	}
	return text
}
