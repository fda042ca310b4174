// Package dataset finds the images, masks and strokes of a data set, and reads
// them as examples.
package dataset

import (
	"fmt"
	"reflect"

	"github.com/supercut-ml/supercut/internal/raster"
)

// Options settle how files are read. The zero value reads ordinary files. A model
// remembers every field that Remembered keeps, under its JSON name.
type Options struct {
	// Foreground lists the mask labels that are foreground; empty means every
	// label but 0.
	Foreground []int `json:"foreground,omitempty"`
	// StrokeValues is the code of the stroke files, such as "fg=1,bg=0".
	StrokeValues string `json:"stroke_values,omitempty"`
	// Slice picks one slice of each volume, such as "axial" or "coronal:12".
	Slice string `json:"slice,omitempty"`
	// Axes is the meaning of .npy images with three axes: "yxc", "cyx" or "zyx".
	// Empty means "yxc", unless the size of the mask or strokes rules that out.
	Axes string `json:"axes,omitempty"`
	// Colour gives a grey picture three equal channels, to match the others in its set.
	Colour bool `json:"colour,omitempty"`
	// MaxPixels is the largest image accepted; 0 means the default limit.
	MaxPixels int64 `json:"max_pixels,omitempty"`
}

// Remembered returns what a model keeps of the options that it was trained with:
// all but Colour, which follows from the model, and a size limit that was lowered.
func (o Options) Remembered() Options {
	o.Colour = false
	if o.MaxPixels <= raster.DefaultMaxPixels {
		o.MaxPixels = 0
	}
	return o
}

// Or fills each option that is not set with the fallback's.
func (o Options) Or(fallback Options) Options {
	for field, value := range reflect.ValueOf(&o).Elem().Fields() {
		if value.IsZero() {
			value.Set(reflect.ValueOf(fallback).FieldByIndex(field.Index))
		}
	}
	return o
}

// maxLabel is the largest whole number that float32 tells from its neighbours.
const maxLabel = 1<<24 - 1

// Validate checks the options without reading a file. Errors name the flag.
func (o Options) Validate() error {
	for _, label := range o.Foreground {
		if label < -maxLabel || label > maxLabel {
			return fmt.Errorf("--foreground %d: labels go up to %d", label, maxLabel)
		}
	}
	if _, err := parseStrokeCode(o.StrokeValues); err != nil {
		return err
	}
	if _, err := parseSlice(o.Slice); err != nil {
		return err
	}
	switch raster.Axes(o.Axes) {
	case "", raster.ChannelsLast, raster.ChannelsFirst, raster.Volume:
	default:
		return fmt.Errorf("--axes %q: use yxc (channels last), cyx (channels first) or zyx (a volume)", o.Axes)
	}
	if o.MaxPixels < 0 {
		return fmt.Errorf("--max-pixels %d: the limit must be positive", o.MaxPixels)
	}
	return nil
}
