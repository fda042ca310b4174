package raster

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

var isNRRD = startsWith("NRRD000")

// parseNRRD returns a header's fields, the keys that its writer added, and what follows it.
func parseNRRD(data []byte) (fields, keys textHeader, body []byte, err error) {
	fields, keys = textHeader{}, textHeader{}
	body, err = headerLines(data, func(line string) bool {
		name, value, _ := strings.Cut(line, ":")
		if value, isKey := strings.CutPrefix(value, "="); isKey {
			keys[name] = value
		} else {
			fields[strings.ToLower(strings.ReplaceAll(name, " ", ""))] = strings.TrimSpace(value)
		}
		return line != ""
	})
	return fields, keys, body, err
}

// nrrdTypes has the names of each type of sample. The first is the one to write.
var nrrdTypes = map[sampleType][]string{
	{signed, 1, false}:   {"signed char", "int8", "int8_t"},
	{unsigned, 1, false}: {"unsigned char", "uchar", "uint8", "uint8_t"},
	{signed, 2, false}:   {"short", "short int", "signed short", "signed short int", "int16", "int16_t"},
	{unsigned, 2, false}: {"unsigned short", "ushort", "unsigned short int", "uint16", "uint16_t"},
	{signed, 4, false}:   {"int", "signed int", "int32", "int32_t"},
	{unsigned, 4, false}: {"unsigned int", "uint", "uint32", "uint32_t"},
	{signed, 8, false}:   {"long long", "longlong", "long long int", "signed long long", "signed long long int", "int64", "int64_t"},
	{unsigned, 8, false}: {"unsigned long long", "ulonglong", "unsigned long long int", "uint64", "uint64_t"},
	{floating, 4, false}: {"float"},
	{floating, 8, false}: {"double"},
}

func typeNamed(types map[sampleType][]string, name string) (sampleType, error) {
	for t, names := range types {
		if slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) }) {
			return t, nil
		}
	}
	return sampleType{}, fmt.Errorf("voxels of type %.40q are not supported; save the volume as integers or floats", name)
}

func decodeNRRD(data []byte, opts Options) (*Raster, error) {
	h, keys, body, err := parseNRRD(data)
	if err != nil {
		return nil, err
	}
	var a voxelArray
	if a.axes, err = h.sizes("dimension", "sizes"); err != nil {
		return nil, err
	}
	g, err := nrrdGeometry(h, a.axes)
	if err != nil {
		return nil, err
	}
	if body, err = voxelData(data, body, opts); err != nil {
		return nil, err
	}
	if body, err = a.readNRRDStorage(h, body); err != nil {
		return nil, err
	}
	r, err := a.decode(body, g, opts)
	if err != nil {
		return nil, err
	}
	return r, r.joinSegments(keys, opts.Prefer)
}

// readNRRDStorage reads how the voxels are stored, and returns the part of body that has them.
func (a *voxelArray) readNRRDStorage(h textHeader, body []byte) (_ []byte, err error) {
	if a.sample, err = typeNamed(nrrdTypes, h["type"]); err != nil {
		return nil, err
	}
	if a.skip, err = h.whole("byteskip", 0, -1, maxExtensions); err != nil {
		return nil, err
	}
	lines, err := h.whole("lineskip", 0, 0, maxHeader)
	if err != nil {
		return nil, err
	}
	for range min(lines, len(body)) {
		_, body, _ = bytes.Cut(body, []byte("\n"))
	}
	switch strings.ToLower(h["encoding"]) {
	case "raw":
	case "gzip", "gz":
		a.packing = gzipped
	case "bzip2", "bz2":
		a.packing = bzipped
	case "ascii", "text", "txt":
		a.text = true
	case "hex":
		if body, err = hex.AppendDecode(nil, bytes.Map(dropSpace, body)); err != nil {
			return nil, err
		}
	default:
		return nil, fmt.Errorf("the NRRD encoding %.40q is not supported; save it with gzip", h["encoding"])
	}
	endian := strings.ToLower(h["endian"])
	if a.sample.bigEndian = endian == "big"; a.sample.size > 1 && !a.text && endian != "big" && endian != "little" {
		return nil, errors.New("its header does not say whether it is big-endian or little-endian")
	}
	return body, nil
}

func dropSpace(r rune) rune {
	if r <= ' ' {
		return -1
	}
	return r
}

// nrrdSigns turns each anatomical space into RAS. Like ITK, we take any other for LPS.
func nrrdSigns(space string) [3]float64 {
	switch strings.ToLower(space) {
	case "right-anterior-superior", "ras":
		return [3]float64{1, 1, 1}
	case "left-anterior-superior", "las":
		return [3]float64{-1, 1, 1}
	}
	return lps
}

var (
	nrrdVector = regexp.MustCompile(`\([^()]*\)|\S+`)
	nrrdQuoted = regexp.MustCompile(`"[^"]*"`)
)

