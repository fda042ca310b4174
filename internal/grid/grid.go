// Package grid has the in-memory forms of images and labellings, and the
// geometry of the lattice that they share.
package grid

import (
	"fmt"

	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Shape is the size of an image or a volume.
type Shape = maxflow.Shape

// Values of a labelling. Only a true mask may hold Unknown.
const (
	Background uint8 = 0
	Foreground uint8 = 1
	Unknown    uint8 = 2
)

// Values of a stroke layer.
const (
	NoStroke         uint8 = 0
	ForegroundStroke uint8 = 1
	BackgroundStroke uint8 = 2
)

// Image is a picture or a volume, with finite values in the file's own range.
type Image struct {
	Shape Shape
	// Channels each have a value per pixel. Pictures have 1 (grey) or 3 (RGB).
	Channels [][]float32
	// FullScale is the value of white, or 0 where the format has none.
	FullScale float64
	// Spacing is a voxel's size along x, y and z; 1 where the file has none.
	Spacing [3]float64
	// NoData, unless nil, marks the pixels for which the file declares no value.
	NoData []bool
}

// Example is an image with what is known about its labels.
type Example struct {
	Name    string
	Image   *Image
	Truth   []uint8 // nil without a mask
	Strokes []uint8 // nil without strokes
	// Classes, unless nil, splits Truth's foreground into classes from 1 to ClassCount,
	// and is 0 elsewhere.
	Classes    []uint8
	ClassCount int
	// Fold, from 1, is a training image's part of the training set. A fitted recipe
	// answers for it with networks that have not seen that part. It is 0 otherwise.
	Fold int
}

// Describe writes a shape as "640×480" or "35×51×35".
func Describe(s Shape) string {
	if s.Depth > 1 {
		return fmt.Sprintf("%d×%d×%d", s.Width, s.Height, s.Depth)
	}
	return fmt.Sprintf("%d×%d", s.Width, s.Height)
}
