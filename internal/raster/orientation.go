package raster

import "bytes"

const exifMagic = "Exif\x00\x00"

// exifOrientation returns the orientation in an EXIF block, which is laid out as
// a TIFF file. Like every viewer, it takes a damaged block to have none.
func exifOrientation(exif []byte) int {
	exif = bytes.TrimPrefix(exif, []byte(exifMagic))
	if !isTIFF(exif) {
		return 0
	}
	file, first := openTIFF(exif)
	dir, _, err := file.directory(first)
	if err != nil {
		return 0
	}
	return dir.number(tagOrientation, 0)
}

// turnUpright applies the orientation, so that the picture is as viewers show it.
func (r *Raster) turnUpright() {
	if r.Orientation < 2 || r.Orientation > 8 {
		r.Orientation = 0
		return
	}
	view := WholeView(r.Shape)
	if r.Orientation >= 5 {
		view = view.Permute([3]int{1, 0, 2})
		r.Spacing[0], r.Spacing[1] = r.Spacing[1], r.Spacing[0]
	}
	if o := r.Orientation; o == 2 || o == 3 || o == 6 || o == 7 {
		view = view.Flip(0)
	}
	if o := r.Orientation; o == 3 || o == 4 || o == 7 || o == 8 {
		view = view.Flip(1)
	}
	for c, channel := range r.Channels {
		r.Channels[c] = Gather(view, channel)
	}
	r.Alpha, r.NoData, r.Shape = Gather(view, r.Alpha), Gather(view, r.NoData), view.Shape()
}
