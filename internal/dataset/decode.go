package dataset

import (
	"errors"
	"fmt"
	"slices"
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
	// Found are those of them that are foreground.
	Found []Found

	// Excluded, unless nil, marks the pixels outside the region and those without data.
	Excluded []bool

	opts                  Options
	frame                 *frame
	files                 int // that the image came from
	hasSpacing, hasRegion bool
	merges                bool  // a mask has several labels, and no flag says what to do with them
	overruled             []int // the pixels whose truth a stroke has changed
}

// warnings collects the warnings about one file.
type warnings []string

func (n *warnings) add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

func (c *Case) addNotes(f File, notes warnings) { c.Notes = append(c.Notes, named(f, notes)...) }

// named puts the file's name before each note.
func named(f File, notes warnings) (lines []string) {
	for _, note := range notes {
		lines = append(lines, f.Name+": "+note)
	}
	return lines
}

// withFileName makes an error name its file.
func withFileName(f File, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

func (o Options) read(f, voxels File, axes raster.Axes) (*raster.Raster, error) {
	r, err := raster.Decode(f.Data, raster.Options{
		MaxPixels: o.MaxPixels, Axes: axes, Voxels: voxels.Data, Prefer: strings.Split(o.Foreground.String(), ","), IgnoreUnits: o.BareTIFF,
	})
	if err == nil && o.BareTIFF {
		r.AsLabels()
	}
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
	if err := errors.Join(c.readTruth(files), c.readRegion(files), c.readStrokes(files.Strokes)); err != nil {
		return nil, err
	}
	c.AlignClasses()
	return c, nil
}

// readTruth joins the masks: a pixel is foreground if any says so, and else unknown if any does.
func (c *Case) readTruth(files Files) error {
	for _, file := range append([]Extra[File]{{File: files.Mask, Data: files.MaskData}}, files.extras(RoleMask)...) {
		if file.File.Name == "" {
			continue
		}
		m, err := c.readMask(file.File, file.Data, c.opts.rules())
		if err != nil {
			return err
		}
		for i, label := range c.Truth {
			if label == grid.Foreground || m.truth[i] == grid.Background {
				m.truth[i] = label
			}
		}
		c.Truth, c.Labels = m.truth, slices.Compact(slices.Sorted(slices.Values(append(c.Labels, m.labels...))))
		c.addClasses(m)
		c.addNotes(file.File, m.notes)
	}
	return nil
}

// readLayer reads a mask or strokes file, and finds where it lies on the image.
func (c *Case) readLayer(f, voxels File, notes *warnings) (*raster.Raster, raster.View, error) {
	r, err := c.opts.read(f, voxels, layerAxes(f, c.frame.whole.shape))
	if err != nil {
		return nil, raster.View{}, err
	}
	view, err := c.frame.align(r)
	*notes = append(*notes, r.Notes...)
	if r.Geometry != nil && r.Geometry.Oriented() != c.frame.whole.geometry.Oriented() {
		notes.add("only one of this file and its image has an orientation; their voxels are matched as stored")
	}
	return r, view, withFileName(f, err)
}

func (c *Case) readMask(f, voxels File, rules labelRules) (*mask, error) {
	if isJSON(f.Name) {
		m, err := c.readDrawing(f, rules)
		if err != nil {
			return nil, fmt.Errorf("%s: for %q: %w", f.Name, c.Name, err)
		}
		return m, nil
	}
	var notes warnings
	r, view, err := c.readLayer(f, voxels, &notes)
	if err != nil {
		return nil, err
	}
	m, err := interpretMask(r, rules)
	if err != nil {
		return nil, withFileName(f, err)
	}
	m.place(view)
	m.notes = append(notes, m.notes...)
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
	if c.overruled = applyStrokes(c.Truth, c.Strokes); c.overruled != nil {
		notes.add("%d stroke pixels contradict the mask; the strokes win", len(c.overruled))
	}
	c.addNotes(f, notes)
	return nil
}

// applyStrokes gives each known pixel under a stroke the stroke's label, and
// returns those that it changed. Unknown pixels stay out of losses and metrics.
func applyStrokes(truth, strokes []uint8) (changed []int) {
	if truth == nil {
		return nil
	}
	for i, stroke := range strokes {
		if stroke != grid.NoStroke && truth[i] != grid.Unknown && truth[i] != strokeLabel(stroke) {
			truth[i] = strokeLabel(stroke)
			changed = append(changed, i)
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

// DecodeValues reads a .npy file of one channel at full precision.
func DecodeValues(f File) (grid.Shape, []float64, error) {
	shape, values, err := raster.DecodeFloat64(f.Data, raster.Options{Axes: layerAxes(f, grid.Shape{})})
	return shape, values, withFileName(f, err)
}

// Layer is a mask or strokes that have no image, as they are stored.
type Layer struct {
	Shape  grid.Shape
	Values []uint8
	Notes  []string
}

// DecodeMask reads a mask that has no image.
func DecodeMask(f File, opts Options) (Layer, error) {
	r, err := opts.read(f, File{}, layerAxes(f, grid.Shape{}))
	if err != nil {
		return Layer{}, err
	}
	r.AsLabels()
	m, err := interpretMask(r, opts.rules())
	if err != nil {
		return Layer{}, withFileName(f, err)
	}
	return Layer{r.Shape, m.truth, named(f, slices.Concat(r.Notes, m.notes))}, nil
}

// DecodeStrokes reads strokes that have no image.
func DecodeStrokes(f File, opts Options) (Layer, error) {
	r, err := opts.read(f, File{}, layerAxes(f, grid.Shape{}))
	if err != nil {
		return Layer{}, err
	}
	r.AsLabels()
	notes := warnings(r.Notes)
	strokes, err := interpretStrokes(r, opts.StrokeValues, &notes)
	return Layer{r.Shape, strokes, named(f, notes)}, withFileName(f, err)
}
