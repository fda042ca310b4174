package raster

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// tiffStack says what the pages of a TIFF file are. Plain pages are the slices of
// a volume; ImageJ, OME and tifffile say more in the first page's description.
type tiffStack struct {
	// pages has the axes that run from page to page, whose roles are 'z' and 'c'.
	pages axisList
	// directories has the directory of each page, where they are not simply in turn.
	directories []int
	// array, if not nil, has the axes of all the samples as the file orders them.
	// It is for arrays whose rows and columns are not those of the pages.
	array     axisList
	fromArray bool // the writer keeps arrays of numbers, not pictures
	// spacing is 0 along an axis that has none. Each axis has its own unit.
	spacing [3]float64
	units   [3]string
	notes   []string
}

// description is the named values in a page's description.
type description map[string]string

// number returns a positive value, and 1 for one that is absent or absurd.
func (d description) number(name string) float64 {
	v, err := strconv.ParseFloat(d[name], 64)
	if v = math.Abs(v); err != nil || !(v > 1e-9 && v < 1e9) {
		return 1
	}
	return v
}

func (d description) count(name string) int { return max(1, int(d.number(name))) }

// describeStack takes the first page, and how many full-size pages there are.
func describeStack(first tiffPage, pages int, axes Axes) (s tiffStack, err error) {
	text := first.dir.text(tagDescription)
	s.pages = axisList{{'z', pages}}
	switch {
	case strings.HasPrefix(text, "ImageJ="):
		err = s.readImageJ(first, text, pages)
	case strings.HasPrefix(text, "{") || strings.HasPrefix(text, "shape=("):
		err = s.readShape(first, text, pages, axes)
	case omePixels.MatchString(text):
		err = s.readOME(first, text, pages)
	case pages == 1: // MetaMorph has one directory, in which a tag has an entry for each plane
		s.pages[0].size = max(1, first.dir.values(tagMetaMorphPlanes).count())
	}
	if axes == ChannelsFirst && s.pages.size("c") == 1 && s.array == nil {
		s.pages = axisList{{'c', s.pages.size("z")}}
	}
	if scale := first.dir.pixelScale(); scale != [3]float64{} && s.pages.size("z") == 1 {
		s.spacing, s.units = scale, [3]string{}
	}
	return s, err
}

var imageJField = regexp.MustCompile(`(?m)^(\w+)=(.*)$`)

func parseImageJ(text string) description {
	d := description{}
	for _, match := range imageJField.FindAllStringSubmatch(text, 100) {
		d[match[1]] = strings.TrimSpace(match[2])
	}
	return d
}

func (s *tiffStack) readImageJ(first tiffPage, text string, pages int) error {
	d := parseImageJ(text)
	channels, frames := d.count("channels"), d.count("frames")
	depth := max(pages, d.count("images")) / channels
	s.fromArray, s.pages = true, axisList{{'c', channels}, {'z', depth}}
	if order := strings.ToLower(d["order"]); frames == 1 && strings.Index(order, "z") < strings.Index(order, "c") ||
		frames > 1 && strings.Index(order, "t") < strings.Index(order, "c") {
		s.pages = axisList{{'z', depth}, {'c', channels}}
	}
	if d["unit"] != "" || d["spacing"] != "" { // or else the resolution is a printer's
		s.spacing = [3]float64{first.dir.reciprocal(tagXResolution), first.dir.reciprocal(tagYResolution), d.number("spacing")}
		s.units = [3]string{d["unit"], cmp.Or(d["yunit"], d["unit"]), cmp.Or(d["zunit"], d["unit"])}
	}
	return checkFrames(frames, depth)
}

// checkFrames refuses time and depth together. Time alone is read as depth.
func checkFrames(frames, depth int) error {
	if frames > 1 && depth > frames {
		return fmt.Errorf("it holds a volume at each of %d times; save one of them", frames)
	}
	return nil
}

// setSpacing gives a raster the voxel's size, in micrometres where the unit is known.
func (s tiffStack) setSpacing(r *Raster, opts Options) {
	size := s.spacing
	if r.Shape.Depth == 1 {
		size[2] = 0
	}
	// A picture in inches has only a printer's resolution.
	if r.Shape.Depth > 1 && size[2] == 0 || r.Shape.Depth == 1 && (opts.IgnoreUnits || s.units[0] == "inch") {
		return
	}
	for axis, stated := range size {
		if stated == 0 {
			continue
		}
		unit := micrometresIn(s.units[axis])
		r.inMicrometres = unit > 0 && !opts.IgnoreUnits
		r.HasSpacing = r.HasSpacing || unit > 0 || stated != 1
		if r.Spacing[axis] = stated; unit > 0 && unit != 1 && !opts.IgnoreUnits {
			// Seven digits leave out the noise of a stored fraction.
			r.Spacing[axis], _ = strconv.ParseFloat(strconv.FormatFloat(stated*unit, 'g', 7, 64), 64)
		}
	}
}

// complete returns a page for each slice and channel. ImageJ and others list only
// the first page of a large stack, and the rest follow it without a gap.
func (s tiffStack) complete(dirs []tiffDirectory, first tiffPage) (pages []tiffPage, err error) {
	want := s.pages.size("zc")
	if s.directories == nil && len(dirs) == 1 && want > 1 && first.compression == tiffPlain {
		// A page takes more memory than a very small picture takes of the file.
		const leastBytes = 16
		size := first.depth * first.height * ((first.width*first.samples*first.bits + 7) / 8)
		if err := checkRoom(want*max(size, leastBytes), len(first.dir.file.data), 1); err != nil {
			return nil, err
		}
		for ; len(pages) < want; first.shift += size {
			pages = append(pages, first)
		}
		return pages, nil
	}
	if s.directories == nil && len(dirs) != want {
		return nil, fmt.Errorf("its description lists %d slices of %d channels, but it has %d pages", s.pages.size("z"), s.pages.size("c"), len(dirs))
	}
	for i := range want {
		if s.directories != nil {
			i = s.directories[i]
		}
		page, err := newTIFFPage(dirs[i])
		if err != nil {
			return nil, err
		}
		if len(pages) > 0 && page.tiffForm != pages[0].tiffForm {
			return nil, fmt.Errorf("page %d differs from page 1 in size or type; save the pages that belong together", i+1)
		}
		pages = append(pages, page)
	}
	return pages, nil
}
