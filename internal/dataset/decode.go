package dataset

import (
	"errors"
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// Case is an example, with what it takes to write a mask that fits its file.
type Case struct {
	grid.Example
	// Notes are warnings about how the files were read. Each names its file.
	Notes []string
	// Labels are the values that the mask holds, in rising order.
	Labels []int

	opts  Options
	frame *frame
}

// warnings collects the warnings about one file.
type warnings []string

func (n *warnings) add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

func (c *Case) addNotes(f File, notes warnings) {
	for _, note := range notes {
		c.Notes = append(c.Notes, f.Name+": "+note)
	}
}

// withFileName makes an error name its file.
func withFileName(f File, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

func (o Options) read(f, voxels File, axes raster.Axes) (*raster.Raster, error) {
	r, err := raster.Decode(f.Data, raster.Options{MaxPixels: o.MaxPixels, Axes: axes, Voxels: voxels.Data, Prefer: strings.Split(o.Foreground.String(), ",")})
	return r, withFileName(f, err)
}

// Decode reads an example at full size. Pictures come out with one channel or
// three. Where a stroke contradicts the mask, Truth takes the stroke's label.
func Decode(name string, files Files, opts Options) (*Case, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	c := &Case{Example: grid.Example{Name: name}, opts: opts}
	if err := c.readImage(files); err != nil {
		return nil, err
	}
	if err := errors.Join(c.readTruth(files.Mask, files.MaskData), c.readStrokes(files.Strokes)); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Case) readTruth(f, voxels File) error {
	if f.Name == "" {
		return nil
	}
	m, err := c.readMask(f, voxels, c.opts.Foreground.values())
	if err == nil {
		c.Truth, c.Labels = m.truth, m.labels
		c.addNotes(f, m.notes)
	}
	return err
}

// readLayer reads a mask or strokes file, and finds where it lies on the image.
func (c *Case) readLayer(f, voxels File, notes *warnings) (*raster.Raster, raster.View, error) {
	r, err := c.opts.read(f, voxels, layerAxes(f, c.frame.whole.shape))
	if err != nil {
		return nil, raster.View{}, err
	}
	view, err := c.frame.align(r)
	if r.Geometry != nil && r.Geometry.Oriented() != c.frame.whole.geometry.Oriented() {
		notes.add("only one of this file and its image has an orientation; their voxels are matched as stored")
	}
	return r, view, withFileName(f, err)
}

func (c *Case) readMask(f, voxels File, foreground []int) (*mask, error) {
	var notes warnings
	r, view, err := c.readLayer(f, voxels, &notes)
	if err != nil {
		return nil, err
	}
	m, err := interpretMask(r, foreground)
	if err != nil {
		return nil, withFileName(f, err)
	}
	m.truth, m.notes = raster.Gather(view, m.truth), append(notes, m.notes...)
	return m, nil
}

func (c *Case) readStrokes(f File) error {
	if f.Name == "" {
		return nil
	}
	var notes warnings
	r, view, err := c.readLayer(f, File{}, &notes)
	if err != nil {
		return err
	}
	strokes, err := interpretStrokes(r, c.opts.StrokeValues, &notes)
	if err != nil {
		return withFileName(f, err)
	}
	c.Strokes = raster.Gather(view, strokes)
	if n := applyStrokes(c.Truth, c.Strokes); n > 0 {
		notes.add("%d stroke pixels contradict the mask; the strokes win", n)
	}
	c.addNotes(f, notes)
	return nil
}

// applyStrokes gives each known pixel under a stroke the stroke's label, and
// returns how many it changed. Unknown pixels stay out of losses and metrics.
func applyStrokes(truth, strokes []uint8) (changed int) {
	if truth == nil {
		return 0
	}
	for i, stroke := range strokes {
		if stroke != grid.NoStroke && truth[i] != grid.Unknown && truth[i] != strokeLabel(stroke) {
			truth[i] = strokeLabel(stroke)
			changed++
		}
	}
	return changed
}

func strokeLabel(stroke uint8) uint8 {
	if stroke == grid.ForegroundStroke {
		return grid.Foreground
	}
	return grid.Background
}

// DecodePrediction reads a predicted mask, ours or another tool's, as 0 and 1 on
// the case's grid. Every label but 0 is foreground, and unknown is background.
func (c *Case) DecodePrediction(file, voxels File) ([]uint8, error) {
	m, err := c.readMask(file, voxels, nil)
	if err != nil {
		return nil, err
	}
	c.addNotes(file, m.notes)
	for i, label := range m.truth {
		if label == grid.Unknown {
			m.truth[i] = grid.Background
		}
	}
	return m.truth, nil
}

// DecodeValues reads a .npy file of one channel at full precision.
func DecodeValues(f File) (grid.Shape, []float64, error) {
	shape, values, err := raster.DecodeFloat64(f.Data, raster.Options{Axes: layerAxes(f, grid.Shape{})})
	return shape, values, withFileName(f, err)
}

// DecodeMask reads a mask that has no image, as it is stored.
func DecodeMask(f File, opts Options) (grid.Shape, []uint8, error) {
	r, err := opts.read(f, File{}, layerAxes(f, grid.Shape{}))
	if err != nil {
		return grid.Shape{}, nil, err
	}
	m, err := interpretMask(r, opts.Foreground.values())
	if err != nil {
		return grid.Shape{}, nil, withFileName(f, err)
	}
	return r.Shape, m.truth, nil
}

// DecodeStrokes reads strokes that have no image, as they are stored.
func DecodeStrokes(f File, opts Options) (grid.Shape, []uint8, error) {
	r, err := opts.read(f, File{}, layerAxes(f, grid.Shape{}))
	if err != nil {
		return grid.Shape{}, nil, err
	}
	strokes, err := interpretStrokes(r, opts.StrokeValues, new(warnings))
	return r.Shape, strokes, withFileName(f, err)
}