// nrrdAxes gives the first three axes of space their roles, and returns their places.
// All other axes are channels.
func nrrdAxes(h textHeader, axes axisList) (spatial []int, err error) {
	kinds, directions := strings.Fields(strings.ToLower(h["kinds"])), nrrdVector.FindAllString(h["spacedirections"], len(axes)+1)
	if len(kinds) > 0 && len(kinds) != len(axes) || len(directions) > 0 && len(directions) != len(axes) {
		return nil, fmt.Errorf("its header is damaged: it does not give a kind or a direction for each of %d axes", len(axes))
	}
	for k := range axes {
		inSpace := len(kinds) == 0 || slices.Contains([]string{"domain", "space", "time", "none", "???"}, kinds[k])
		if len(directions) > 0 {
			inSpace = directions[k][0] == '(' && !strings.Contains(strings.ToLower(directions[k]), "nan")
		}
		if inSpace && len(spatial) < 3 {
			axes[k].role, spatial = "xyz"[len(spatial)], append(spatial, k)
		}
	}
	if len(spatial) == 0 {
		return nil, errors.New("none of its axes runs through space")
	}
	return spatial, nil
}

// nrrdGeometry also gives the axes their roles.
func nrrdGeometry(h textHeader, axes axisList) (*Geometry, error) {
	spatial, err := nrrdAxes(h, axes)
	if err != nil {
		return nil, err
	}
	directions := nrrdVector.FindAllString(h["spacedirections"], len(axes))
	if len(directions) == 0 {
		return nrrdSpacings(h, len(axes), spatial)
	}
	var vectors [4][]float64 // a step along each axis, and the origin
	for k, at := range spatial {
		if vectors[k], err = parseNumbers(directions[at]); err != nil || len(vectors[k]) < len(spatial) || len(vectors[k]) != len(vectors[0]) {
			return nil, fmt.Errorf("its header is damaged: an axis has the direction %.60q", directions[at])
		}
	}
	if vectors[3], err = h.numbers(len(vectors[0]), "spaceorigin"); err != nil {
		return nil, err
	}
	space := strings.TrimSuffix(h["space"], "-time")
	g := placedGeometry(len(spatial), len(vectors[0]), vectors, nrrdSigns(space))
	g.space, g.unit = space, strings.Trim(nrrdQuoted.FindString(h["spaceunits"]), `"`)
	return g, nil
}

// nrrdSpacings reads a header that gives a voxel's size at most, and no directions.
func nrrdSpacings(h textHeader, rank int, spatial []int) (*Geometry, error) {
	spacings, err := h.numbers(rank, "spacings")
	if err != nil {
		return nil, err
	}
	g, units := plainGeometry(len(spatial)), nrrdQuoted.FindAllString(h["units"], rank)
	for k, at := range spatial {
		if spacings == nil || math.IsNaN(spacings[at]) {
			continue
		}
		if g.pixdim[k+1] = spacings[at]; len(units) == rank && micrometresIn(strings.Trim(units[at], `"`)) > 0 {
			g.unit = cmp.Or(g.unit, strings.Trim(units[at], `"`))
			g.pixdim[k+1] *= micrometresIn(strings.Trim(units[at], `"`)) / micrometresIn(g.unit)
		}
	}
	return g, nil
}

// encodeNRRD writes a gzipped file, in which any channels are the first axis.
func encodeNRRD(b block, g *Geometry) ([]byte, error) {
	g, sizes := g.writtenAxes(b.shape)
	var text strings.Builder
	field := func(name, ofChannels string, values ...string) {
		if len(b.channels) > 1 && ofChannels != "" {
			values = append([]string{ofChannels}, values...)
		}
		fmt.Fprintf(&text, "%s: %s\n", name, strings.Join(values, " "))
	}
	repeat := func(word string, count int) []string { return slices.Repeat([]string{word}, count) }
	rank, unit := len(sizes), `"`+g.unit+`"`
	text.WriteString("NRRD0004\n")
	field("type", "", nrrdTypes[b.sample][0])
	field("dimension", "", fmt.Sprint(rank+min(1, len(b.channels)-1)))
	field("sizes", fmt.Sprint(len(b.channels)), joinNumbers(" ", sizes...))
	field("kinds", "vector", repeat("domain", rank)...)
	if g.Placed() {
		dimension := 3
		if g.Oriented() {
			field("space", "", cmp.Or(g.space, "left-posterior-superior"))
		} else {
			dimension = rank
			field("space dimension", "", fmt.Sprint(rank))
		}
		var vectors []string
		for _, v := range g.vectors(nrrdSigns(g.space)) {
			vectors = append(vectors, "("+joinNumbers(",", v[:dimension]...)+")")
		}
		field("space directions", "none", vectors[:rank]...)
		if field("space origin", "", vectors[3]); g.unit != "" {
			field("space units", "", repeat(unit, dimension)...)
		}
	} else if field("spacings", "nan", joinNumbers(" ", []float64{g.voxelSize(0), g.voxelSize(1), g.voxelSize(2)}[:rank]...)); g.unit != "" {
		field("units", `""`, repeat(unit, rank)...)
	}
	text.WriteString("endian: little\nencoding: gzip\n\n")
	return appendGzip([]byte(text.String()), b.interleaved())
}
