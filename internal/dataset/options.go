// Package dataset finds the images, masks and strokes of a data set, and reads
// them as examples.
package dataset

// Options settle how files are read. The zero value reads ordinary files.
type Options struct {
	// Foreground lists the mask labels that are foreground; empty means every
	// label but 0.
	Foreground []int `json:"foreground,omitempty"`
	// StrokeValues is the code of the stroke files, such as "fg=1,bg=0".
	StrokeValues string `json:"stroke_values,omitempty"`
	// Slice picks one plane of each volume, such as "axial" or "coronal:12".
	Slice string `json:"slice,omitempty"`
	// MaxPixels is the largest image accepted; 0 means the default limit.
	MaxPixels int64 `json:"max_pixels,omitempty"`
}
