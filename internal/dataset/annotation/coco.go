package annotation

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrNotCOCO is the error for JSON that some other program wrote.
var ErrNotCOCO = errors.New(`it has no "images", so it is not a COCO file`)

// COCO is the content of a COCO file.
type COCO struct {
	// Files are the images' names as written, and Drawings their annotations.
	Files    []string
	Drawings []*Drawing
	Classes  []Class
	// Outlined is false of a file that has only a list of images, or only boxes.
	Outlined bool
}

type cocoCategory struct {
	ID   text `json:"id"`
	Name text `json:"name"`
}

type cocoAnnotation struct {
	Image        text            `json:"image_id"`
	Category     text            `json:"category_id"`
	Segmentation json.RawMessage `json:"segmentation"`
	Box          json.RawMessage `json:"bbox"`
}

// ParseCOCO reads polygons, and run lengths both plain and compressed.
func ParseCOCO(data []byte) (*COCO, error) {
	var file struct {
		Images []struct {
			ID     text `json:"id"`
			File   text `json:"file_name"`
			Width  text `json:"width"`
			Height text `json:"height"`
		} `json:"images"`
		Annotations []cocoAnnotation `json:"annotations"`
		Categories  []cocoCategory   `json:"categories"`
	}
	if err := decode(data, &file); err != nil {
		return nil, err
	} else if len(file.Images) == 0 {
		return nil, ErrNotCOCO
	}
	c, drawings := new(COCO), map[text]*Drawing{}
	for k, image := range file.Images {
		width, height, err := sizeOf(image.Width, image.Height)
		if image.ID == "" || image.File == "" {
			err = errors.New(`it needs an "id" and a "file_name"`)
		} else if drawings[image.ID] != nil {
			err = fmt.Errorf("another image has the id %.40q too", image.ID)
		}
		if err != nil {
			return nil, fmt.Errorf("image %d: %w", k+1, err)
		}
		drawings[image.ID] = &Drawing{Width: width, Height: height}
		c.Files, c.Drawings = append(c.Files, string(image.File)), append(c.Drawings, drawings[image.ID])
	}
	classes, err := c.number(file.Categories, file.Annotations)
	if err != nil {
		return nil, err
	}
	for k, a := range file.Annotations {
		if d := drawings[a.Image]; d == nil {
			err = fmt.Errorf(`its "image_id" %.40q is that of no image`, a.Image)
		} else if class, ok := classes[a.Category]; !ok || a.Category == "" {
			err = fmt.Errorf(`its "category_id" %.40q is that of no category`, a.Category)
		} else {
			err = c.add(d, class, a)
		}
		if err != nil {
			return nil, fmt.Errorf("annotation %d: %w", k+1, err)
		}
	}
	return c, nil
}

// number gives each category its id as a label. An id that cannot be a label, such
// as 0, gets one above the others.
func (c *COCO) number(categories []cocoCategory, annotations []cocoAnnotation) (map[text]Class, error) {
	listed := len(categories) > 0
	for k := 0; k < len(annotations) && !listed; k++ {
		categories = append(categories, cocoCategory{ID: annotations[k].Category})
	}
	classes, highest := map[text]Class{}, 0
	for _, category := range categories {
		id, _ := category.ID.whole()
		highest = max(highest, id)
	}
	for _, category := range categories {
		class := Class{Name: string(cmp.Or(category.Name, category.ID))}
		if other, twice := classes[category.ID]; twice && other.Name != class.Name {
			return nil, fmt.Errorf("the categories %.40q and %.40q have the same id", other.Name, class.Name)
		} else if twice {
			continue
		}
		var fixed bool
		if class.Label, fixed = fixedLabel(class.Name); !fixed {
			if class.Label, _ = category.ID.whole(); class.Label <= 0 {
				highest++
				class.Label = highest
			}
		}
		if classes[category.ID] = class; class.Label != Unknown {
			c.Classes = append(c.Classes, class)
		}
	}
	slices.SortStableFunc(c.Classes, func(a, b Class) int { return a.Label - b.Label })
	return classes, nil
}

