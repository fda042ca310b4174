package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset/annotation"
	"github.com/supercut-ml/supercut/internal/raster"
)

// labelRules say what the labels of a mask file mean.
type labelRules struct {
	foreground, ignore Labels
	// classes, unless nil, are kept apart. They are the foreground too.
	classes Labels
	// predicted says that the file is a tool's prediction, which may hold probabilities.
	predicted bool
}

func (o Options) rules() labelRules {
	r := labelRules{foreground: o.Foreground, ignore: o.Ignore, classes: o.Classes}
	if o.Classes != nil && !o.Classes.All() {
		r.foreground = o.Classes
	}
	return r
}

// flag is the one that picks the foreground, for messages.
func (r labelRules) flag() string {
	if r.predicted {
		return "--pred-foreground"
	} else if r.classes != nil {
		return "--classes"
	}
	return "--foreground"
}

// labelSet is the labels of a flag, as one file has them.
type labelSet struct {
	given   bool
	numbers []int
	colours []float32
}

// within looks the names up among a file's classes.
func (ls Labels) within(classes []Class) labelSet {
	set := labelSet{given: len(ls) > 0}
	for _, label := range ls {
		if n, ok := label.Number(); ok {
			set.numbers = append(set.numbers, n)
		} else if colour, ok := label.colour(); ok {
			set.colours = append(set.colours, colour)
		}
		for _, class := range classes {
			if label.names(class) && !slices.Contains(set.numbers, class.Label) {
				set.numbers = append(set.numbers, class.Label)
			}
		}
	}
	return set
}

func (s labelSet) hasNumber(v float32) bool { return isWhole(v) && slices.Contains(s.numbers, int(v)) }

// in reports whether a flag lists a value, as a number or by how it looks.
func (m *mask) in(s labelSet, v float32) bool {
	if s.colours == nil || s.hasNumber(v) {
		return s.hasNumber(v)
	}
	colour, ok := m.colourOf(v)
	return ok && slices.Contains(s.colours, colour)
}

// colourOf returns how a label looks, if it can be shown.
func (m *mask) colourOf(v float32) (packed float32, ok bool) {
	switch index := int(v); {
	case m.colours:
	case !isWhole(v) || v < 0 || v > 255:
		return 0, false
	case m.r.Palette != nil && index < len(m.r.Palette):
		v = packColour(m.r.Palette[index])
	case m.voc:
		v = vocColour(index)
	default:
		v *= 0x010101
	}
	return v, true
}

// picks reports whether a label is listed as foreground.
func (m *mask) picks(label float32) bool { return m.in(m.foreground, label) }

// listed reports whether either flag lists a label.
func (m *mask) listed(label float32) bool { return m.picks(label) || m.in(m.ignore, label) }

// holds reports whether the file has a label that passes a test.
func (m *mask) holds(test func(float32) bool) bool {
	return slices.ContainsFunc(m.levels, func(l level) bool { return test(l.value) })
}

// newMask refuses a name that the file has no way to match.
func newMask(r *raster.Raster, rules labelRules) (*mask, error) {
	var classes []Class
	for name, label := range r.LabelNames {
		classes = append(classes, Class{Label: label, Name: name})
	}
	for _, label := range slices.Concat(rules.foreground, rules.ignore) {
		if label.isName() && label != NoLabel && classes == nil {
			return nil, fmt.Errorf("it has no names for its labels, so none is %q; give %s and --ignore numbers or colours", label, rules.flag())
		}
	}
	return &mask{r: r, rules: rules, names: classes, foreground: rules.foreground.within(classes), ignore: rules.ignore.within(classes)}, nil
}

// readDrawing draws an example's part of a COCO or labelme file.
func (c *Case) readDrawing(f File, rules labelRules) (*mask, error) {
	d, err := annotation.DecodeDrawing(f.Data)
	if err != nil {
		return nil, err
	}
	var classes []Class
	for _, s := range d.Shapes {
		classes = append(classes, s.Class)
	}
	r := &raster.Raster{Shape: c.frame.whole.shape}
	if r.Shape.Depth > 1 {
		r.Shape = c.Image.Shape
	}
	m := &mask{r: r, rules: rules, names: classes, foreground: rules.foreground.within(classes), ignore: rules.ignore.within(classes), drawn: true}
	view, err := c.frame.align(r)
	if r.Shape.Depth > 1 || err != nil {
		return nil, cmp.Or(err, errors.New("outlines are 2-D, and the image is a volume"))
	}
	m.values, err = d.Draw(r.Shape.Width, r.Shape.Height, func(class Class) bool { return m.picks(float32(class.Label)) })
	if err != nil {
		return nil, err
	}
	m.blank = marked(nil, len(m.values), func(i int) bool { return m.values[i] == annotation.Unknown })
	m.levels, m.notes = rewrite(m.values, func(v float32) float32 { return max(v, 0) }), d.Notes
	err = m.decide()
	m.place(view)
	return m, err
}
