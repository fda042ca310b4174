package raster

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// NRRD and MetaImage files are a header of text, and then an array of voxels, which
// may be in a file of its own. This file has what they share.

// maxHeader bounds a header's text. Slicer writes about 500 bytes for each segment.
const maxHeader = 4 << 20

// textHeader has a header's values, by the field's name in lower case without spaces.
type textHeader map[string]string

// headerLines calls visit with each line until it returns false, and returns what
// follows that line.
func headerLines(data []byte, visit func(line string) bool) (rest []byte, err error) {
	for rest = data; len(rest) > 0; {
		line, after, _ := bytes.Cut(rest, []byte("\n"))
		if rest = after; len(data)-len(rest) > maxHeader {
			return nil, fmt.Errorf("its header is over the limit of %d bytes", maxHeader)
		}
		if !visit(strings.TrimSuffix(string(line), "\r")) {
			break
		}
	}
	return rest, nil
}

// first returns the value of the first of a field's names that the header has.
func (h textHeader) first(names ...string) string {
	for _, name := range names {
		if h[name] != "" {
			return h[name]
		}
	}
	return ""
}

// numbers parses a field of count numbers. It returns nil for an absent one.
func (h textHeader) numbers(count int, names ...string) ([]float64, error) {
	text := h.first(names...)
	if text == "" {
		return nil, nil
	}
	values, err := parseNumbers(text)
	if err != nil || len(values) != count {
		return nil, fmt.Errorf("its header is damaged: %s is %.60q, not %d numbers", names[0], text, count)
	}
	return values, nil
}

func parseNumbers(text string) (values []float64, err error) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(" \t,()", r) }) {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

// whole parses a field of one whole number, from least to most; absent, it is the fallback.
func (h textHeader) whole(name string, fallback, least, most int) (int, error) {
	n, err := strconv.Atoi(cmp.Or(h[name], strconv.Itoa(fallback)))
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("its header is damaged: %s is %.60q, not a number from %d to %d", name, h[name], least, most)
	}
	return n, nil
}

// sizes parses the number of axes and their lengths. Their roles are left open.
func (h textHeader) sizes(rankField, sizesField string) (axisList, error) {
	rank, err := h.whole(rankField, 0, 1, maxArrayAxes)
	if err != nil {
		return nil, err
	}
	sizes, err := h.numbers(rank, sizesField)
	if err != nil || sizes == nil || slices.ContainsFunc(sizes, func(v float64) bool { return v != math.Floor(v) }) {
		return nil, fmt.Errorf("its header is damaged: %s is %.60q, not %d whole numbers", sizesField, h[sizesField], rank)
	}
	axes := make(axisList, rank)
	for k, size := range sizes {
		axes[k] = axis{'c', int(min(max(size, 0), 1<<53))}
	}
	return axes, nil
}

// DataFile returns the name of the file that holds the voxels of an NRRD or MetaImage
// header, as the header spells it. It is "" if they follow the header, and for any
// other format. The caller decides whether that file may be read.
func DataFile(header []byte) (name string, err error) {
	var h textHeader
	switch {
	case isNRRD(header):
		h, _, _, err = parseNRRD(header)
		name = h["datafile"]
	case isMetaImage(header):
		h, _, err = parseMetaImage(header)
		if name = h["elementdatafile"]; strings.EqualFold(name, "local") {
			name = ""
		}
	}
	if words := strings.Fields(name); len(words) > 0 && (words[0] == "LIST" || len(words) >= 4 && strings.Contains(name, "%")) {
		return "", errors.New("its voxels are spread over a list of files; save it as one .nrrd or .mha file")
	}
	return name, err
}

// voxelData returns the bytes that hold a header's voxels.
func voxelData(header, attached []byte, opts Options) ([]byte, error) {
	name, err := DataFile(header)
	switch {
	case err != nil || name == "":
		return attached, err
	case len(opts.Voxels) == 0:
		return nil, fmt.Errorf("this header's voxels are in %.200q, which is missing or empty", name)
	}
	return opts.Voxels, nil
}

// voxelArray says how a header's voxels are stored.
type voxelArray struct {
	axes    axisList
	sample  sampleType
	packing packing
	text    bool // they are written as decimal numbers
	skip    int  // the bytes before them, once inflated; -1 where they end the file
}

func (a voxelArray) decode(data []byte, g *Geometry, opts Options) (*Raster, error) {
	r := &Raster{Shape: a.axes.shape(), Stored: a.sample.String(), Geometry: g}
	if err := opts.checkSize(r.Shape, a.axes.size("c")); err != nil {
		return nil, err
	}
	if err := g.checkFinite(); err != nil {
		return nil, err
	}
	r.takeSpacing()
	read := a.readBinary
	if a.text {
		read, data = r.scanNumbers, data[min(len(data), max(0, a.skip)):]
	}
	values, err := read(data, a.axes.size("xyzc"))
	if err != nil {
		return nil, err
	}
	r.Channels = a.axes.unfold(values)
	return r, checkFinite(r.Shape, r.Channels...)
}

// scanNumbers reads count numbers that have spaces or commas between them.
func (r *Raster) scanNumbers(data []byte, count int) ([]float32, error) {
	const separators = " \t\r\n\v\f,"
	if err := checkRoom(2*count-1, len(data), 1); err != nil {
		return nil, err
	}
	values := make([]float32, count)
	for i := range values {
		data = bytes.TrimLeft(data, separators)
		end := bytes.IndexAny(data, separators)
		if end < 0 {
			end = len(data)
		}
		if end == 0 {
			return nil, errTruncated
		}
		v, err := strconv.ParseFloat(string(data[:end]), 64)
		if err != nil {
			return nil, fmt.Errorf("value %d is %.20q, which is no number", i+1, data[:end])
		}
		values[i], data = float32(v), data[end:]
	}
	if len(data) == 0 {
		r.note("it ends without a line break, so its last value may be cut short")
	}
	return values, nil
}

func (a voxelArray) readBinary(data []byte, count int) ([]float32, error) {
	const block = 16 << 10
	size, skip := count*a.sample.size, a.skip
	if skip < 0 {
		if a.packing != unpacked {
			return nil, errors.New("its header does not say where in the compressed data the voxels start")
		}
		skip = max(0, len(data)-size)
	}
	in, err := openStream(data, a.packing)
	if err == nil {
		err = in.checkLength(skip + size)
	}
	if err == nil {
		_, err = io.CopyN(io.Discard, in, int64(skip))
	}
	if err != nil {
		return nil, err
	}
	values, buffer := newChannels(1, count)[0], make([]byte, min(count, block)*a.sample.size)
	for part := range slices.Chunk(values, block) {
		if _, err := io.ReadFull(in, buffer[:len(part)*a.sample.size]); err != nil {
			return nil, err
		}
		a.sample.gather(part, buffer, 1)
	}
	return values, in.finish()
}
