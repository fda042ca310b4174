package annotation

import (
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// ErrNotLabelme is the error for JSON that some other program wrote.
var ErrNotLabelme = errors.New(`it has no "shapes", so it is not a labelme file`)

type labelmeShape struct {
	Label  text       `json:"label"`
	Type   text       `json:"shape_type"`
	Points [][]number `json:"points"`
	Mask   string     `json:"mask"`
}

// ParseLabelme reads the file that labelme saves beside an image. Its shapes have
// names, and get their labels from NumberClasses.
func ParseLabelme(data []byte) (*Drawing, error) {
	var file struct {
		Shapes []labelmeShape `json:"shapes"`
		Width  text           `json:"imageWidth"`
		Height text           `json:"imageHeight"`
	}
	err := decode(data, &file)
	if err != nil {
		return nil, err
	} else if file.Shapes == nil {
		return nil, ErrNotLabelme
	}
	d := &Drawing{Layered: true, Outlined: true}
	if d.Width, d.Height, err = sizeOf(file.Width, file.Height); err != nil {
		return nil, err
	}
	for k, drawn := range file.Shapes {
		s, err := drawn.shape()
		if err != nil {
			return nil, fmt.Errorf("shape %d (%.40q): %w", k+1, drawn.Label, err)
		} else if s.Kind == line {
			d.note("its lines and points are drawn 10 pixels wide, as labelme draws them")
		}
		d.Shapes = append(d.Shapes, s)
	}
	return d, nil
}

func (l labelmeShape) shape() (s Shape, err error) {
	if s.Name = string(l.Label); s.Name == "" {
		return s, errors.New(`it has no "label"`)
	}
	for _, point := range l.Points {
		if len(point) != 2 {
			return s, fmt.Errorf("a point has %d coordinates, not x and y", len(point))
		}
		// labelme's masks put a point in the pixel that its whole parts name.
		s.Points = append(s.Points, math.Floor(float64(point[0]))+0.5, math.Floor(float64(point[1]))+0.5)
	}
	l.Type = text(strings.ToLower(string(l.Type)))
	switch p, n := s.Points, len(l.Points); {
	case l.Type == "rectangle" && n == 2:
		s.Kind, s.Points = polygon, boxPoints(p[0], p[1], p[2], p[3])
	case (l.Type == "" || l.Type == "polygon") && n > 2, (l.Type == "rectangle" || l.Type == "oriented_rectangle" || l.Type == "rotation") && n == 4:
		s.Kind = polygon
	case l.Type == "circle" && n == 2:
		s.Kind = circle
		for k := range p {
			p[k] = float64(l.Points[k/2][k%2]) // rounding would change the radius
		}
	case l.Type == "line" || l.Type == "linestrip" || l.Type == "point":
		s.Kind = line
	case l.Type == "mask" && n == 2:
		s.Kind = bitmap
		if s.Picture, err = base64.StdEncoding.DecodeString(l.Mask); err != nil {
			return s, errors.New(`its "mask" is not base64`)
		}
	default:
		return s, fmt.Errorf(`a "shape_type" of %.20q with %d "points" is no polygon, rectangle, circle, line, point or mask`, l.Type, n)
	}
	return s, s.check()
}

// NumberClasses labels the shapes of a set's labelme files. Names that are all
// numbers are their own labels. Others count from 1 in the order of the alphabet.
func NumberClasses(drawings []*Drawing) (classes []Class) {
	labels, numeric := map[string]int{}, true
	for _, d := range drawings {
		for _, s := range d.Shapes {
			n, isNumber := text(s.Name).whole()
			_, fixed := fixedLabel(s.Name)
			labels[s.Name], numeric = n, numeric && (fixed || isNumber && n > 0)
		}
	}
	next := 1
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		if label, fixed := fixedLabel(name); fixed {
			labels[name] = label
		} else if !numeric {
			labels[name], next = next, next+1
		}
		if labels[name] != Unknown {
			classes = append(classes, Class{labels[name], name})
		}
	}
	for _, d := range drawings {
		for k, s := range d.Shapes {
			d.Shapes[k].Label = labels[s.Name]
		}
	}
	return classes
}
