// Package dataset finds the images, masks and strokes of a data set, and reads
// them as examples.
package dataset

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/supercut-ml/supercut/internal/raster"
)

// Options settle how files are read. The zero value reads ordinary files. A model
// remembers every field that Remembered keeps, under its JSON name.
type Options struct {
	// Foreground lists the mask labels that are foreground; empty means every
	// label but 0.
	Foreground Labels `json:"foreground,omitempty"`
	// Classes, in place of Foreground, lists the mask labels to keep apart.
	Classes Labels `json:"classes,omitempty"`
	// StrokeValues is the code of the stroke files, such as "fg=1,bg=0".
	StrokeValues string `json:"stroke_values,omitempty"`
	// Slice picks one slice of each volume, such as "axial" or "coronal:12".
	Slice string `json:"slice,omitempty"`
	// Axes is the meaning of three unnamed axes in .npy or TIFF images: "yxc", "cyx" or "zyx".
	// Empty means "yxc", unless the size of the mask or strokes rules that out.
	Axes string `json:"axes,omitempty"`
	// Colour gives a grey picture three equal channels, to match the others in its set.
	Colour bool `json:"colour,omitempty"`
	// MaxPixels is the largest image accepted; 0 means the default limit.
	MaxPixels int64 `json:"max_pixels,omitempty"`
	// Ignore lists the mask labels that are unknown, or is NoLabel; empty means the
	// usual ones: 128 beside 0 and 255, and 255 in Pascal VOC's palette.
	Ignore Labels `json:"ignore,omitempty"`
	// Alpha says what an image's alpha is: AlphaChannel, AlphaNoData or AlphaIgnore.
	// Empty means that it is left out, with a note.
	Alpha string `json:"alpha,omitempty"`
	// Spacing, unless zero, is the voxel size of an image whose file states none.
	Spacing [3]float64 `json:"default_spacing,omitzero"`
	// BareTIFF reads a TIFF file as models without a Seen were trained: its spacing as a
	// bare number, whatever the unit, and a fourth band as alpha.
	BareTIFF bool `json:"bare_tiff,omitempty"`
}

// Remembered returns what a model keeps of the options that it was trained with:
// all but Colour, Spacing and BareTIFF, which follow from the model, and a size limit that was lowered.
func (o Options) Remembered() Options {
	o.Colour, o.Spacing, o.BareTIFF = false, [3]float64{}, false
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

// Validate checks the options without reading a file. Errors name the flag.
func (o Options) Validate() error {
	if err := cmp.Or(o.Foreground.Validate("--foreground"), o.Ignore.Validate("--ignore"), o.validateClasses()); err != nil {
		return err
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
	if !slices.Contains([]string{"", AlphaChannel, AlphaNoData, AlphaIgnore}, o.Alpha) {
		return fmt.Errorf("--alpha %q: use %s, %s or %s", o.Alpha, AlphaChannel, AlphaNoData, AlphaIgnore)
	}
	if o.Ignore.none() && len(o.Ignore) > 1 {
		return fmt.Errorf("--ignore %s: %s goes with no other label", o.Ignore, NoLabel)
	}
	if o.Spacing != [3]float64{} && slices.Min(o.Spacing[:]) <= 0 {
		return fmt.Errorf("no voxel has the size %s", describeSpacing(o.Spacing))
	}
	if o.MaxPixels < 0 {
		return fmt.Errorf("--max-pixels %d: the limit must be positive", o.MaxPixels)
	}
	return nil
}
