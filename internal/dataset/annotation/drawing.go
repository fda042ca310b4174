package annotation

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Unknown is the label of the pixels that a drawing leaves undecided.
const Unknown = -1

// Class is a label, and the name that a data set gives it.
type Class struct {
	Label int    `json:"label"`
	Name  string `json:"name"`
}

// fixedLabel returns the label of a name that stands for no class of objects.
func fixedLabel(name string) (label int, ok bool) {
	switch strings.ToLower(name) {
	case "background", "_background_", "__background__":
		return 0, true
	case "__ignore__":
		return Unknown, true
	}
	return 0, false
}

// The kinds of shape.
const (
	polygon = "polygon"
	circle  = "circle" // its centre, then a point on it
	line    = "line"   // through any number of points, one included
	runs    = "runs"   // of the whole image, column by column, from the background
	bitmap  = "bitmap" // a picture, with its top left corner at the first point
)

// Shape is an area of one class.
type Shape struct {
	Class
	Kind string `json:"kind"`
	// Points are x and y in turn. The pixel (0, 0) has its centre at (0.5, 0.5).
	Points  []float64 `json:"points,omitempty"`
	Runs    []int     `json:"runs,omitempty"`
	Picture []byte    `json:"picture,omitempty"`
}

// Drawing is the annotation of one image, in a form that is the same for all tools.
type Drawing struct {
	// Width and Height are 0 if the file does not give them.
	Width  int `json:"width"`
	Height int `json:"height"`
	// Layered says that a shape covers those before it, and Outlined that a
	// polygon includes the pixels under its outline, as in labelme.
	Layered  bool     `json:"layered,omitempty"`
	Outlined bool     `json:"outlined,omitempty"`
	Shapes   []Shape  `json:"shapes"`
	Notes    []string `json:"notes,omitempty"`
}

// Encode returns what DecodeDrawing reads.
func (d *Drawing) Encode() string {
	data, _ := json.Marshal(d) // its numbers are finite
	return string(data)
}

// DecodeDrawing reads the result of Encode.
func DecodeDrawing(data []byte) (*Drawing, error) {
	var d Drawing
	err := decode(data, &d)
	for _, s := range d.Shapes {
		err = cmp.Or(err, s.check())
	}
	return &d, err
}

func (d *Drawing) note(text string) {
	if !slices.Contains(d.Notes, text) {
		d.Notes = append(d.Notes, text)
	}
}

func (s Shape) check() error {
	least, known := map[string]int{polygon: 1, circle: 2, line: 1, bitmap: 1, runs: 0}[s.Kind]
	switch n := len(s.Points); {
	case !known || s.Label < Unknown || s.Label > maxLabel:
		return fmt.Errorf("no shape is of kind %.20q with label %d", s.Kind, s.Label)
	case n%2 != 0:
		return fmt.Errorf("it has %d coordinates, which are not pairs of x and y", n)
	case n < 2*least:
		return fmt.Errorf("a %s needs more than %d points", s.Kind, n/2)
	case n > 2*maxPoints:
		return fmt.Errorf("it has %d points, and the limit is %d", n/2, maxPoints)
	case slices.ContainsFunc(s.Points, func(v float64) bool { return math.Abs(v) > maxCoordinate }):
		return fmt.Errorf("a coordinate is beyond the limit of ±%g", maxCoordinate)
	case slices.ContainsFunc(s.Runs, func(n int) bool { return n < 0 || n > math.MaxInt32 }):
		return errors.New("a run length is negative, or beyond the limit of 2³¹")
	}
	return nil
}

// boxPoints returns the polygon of a rectangle.
func boxPoints(x0, y0, x1, y1 float64) []float64 { return []float64{x0, y0, x1, y0, x1, y1, x0, y1} }