// add puts an annotation's shapes into its image's drawing.
func (c *COCO) add(d *Drawing, class Class, a cocoAnnotation) error {
	shapes, err := d.parseSegmentation(a.Segmentation)
	if err != nil {
		return fmt.Errorf(`its "segmentation" is wrong: %w`, err)
	}
	if c.Outlined = c.Outlined || shapes != nil; shapes == nil {
		var b []number
		if json.Unmarshal(a.Box, &b) != nil || len(b) != 4 {
			return errors.New(`it has no "segmentation", and no "bbox" of four numbers`)
		}
		d.note("an object has a box but no outline, so the pixels in its box are unknown")
		class.Label = Unknown
		shapes = []Shape{{Kind: polygon, Points: boxPoints(float64(b[0]), float64(b[1]), float64(b[0]+b[2]), float64(b[1]+b[3]))}}
	}
	for _, s := range shapes {
		s.Class = class
		if err := s.check(); err != nil {
			return err
		}
		d.Shapes = append(d.Shapes, s)
	}
	return nil
}

func (d *Drawing) parseSegmentation(data []byte) (shapes []Shape, err error) {
	if len(data) == 0 {
		return nil, nil
	} else if data[0] == '{' {
		lengths, err := d.parseRuns(data)
		return []Shape{{Kind: runs, Runs: lengths}}, err
	}
	polygons := make([][]number, 1)
	if bytes.Count(data, []byte("[")) == 1 { // some tools leave out the outer list
		err = json.Unmarshal(data, &polygons[0])
	} else {
		err = json.Unmarshal(data, &polygons)
	}
	if err != nil {
		return nil, errors.New("it is neither run lengths nor lists of numbers x1, y1, x2, y2, …")
	}
	for _, coordinates := range polygons {
		s := Shape{Kind: polygon}
		for _, v := range coordinates {
			s.Points = append(s.Points, float64(v))
		}
		if s.Points != nil {
			shapes = append(shapes, s)
		}
	}
	return shapes, nil
}

// parseRuns reads a run-length code, whose size the drawing takes if it has none.
func (d *Drawing) parseRuns(data []byte) (lengths []int, err error) {
	var code struct {
		Size   []text          `json:"size"`
		Counts json.RawMessage `json:"counts"`
	}
	if json.Unmarshal(data, &code) != nil || len(code.Size) != 2 || len(code.Counts) == 0 {
		return nil, errors.New(`run lengths need "counts", and a "size" of height and width`)
	}
	width, height, err := sizeOf(code.Size[1], code.Size[0])
	if err != nil {
		return nil, err
	}
	if d.Width, d.Height = cmp.Or(d.Width, width), cmp.Or(d.Height, height); d.Width != width || d.Height != height {
		return nil, fmt.Errorf(`its "size" is [%d, %d], but its image's height and width are %d and %d`, height, width, d.Height, d.Width)
	}
	var packed string
	if json.Unmarshal(code.Counts, &packed) == nil {
		return unpackRuns(packed)
	}
	var counts []number
	err = json.Unmarshal(code.Counts, &counts)
	for _, n := range counts {
		if lengths = append(lengths, int(max(-1, min(n, 1<<32)))); float64(n) != math.Trunc(float64(n)) {
			err = errors.ErrUnsupported
		}
	}
	if err != nil {
		return nil, errors.New(`its "counts" are neither whole numbers nor a string`)
	}
	return lengths, nil
}

// unpackRuns reads COCO's compressed run lengths. Each is a signed number in groups
// of five bits, lowest first, in the characters from "0" on; a sixth bit says that
// more follow. From the fourth on, it is the difference from the one two before.
func unpackRuns(packed string) (lengths []int, err error) {
	const mostBits = 35
	n, bits := 0, 0
	for _, c := range []byte(packed) {
		group := int(c) - '0'
		if group < 0 || group > 63 || bits >= mostBits {
			return nil, fmt.Errorf(`its compressed "counts" are damaged at %q`, c)
		}
		if n, bits = n|group&31<<bits, bits+5; group&32 != 0 {
			continue
		}
		if group&16 != 0 {
			n -= 1 << bits
		}
		if len(lengths) > 2 {
			n += lengths[len(lengths)-2]
		}
		lengths, n, bits = append(lengths, n), 0, 0
	}
	if bits > 0 {
		return nil, errors.New(`its compressed "counts" are cut short`)
	}
	return lengths, nil
}
