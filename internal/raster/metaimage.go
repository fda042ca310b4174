package raster

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/klauspost/compress/zlib"
)

// A MetaImage file has no magic number: it starts with any of its fields, and soon
// gives the number of axes.
var metaImageStart = regexp.MustCompile(`^\x{feff}?(?:[^\x00\n]*\n)*?[ \t]*NDims[ \t]*=`)

func isMetaImage(data []byte) bool { return metaImageStart.Match(data[:min(len(data), 4096)]) }

// parseMetaImage returns a header's fields, and what follows the one that ends it.
func parseMetaImage(data []byte) (h textHeader, body []byte, err error) {
	h = textHeader{}
	body, err = headerLines(bytes.TrimPrefix(data, []byte("\ufeff")), func(line string) bool {
		name, value, _ := strings.Cut(line, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		h[name] = strings.TrimSpace(value)
		return name != "elementdatafile"
	})
	if err == nil && h["elementdatafile"] == "" {
		err = errors.New("its header is truncated or damaged: it has no ElementDataFile")
	}
	return h, body, err
}

// metaImageTypes has the names of each type of sample. A LONG has four bytes on any machine.
var metaImageTypes = map[sampleType][]string{
	{signed, 1, false}: {"MET_CHAR"}, {unsigned, 1, false}: {"MET_UCHAR"},
	{signed, 2, false}: {"MET_SHORT"}, {unsigned, 2, false}: {"MET_USHORT"},
	{signed, 4, false}: {"MET_INT", "MET_LONG"}, {unsigned, 4, false}: {"MET_UINT", "MET_ULONG"},
	{signed, 8, false}: {"MET_LONG_LONG"}, {unsigned, 8, false}: {"MET_ULONG_LONG"},
	{floating, 4, false}: {"MET_FLOAT"}, {floating, 8, false}: {"MET_DOUBLE"},
}

func decodeMetaImage(data []byte, opts Options) (*Raster, error) {
	h, body, err := parseMetaImage(data)
	if err != nil {
		return nil, err
	}
	a, err := metaImageArray(h)
	if err != nil {
		return nil, err
	}
	g, err := metaImageGeometry(h, len(a.axes)-1)
	if err != nil {
		return nil, err
	}
	if body, err = voxelData(data, body, opts); err != nil {
		return nil, err
	}
	if a.packing != unpacked { // HeaderSize counts the bytes as they are stored
		body, a.skip = body[min(len(body), max(0, a.skip)):], 0
		if hasAt(body, 0, gzipMagic) {
			a.packing = gzipped
		}
	}
	return a.decode(body, g, opts)
}

func metaImageArray(h textHeader) (a voxelArray, err error) {
	isTrue := func(names ...string) bool {
		value := h.first(names...)
		return value != "" && strings.ContainsAny(value[:1], "Tt1")
	}
	if a.axes, err = h.sizes("ndims", "dimsize"); err != nil {
		return a, err
	}
	for k := range min(3, len(a.axes)) {
		a.axes[k].role = "xyz"[k]
	}
	channels, err := h.whole("elementnumberofchannels", 1, 1, maxChannels)
	if err != nil {
		return a, err
	}
	a.axes = append(axisList{{'c', channels}}, a.axes...)
	if a.sample, err = typeNamed(metaImageTypes, strings.TrimSuffix(h["elementtype"], "_ARRAY")); err != nil {
		return a, err
	}
	a.sample.bigEndian = isTrue("binarydatabyteordermsb", "elementbyteordermsb")
	a.text = h["binarydata"] != "" && !isTrue("binarydata")
	if isTrue("compresseddata") {
		a.packing = zlibbed
	}
	a.skip, err = h.whole("headersize", 0, -1, maxExtensions)
	return a, err
}

// metaImageGeometry reads the place in LPS. As in ITK, AnatomicalOrientation is only a remark.
func metaImageGeometry(h textHeader, rank int) (*Geometry, error) {
	spacing, spacingErr := h.numbers(rank, "elementspacing", "elementsize")
	matrix, matrixErr := h.numbers(rank*rank, "transformmatrix", "rotation", "orientation")
	origin, originErr := h.numbers(rank, "offset", "position", "origin")
	if err := cmp.Or(spacingErr, matrixErr, originErr); err != nil {
		return nil, err
	}
	vectors := [4][]float64{3: origin}
	for k := range min(3, rank) {
		vectors[k] = make([]float64, rank)
		if vectors[k][k] = 1; matrix != nil {
			copy(vectors[k], matrix[k*rank:])
		}
		for row := 0; row < rank && spacing != nil; row++ {
			vectors[k][row] *= cmp.Or(spacing[k], 1)
		}
	}
	g := placedGeometry(min(3, rank), rank, vectors, lps)
	for k := 0; k < min(3, rank) && spacing != nil; k++ {
		g.pixdim[k+1] = math.Abs(spacing[k])
	}
	return g, nil
}

// encodeMetaImage writes a compressed .mha file, whose unit is the millimetre.
func encodeMetaImage(b block, g *Geometry) ([]byte, error) {
	var body bytes.Buffer
	if err := writeAll(zlib.NewWriter(&body), b.interleaved()); err != nil {
		return nil, err
	}
	g, sizes := g.writtenAxes(b.shape)
	vectors, rank := g.vectors(lps), len(sizes)
	var matrix, spacing, origin []float64
	for k := range rank {
		step := g.step(k)
		spacing, origin = append(spacing, step*g.millimetres()), append(origin, vectors[3][k]*g.millimetres())
		for _, v := range vectors[k][:rank] {
			matrix = append(matrix, v/step)
		}
	}
	header := fmt.Appendf(nil, "ObjectType = Image\nNDims = %d\nBinaryData = True\nBinaryDataByteOrderMSB = False\n"+
		"CompressedData = True\nCompressedDataSize = %d\n", rank, body.Len())
	if g.Placed() {
		header = fmt.Appendf(header, "TransformMatrix = %s\nOffset = %s\n", joinNumbers(" ", matrix...), joinNumbers(" ", origin...))
	}
	header = fmt.Appendf(header, "ElementSpacing = %s\nDimSize = %s\nElementNumberOfChannels = %d\nElementType = %s\nElementDataFile = LOCAL\n",
		joinNumbers(" ", spacing...), joinNumbers(" ", sizes...), len(b.channels), metaImageTypes[b.sample][0])
	return append(header, body.Bytes()...), nil
}
