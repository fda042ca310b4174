package segment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Values of Example.Strokes.
const (
	NoStroke         uint8 = 0
	ForegroundStroke uint8 = 1
	BackgroundStroke uint8 = 2
)

// Example is a picture or a volume, with what is known of its labels. Each of
// its slices has a value per pixel, in the order that maxflow.Shape gives.
type Example struct {
	// Name is for messages.
	Name string
	// Shape may leave Depth 0 for a picture.
	Shape maxflow.Shape
	// Channels are grey, or red, green and blue, or any features of your own.
	Channels [][]float32
	// FullScale is the value of white, such as 255; 0 means that there is none.
	FullScale float64
	// Spacing is a voxel's size along x, y and z; 0 means 1.
	Spacing [3]float64
	// Truth holds losses.Background, Foreground or Unknown. Prediction needs none.
	Truth []uint8
	// Strokes, unless nil, holds pixels at a label.
	Strokes []uint8
	// Classes, unless nil, holds each pixel's label, with 0 for the background. Train
	// then keeps the labels apart, and Truth, if any, only says which pixels are unknown.
	Classes []uint8
}

// ReadExamples reads a data set from a folder or an s3:// URL, as the commands
// do: the named images, or all. Masks and strokes are read where there are any.
func ReadExamples(ctx context.Context, location string, names ...string) ([]Example, error) {
	store, err := storage.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	set, err := dataset.Scan(ctx, store, dataset.ScanOptions{Names: append([]string(nil), names...)})
	if err == nil {
		err = errors.Join(set.Problems...)
	}
	if err != nil {
		return nil, err
	}
	examples := make([]Example, len(set.Entries))
	for i, entry := range set.Entries {
		files, err := dataset.Fetch(ctx, store, entry)
		if err != nil {
			return nil, err
		}
		c, err := dataset.Decode(entry.Name, files, set.Legend.Complete(dataset.Options{}))
		if err != nil {
			return nil, err
		}
		examples[i] = exampleOf(c)
	}
	return examples, nil
}

func exampleOf(c *dataset.Case) Example {
	image := c.Image
	return Example{c.Name, image.Shape, image.Channels, image.FullScale, image.Spacing, c.Truth, c.Strokes, nil}
}

// open checks the example, and returns it in the form that tasks read.
func (e Example) open(fallbackName string) (*grid.Example, error) {
	e.Name, e.Shape.Depth = cmp.Or(e.Name, fallbackName), cmp.Or(e.Shape.Depth, 1)
	for axis, size := range e.Spacing {
		e.Spacing[axis] = cmp.Or(size, 1)
	}
	if err := e.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", e.Name, err)
	}
	image := &grid.Image{Shape: e.Shape, Channels: e.Channels, FullScale: e.FullScale, Spacing: e.Spacing}
	return &grid.Example{Name: e.Name, Image: image, Truth: e.Truth, Strokes: e.Strokes}, nil
}

func (e Example) check() error {
	s := e.Shape
	switch {
	case min(s.Width, s.Height, s.Depth) < 1 || float64(s.Width)*float64(s.Height)*float64(s.Depth) > math.MaxInt32:
		return fmt.Errorf("no image has the size %d×%d×%d", s.Width, s.Height, s.Depth)
	case len(e.Channels) == 0:
		return errors.New("it has no channels")
	case slices.ContainsFunc(append(e.Spacing[:], e.FullScale), func(x float64) bool { return !(x >= 0 && x <= math.MaxFloat32) }):
		return errors.New("its spacing and its full scale must be finite, and not negative")
	}
	for k, channel := range e.Channels {
		if len(channel) != s.Len() {
			return fmt.Errorf("channel %d has %d values for %d pixels", k, len(channel), s.Len())
		}
		if i := slices.IndexFunc(channel, func(v float32) bool { return !(math.Abs(float64(v)) <= math.MaxFloat32) }); i >= 0 {
			return fmt.Errorf("channel %d holds %g at pixel %d", k, channel[i], i)
		}
	}
	return cmp.Or(checkLayer("Truth", e.Truth, s.Len()), checkLayer("Strokes", e.Strokes, s.Len()))
}

func checkLayer(field string, layer []uint8, pixels int) error {
	switch {
	case layer == nil:
	case len(layer) != pixels:
		return fmt.Errorf("%s has %d values for %d pixels", field, len(layer), pixels)
	case slices.Max(layer) > 2:
		return fmt.Errorf("%s holds %d, and may hold only 0, 1 and 2", field, slices.Max(layer))
	}
	return nil
}
