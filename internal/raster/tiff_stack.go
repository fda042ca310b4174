package raster

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// tiffStack says what the pages of a TIFF file are. Plain pages are the slices of
// a volume; ImageJ and OME say more in the first page's description.
type tiffStack struct {
	depth, channels int
	depthFirst      bool // all slices of one channel come before the next
	spacing         [3]float64
	fromArray       bool // the writer keeps arrays of numbers, not pictures
}

var (
	imageJField = regexp.MustCompile(`(?m)^(\w+)=(.*)$`)
	omePixels   = regexp.MustCompile(`<(?:\w+:)?Pixels\s[^>]*>`)
	omeField    = regexp.MustCompile(`(\w+)=["']([^"']*)["']`)
)

// description is the named values in a page's description.
type description map[string]string

func parseDescription(field *regexp.Regexp, text string) description {
	d := description{}
	for _, match := range field.FindAllStringSubmatch(text, 100) {
		d[match[1]] = strings.TrimSpace(match[2])
	}
	return d
}

// number returns a positive value, and 1 for one that is absent or absurd.
func (d description) number(name string) float64 {
	v, err := strconv.ParseFloat(d[name], 64)
	if v = math.Abs(v); err != nil || !(v > 1e-9 && v < 1e9) {
		return 1
	}
	return v
}

func (d description) count(name string) int { return max(1, int(d.number(name))) }

func describeStack(first tiffPage, pages int) (tiffStack, error) {
	text := strings.TrimRight(string(first.dir.values(tagDescription).data), "\x00")
	s, frames := tiffStack{depth: pages, channels: 1, fromArray: strings.HasPrefix(text, `{"shape"`)}, 1
	if strings.HasPrefix(text, "ImageJ=") {
		d := parseDescription(imageJField, text)
		s.fromArray, s.channels, frames = true, d.count("channels"), d.count("frames")
		s.depth = max(pages, d.count("images")) / s.channels
		s.spacing = [3]float64{first.dir.reciprocal(tagXResolution), first.dir.reciprocal(tagYResolution), d.number("spacing")}
		if d["unit"] == "" && d["spacing"] == "" { // then the resolution is a printer's
			s.spacing = [3]float64{}
		}
	} else if pixels := omePixels.FindString(text); pixels != "" {
		d := parseDescription(omeField, pixels)
		s.fromArray, s.channels, frames = true, max(1, d.count("SizeC")/first.samples), d.count("SizeT")
		s.depth = d.count("SizeZ") * frames
		order, along := d["DimensionOrder"], "Z"
		if frames > 1 {
			along = "T"
		}
		s.depthFirst = strings.Index(order, along) < strings.Index(order, "C")
		if d["PhysicalSizeZ"] != "" {
			s.spacing = [3]float64{d.number("PhysicalSizeX"), d.number("PhysicalSizeY"), d.number("PhysicalSizeZ")}
		}
	}
	if frames > 1 && s.depth > frames {
		return s, fmt.Errorf("it holds a volume at each of %d times; save one of them", frames)
	}
	if s.depth == 1 {
		s.spacing = [3]float64{}
	}
	return s, nil
}

// complete checks that there is a page for each slice and channel. ImageJ lists
// only the first page of a large stack, and the others follow it without a gap.
func (s tiffStack) complete(pages []tiffPage) ([]tiffPage, error) {
	first, want := pages[0], s.depth*s.channels
	if len(pages) == 1 && want > 1 && first.compression == tiffPlain && first.offsets.count() == 1 {
		// A page takes more memory than a very small picture takes of the file.
		const leastBytes = 16
		size := first.height * ((first.width*first.samples*first.bits + 7) / 8)
		if err := checkRoom(want*max(size, leastBytes), len(first.dir.file.data), 1); err != nil {
			return nil, err
		}
		for len(pages) < want {
			first.shift += size
			pages = append(pages, first)
		}
	}
	if len(pages) != want {
		return nil, fmt.Errorf("its description lists %d slices of %d channels, but it has %d pages", s.depth, s.channels, len(pages))
	}
	return pages, nil
}

// place returns the slice and the channel that a page holds.
func (s tiffStack) place(page int) (z, channel int) {
	if s.depthFirst {
		return page % s.depth, page / s.depth
	}
	return page / s.channels, page % s.channels
}
