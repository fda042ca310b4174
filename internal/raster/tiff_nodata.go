package raster

import (
	"math"
	"strconv"
	"strings"
)

// markNoData finds the pixels that hold the value in GDAL's no-data tag. Where that
// is also an ordinary value, such as 0 in a photo, every band must hold it. A value
// such as -9999 or NaN spoils a pixel in any one band.
func (p tiffPage) markNoData(r *Raster) {
	declared, err := strconv.ParseFloat(strings.TrimSpace(strings.Replace(p.dir.text(tagNoData), "-nan", "nan", 1)), 64)
	if err != nil {
		return
	}
	// The largest float32 is often declared with only some of its digits.
	const huge = 3.4028e38
	matches := func(v float32) bool {
		return v == float32(declared) || math.IsNaN(declared) && math.IsNaN(float64(v)) ||
			declared <= -huge && v <= -huge || declared >= huge && v >= huge
	}
	bands, needed := r.Channels, 1
	if len(bands) == p.samples && p.hasAlpha() {
		bands = bands[:len(bands)-1]
	}
	if declared == 0 || p.sample.kind == unsigned {
		needed = len(bands)
	}
	for i := range r.Shape.Len() {
		found := 0
		for _, band := range bands {
			if matches(band[i]) {
				found++
				if !(math.Abs(float64(band[i])) < huge) {
					band[i] = 0
				}
			}
		}
		if found >= needed {
			r.setNoData(i)
		}
	}
}

// markCutout finds the pixels that a picture's own mask leaves out. GDAL stores one
// where no value can mark them, as under JPEG compression.
func (r *Raster) markCutout(cutouts []tiffDirectory) error {
	if len(cutouts) != 1 {
		return nil
	}
	page, err := newTIFFPage(cutouts[0])
	if err != nil || flatShape(page.width, page.height) != r.Shape || page.samples != 1 || page.depth != 1 {
		return nil //nolint:nilerr // it is not the mask of this picture
	}
	valid, err := tiffStack{}.read(cutouts, page, Options{MaxPixels: int64(r.Shape.Len())})
	if err != nil {
		return err
	}
	for i, v := range valid.Channels[0] {
		if v == 0 {
			r.setNoData(i)
		}
	}
	return nil
}

func (r *Raster) setNoData(pixel int) {
	if r.NoData == nil {
		r.NoData = make([]bool, r.Shape.Len())
	}
	r.NoData[pixel] = true
}
