package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// sliceNames are in the order of the anatomical axis that each cuts across.
var sliceNames = []string{"sagittal", "coronal", "axial"}

// sliceChoice is a parsed --slice flag.
type sliceChoice struct {
	direction int // the anatomical axis; -1 for the whole volume
	index     int // as the file counts; -1 for the middle
}

func parseSlice(text string) (sliceChoice, error) {
	s := sliceChoice{-1, -1}
	if text == "" {
		return s, nil
	}
	name, index, hasIndex := strings.Cut(strings.ToLower(text), ":")
	if s.direction = slices.Index(sliceNames, name); s.direction < 0 {
		return s, fmt.Errorf("--slice %q: use axial, coronal or sagittal, with an optional :INDEX", text)
	}
	if hasIndex {
		var err error
		if s.index, err = strconv.Atoi(index); err != nil || s.index < 0 {
			return s, fmt.Errorf("--slice %q: the index must be a whole number from 0", text)
		}
	}
	return s, nil
}

// space is a grid as a file stores it.
type space struct {
	shape    grid.Shape
	geometry *raster.Geometry // nil but for NIfTI, NRRD and MetaImage
}

// frame relates an image's file to the grid that is worked on. Axes are turned to
// run towards the subject's right, front and top, so that a scan gives the same
// features however it was stored.
type frame struct {
	format      raster.Format
	orientation int
	place       raster.Place
	whole       space
	part        space       // what is segmented: the whole, or one slice of it
	wholeView   raster.View // the working grid, as seen in whole
	partView    raster.View // and in part
	spacing     [3]float64
}

func newFrame(r *raster.Raster, s sliceChoice) (*frame, error) {
	f := &frame{format: r.Format, orientation: r.Orientation, place: r.Place(), whole: space{r.Shape, r.Geometry}}
	f.part, f.wholeView = f.whole, raster.WholeView(r.Shape)
	axes, reversed := r.Geometry.Anatomy()
	sizes := [3]int{r.Shape.Width, r.Shape.Height, r.Shape.Depth}
	if s.direction >= 0 && r.Shape.Depth > 1 {
		axis, index := axes[s.direction], s.index
		if index < 0 {
			index = sizes[axis] / 2
			if reversed[s.direction] {
				index = sizes[axis] - 1 - index
			}
		}
		if index >= sizes[axis] {
			return nil, fmt.Errorf("--slice asks for %s slice %d, but the volume has slices 0 to %d",
				sliceNames[s.direction], index, sizes[axis]-1)
		}
		f.wholeView = f.wholeView.Slice(axis, index)
		f.part.shape, sizes[axis] = f.wholeView.Shape(), 1
		if r.Geometry != nil {
			f.part.geometry = r.Geometry.Slice(axis, index)
		}
	}
	f.partView = raster.WholeView(f.part.shape)
	for direction, axis := range axes {
		if reversed[direction] {
			f.wholeView, f.partView = f.wholeView.Flip(axis), f.partView.Flip(axis)
		}
	}
	// A single slice is a picture, whichever way it faces.
	for k := 1; k >= 0 && sizes[axes[2]] > 1 && (r.Geometry != nil || s.direction >= 0); k-- {
		if sizes[axes[k]] == 1 {
			axes = [3]int{axes[1-k], axes[2], axes[k]}
		}
	}
	f.wholeView, f.partView = f.wholeView.Permute(axes), f.partView.Permute(axes)
	f.spacing = [3]float64{r.Spacing[axes[0]], r.Spacing[axes[1]], r.Spacing[axes[2]]}
	return f, nil
}

// maxOffset is how far apart, in voxels, an image and its mask may lie. Rounding
// in headers stays far below it, and a shift by half a voxel well above.
const maxOffset = 0.1

// align returns the view that takes a mask or strokes file to the working grid.
// Between two NIfTI files, another order of axes is a sign of a damaged header. The
// tools that write NRRD and MetaImage reorder and crop, and their headers say how.
func (f *frame) align(r *raster.Raster) (raster.View, error) {
	r.AsLabels()
	view, err := f.alignAsStored(r)
	if err != nil && (r.Format != raster.NIfTI || f.format != raster.NIfTI) && r.Regrid(f.whole.geometry, f.whole.shape, maxOffset) {
		return f.wholeView, nil
	}
	return view, err
}

// alignAsStored takes a file that covers the whole image, or just the slice that --slice picks.
func (f *frame) alignAsStored(r *raster.Raster) (raster.View, error) {
	switch {
	case r.Shape == f.whole.shape:
		return f.wholeView, f.whole.check(r)
	case r.Shape == f.part.shape:
		return f.partView, f.part.check(r)
	case r.Shape == f.partView.Shape() && (f.whole.geometry == nil || r.Shape.Depth == 1 && r.Geometry == nil):
		return raster.WholeView(r.Shape), nil
	}
	err := fmt.Errorf("its size is %s, but its image's is %s", grid.Describe(r.Shape), grid.Describe(f.whole.shape))
	if f.orientation >= 5 && r.Shape.Width == f.whole.shape.Height && r.Shape.Height == f.whole.shape.Width {
		err = fmt.Errorf("%w once turned by its EXIF orientation (%d); turn this file too, or remove the image's tag", err, f.orientation)
	}
	if image := f.whole.shape; f.format == raster.TIFF && r.Shape.Depth == 1 {
		switch {
		case r.Shape.Width == image.Width && r.Shape.Height == image.Height:
			err = fmt.Errorf("%w; if the image's %d pages are channels, pass --axes cyx", err, image.Depth)
		case r.Shape.Width == image.Height && r.Shape.Height == image.Depth:
			err = fmt.Errorf("%w; if the image's last axis is %d channels, pass --axes yxc", err, image.Width)
		}
	}
	if r.Geometry.Placed() && f.whole.geometry.Placed() {
		err = fmt.Errorf("%w; resample it onto the image", err)
	}
	return raster.View{}, err
}

// check refuses a file of the right size whose voxels lie somewhere else.
func (s space) check(r *raster.Raster) error {
	if s.geometry != nil && r.Format == raster.NPY && s.shape.Depth > 1 && s.shape.Width == s.shape.Depth {
		return errors.New("its axes could be in the image's order or the reverse; save it as NIfTI too")
	}
	if !s.geometry.Placed() || !r.Geometry.Placed() || s.geometry.Oriented() != r.Geometry.Oriented() {
		return nil
	}
	offset := s.geometry.Offset(r.Geometry, s.shape)
	if offset <= maxOffset {
		return nil
	}
	if ours, theirs := s.geometry.AxisCodes(), r.Geometry.AxisCodes(); ours != theirs {
		return fmt.Errorf("its axes are flipped or swapped: their orientation is %s, but its image's is %s; resample it onto the image", theirs, ours)
	}
	return fmt.Errorf("its geometry differs from its image's: voxels are shifted by up to %.3g voxels; resample it onto the image", offset)
}
