package raster

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var omePixels = regexp.MustCompile(`<(?:\w+:)?Pixels\s`)

// omeImage is what OME-XML says of its first image.
type omeImage struct {
	pixels description
	// runs has the attributes of each TiffData element whose planes are in this file.
	runs      []description
	elsewhere bool // some planes are in other files
	others    int  // the number of further images
}

// parseOME keeps no stack of elements, so their nesting costs nothing. It stops
// where the text stops being XML.
func parseOME(text string) (m omeImage) {
	decoder := xml.NewDecoder(strings.NewReader(strings.ToValidUTF8(text, "µ"))) // Latin-1's one likely letter
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	var own, inside string
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return m
		}
		if id, ok := token.(xml.CharData); ok && inside == "UUID" && own != "" && m.others == 0 && len(m.runs) > 0 &&
			strings.TrimSpace(string(id)) != own {
			m.runs, m.elsewhere = m.runs[:len(m.runs)-1], true
		}
		element, _ := token.(xml.StartElement)
		switch inside = element.Name.Local; {
		case inside == "OME":
			own = attributes(element)["UUID"]
		case inside == "Pixels" && m.pixels == nil:
			m.pixels = attributes(element)
		case inside == "Pixels":
			m.others++
		case inside == "TiffData" && m.others == 0:
			m.runs = append(m.runs, attributes(element))
		}
	}
}

func attributes(element xml.StartElement) description {
	d := description{}
	for _, attribute := range element.Attr {
		d[attribute.Name.Local] = strings.TrimSpace(attribute.Value)
	}
	return d
}

func (s *tiffStack) readOME(first tiffPage, text string, pages int) error {
	m := parseOME(text)
	d := m.pixels
	if d == nil {
		return errors.New("its OME description is not valid XML")
	}
	sizes := map[byte]int{'Z': d.count("SizeZ"), 'T': d.count("SizeT"), 'C': max(1, d.count("SizeC")/first.samples)}
	var planes axisList
	for _, letter := range []byte(d["DimensionOrder"] + "CZT") {
		if size, ok := sizes[letter]; ok {
			planes = append(planes, axis{letter, size})
			delete(sizes, letter)
		}
	}
	for axis, name := range []string{"PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ"} {
		if d[name] != "" {
			s.spacing[axis], s.units[axis] = d.number(name), cmp.Or(d[name+"Unit"], "µm")
		}
	}
	if m.others > 0 {
		s.notes = append(s.notes, fmt.Sprintf("only the first of its %d images is read; save each in a file of its own", m.others+1))
	}
	s.fromArray, s.pages = true, nil
	if len(m.runs) == 0 && (m.others > 0 || m.elsewhere) {
		m.runs = []description{{}}
	}
	if len(m.runs) > 0 && (pages > 1 || m.elsewhere) {
		err := s.placePlanes(m, planes, pages)
		if err == nil || m.elsewhere || pages != planes.size("ZTC") || checkFrames(planes.size("T"), planes.size("ZT")) != nil {
			return err
		}
		s.pages, s.notes = nil, append(s.notes, "its OME description's TiffData does not fit its pages, which are read in turn")
	}
	for _, a := range planes {
		s.pages = append(s.pages, axis{map[byte]byte{'Z': 'z', 'T': 'z', 'C': 'c'}[a.role], a.size})
	}
	return checkFrames(planes.size("T"), planes.size("ZT"))
}

// directoriesOf returns the directory that TiffData gives each plane, by its Z, T and C.
func (m omeImage) directoriesOf(planes axisList, pages int) (map[[3]int]int, error) {
	found, listed, total := map[[3]int]int{}, 0, planes.size("ZTC")
	for _, run := range m.runs {
		whole := func(name string, fallback int) int {
			if n, err := strconv.ParseUint(run[name], 10, 31); err == nil {
				return int(n)
			}
			return fallback
		}
		start := 0
		for _, a := range slices.Backward(planes) {
			start = start*a.size + min(whole("First"+string(a.role), 0), a.size)
		}
		first, count := whole("IFD", 0), min(pages, total-start)
		if run["IFD"] != "" {
			count = 1
		}
		count = whole("PlaneCount", whole("NumPlanes", count))
		if listed += count; total >= 1<<53 || count < 0 || first+count > pages || start+count > total || listed > pages {
			return nil, fmt.Errorf("its OME description lists planes that its %d pages do not hold", pages)
		}
		for k := range count {
			found[[3]int{planes.position('Z', start+k), planes.position('T', start+k), planes.position('C', start+k)}] = first + k
		}
	}
	return found, nil
}

// placePlanes orders the pages as TiffData says. Of a set of files, such as one for
// each channel, it takes the part that this one holds.
func (s *tiffStack) placePlanes(m omeImage, planes axisList, pages int) error {
	found, err := m.directoriesOf(planes, pages)
	if err != nil {
		return err
	}
	keys := slices.SortedFunc(maps.Keys(found), func(a, b [3]int) int { return slices.Compare(a[:], b[:]) })
	var sizes [3]int
	for k := range sizes {
		seen := map[int]bool{}
		for _, key := range keys {
			seen[key[k]] = true
		}
		sizes[k] = len(seen)
	}
	s.pages = axisList{{'c', sizes[2]}, {'z', sizes[0] * sizes[1]}}
	switch total := planes.size("ZTC"); {
	case len(keys) == 0 || len(keys) != s.pages.size("zc") || len(keys) < total && !m.elsewhere:
		return fmt.Errorf("it holds only %d of the %d planes that its OME description lists", len(keys), total)
	case len(keys) < total:
		s.notes = append(s.notes, fmt.Sprintf("it holds %d of its image's %d planes, and the others are in other files; "+
			"repeat --images to stack files as channels", len(keys), total))
	case len(keys) < pages && m.others == 0:
		s.notes = append(s.notes, fmt.Sprintf("only the %d of its %d pages that its OME description lists are read", len(keys), pages))
	}
	for _, key := range keys {
		s.directories = append(s.directories, found[key])
	}
	return checkFrames(sizes[1], s.pages.size("z"))
}
