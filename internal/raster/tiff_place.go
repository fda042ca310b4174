package raster

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// geoTags put a GeoTIFF on the map: by a scale and tie points, a matrix or a
// camera's polynomials, and in the projection that the keys describe.
var geoTags = []int{tagPixelScale, 33922, tagTransformation, 34735, 34736, 34737, 50844}

// pixelScale returns a GeoTIFF's pixel size in the map's unit, or zeros.
func (d tiffDirectory) pixelScale() (size [3]float64) {
	if v := d.values(tagPixelScale); v.kind == tiffDouble && v.count() >= 2 {
		size = [3]float64{math.Abs(v.double(0)), math.Abs(v.double(1))}
	} else if v := d.values(tagTransformation); v.kind == tiffDouble && v.count() == 16 {
		size = [3]float64{norm([3]float64{v.double(0), v.double(4)}), norm([3]float64{v.double(1), v.double(5)})}
	}
	if !(min(size[0], size[1]) > 1e-12 && max(size[0], size[1]) < 1e12) {
		return [3]float64{}
	}
	return size
}

// copyTags returns those of the tags that the directory has, ready to be written.
func (d tiffDirectory) copyTags(tags ...int) (entries []tiffEntry) {
	for _, tag := range tags {
		v := d.values(tag)
		if v.count() == 0 {
			continue
		}
		e, part := tiffEntry{tag, v.kind, slices.Clone(v.data)}, v.size
		if v.kind == tiffRational {
			part = 4
		}
		for number := range slices.Chunk(e.data, part) {
			if d.file.bigEndian {
				slices.Reverse(number)
			}
		}
		entries = append(entries, e)
	}
	return entries
}

// keepPlace gives a raster what a TIFF file that is written for it must repeat.
// ImageJ's own words are kept as they are, and OME's voxel size is put in ImageJ's.
func (s tiffStack) keepPlace(r *Raster, dir tiffDirectory) {
	r.place.geoTags = dir.copyTags(geoTags...)
	if !r.HasSpacing || s.units == [3]string{} && r.place.geoTags != nil {
		return
	}
	text, size := dir.text(tagDescription), s.spacing
	if strings.HasPrefix(text, "ImageJ=") {
		d := parseImageJ(text)
		for _, key := range []string{"unit", "yunit", "zunit", "spacing", "xorigin", "yorigin", "zorigin"} {
			if d[key] != "" {
				r.place.imageJ += key + "=" + d[key] + "\n"
			}
		}
		r.place.resolution = dir.copyTags(tagXResolution, tagYResolution, tagResolutionUnit)
	} else {
		for axis, unit := range s.units {
			size[axis] *= cmp.Or(micrometresIn(unit), 1)
		}
		r.place.imageJ = fmt.Sprintf("unit=um\nspacing=%.12g\n", cmp.Or(size[2], 1))
		r.place.resolution = []tiffEntry{reciprocalEntry(tagXResolution, size[0]), reciprocalEntry(tagYResolution, size[1]), shortEntry(tagResolutionUnit, 1)}
	}
	if pair := r.place.resolution; r.Orientation >= 5 && r.Orientation <= 8 && len(pair) >= 2 && pair[1].tag == tagYResolution {
		pair[0].tag, pair[1].tag = pair[1].tag, pair[0].tag
	}
}
