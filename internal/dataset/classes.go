package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// AllLabels is a label of Options.Classes that stands for all that the masks hold.
// Legend.KeepApart replaces it by those.
const AllLabels Label = "all"

// All reports whether the labels are AllLabels.
func (ls Labels) All() bool { return slices.Contains(ls, AllLabels) }

func (o Options) validateClasses() error {
	switch {
	case o.Classes == nil:
		return nil
	case o.Foreground != nil:
		return errors.New("--classes keeps labels apart, and --foreground merges them: give one of the two")
	case o.Classes.All() && len(o.Classes) > 1:
		return fmt.Errorf("--classes %s: %s goes with no other label", o.Classes, AllLabels)
	}
	for k, label := range o.Classes {
		if n, ok := label.Number(); ok && (n < 0 || n > maxClassLabel) {
			return fmt.Errorf("--classes %d: a class's label goes from 1 to %d", n, maxClassLabel)
		} else if slices.Index(o.Classes, label) < k {
			return fmt.Errorf("--classes has %s twice", label)
		} else if slices.Contains(o.Ignore, label) {
			return fmt.Errorf("%s is in both --classes and --ignore", label)
		}
	}
	return o.Classes.Validate("--classes")
}

// Found is a label that a mask gives to some foreground.
type Found struct {
	Class
	// colour is how it looks, and coloured says that the file has no number for it.
	colour   float32
	coloured bool
}

// sortIntoClasses lists the known labels that are foreground. If the rules have classes,
// it gives each pixel the number, from 1, of the first that picks it.
func (m *mask) sortIntoClasses(known []level, isForeground func(float32) bool) {
	for _, l := range known {
		if !isForeground(l.value) || len(m.objects) > grid.MaxClasses {
			continue
		}
		f := Found{Class: Class{Label: int(l.value)}, coloured: m.colours}
		f.colour, _ = m.colourOf(l.value)
		if k := slices.IndexFunc(m.names, func(c Class) bool { return c.Label == f.Label }); k >= 0 {
			f.Name = m.names[k].Name
		}
		m.objects = append(m.objects, f)
	}
	if m.rules.classes == nil || m.rules.classes.All() {
		return
	}
	numbers := map[float32]uint8{}
	for k, label := range slices.Backward(m.rules.classes) {
		set := Labels{label}.within(m.names)
		for _, l := range m.levels {
			if m.in(set, l.value) {
				numbers[l.value] = uint8(k + 1)
			}
		}
	}
	m.classes = classify(m.values, func(v float32) uint8 { return numbers[v] })
}

// place brings the mask onto its image's grid.
func (m *mask) place(view raster.View) {
	if m.truth = raster.Gather(view, m.truth); m.classes != nil {
		m.classes = raster.Gather(view, m.classes)
	}
}

// addClasses joins a mask's classes to the case's. An earlier mask lies on top.
func (c *Case) addClasses(m *mask) {
	for i, class := range c.Classes {
		m.classes[i] = cmp.Or(class, m.classes[i])
	}
	if c.Classes, c.Found = m.classes, append(c.Found, m.objects...); c.Classes != nil {
		c.ClassCount = len(c.opts.Classes)
	}
	c.merges = c.merges || len(m.objects) > 1 && c.opts.Foreground == nil && c.opts.Classes == nil
}

// HintClasses has a note if some masks hold several labels, which are merged.
func HintClasses(summaries []Summary) []string {
	if !slices.ContainsFunc(summaries, func(s Summary) bool { return s.Merges }) {
		return nil
	}
	return []string{"the masks hold several labels, which are all read as one foreground; --classes all keeps them apart"}
}

// DecodeClasses reads a prediction that holds the classes' labels, and returns their numbers.
func (c *Case) DecodeClasses(file, voxels File, classes ClassList) ([]uint8, []string, error) {
	labels := slices.Clone(c.opts.Classes)
	for k, label := range labels {
		if label.isName() {
			labels[k] = Numbers(classes[k].Label)[0]
		}
	}
	m, err := c.readMask(file, voxels, labelRules{foreground: labels, classes: labels, ignore: Labels{NoLabel}})
	if err != nil {
		return nil, nil, err
	}
	return m.classes, named(file, m.notes), nil
}

// KeepApart turns the labels of --classes into a label for each class, and describes
// those classes. AllLabels becomes the labels that were found in the masks.
func (l Legend) KeepApart(labels Labels, found []Found) (Labels, ClassList, error) {
	if labels.All() {
		labels = l.labelsOf(found)
	}
	var classes ClassList
	labels = slices.DeleteFunc(slices.Clone(labels), func(label Label) bool { return label == "0" })
	known := slices.Clone(l.Classes)
	for _, f := range found {
		known = append(known, f.Class)
	}
	for k, label := range labels {
		class := KeptClass{Label: k + 1, Name: string(label), Colour: distinctColour(k)}
		n, isNumber := label.Number()
		if at := slices.IndexFunc(known, func(c Class) bool { return label.names(c) || isNumber && c.Label == n && c.Name != "" }); at >= 0 {
			class.Label, class.Name = known[at].Label, known[at].Name
		} else if isNumber {
			class.Label = n
		} else if _, isColour := label.colour(); isColour {
			class.Colour = string(label)
		}
		classes = append(classes, class)
	}
	if len(classes) == 0 {
		return nil, nil, errors.New("--classes: there is no label but 0, which is the background")
	}
	if err := classes.Validate(); err != nil {
		return nil, nil, fmt.Errorf("--classes: %w", err)
	}
	return labels, classes, nil
}

// labelsOf names drawn classes, since another folder of drawings would number them
// otherwise. It has colours if any mask has.
func (l Legend) labelsOf(found []Found) (labels Labels) {
	coloured, byValue := slices.ContainsFunc(found, func(f Found) bool { return f.coloured }), map[int]Label{}
	for _, f := range found {
		switch {
		case coloured:
			byValue[int(f.colour)] = Label(fmt.Sprintf("#%06x", int(f.colour)))
		case l.drawn && f.Name != "" && Label(f.Name).isName() && Label(f.Name) != AllLabels:
			byValue[f.Label] = Label(f.Name)
		default:
			byValue[f.Label] = Numbers(f.Label)[0]
		}
	}
	for _, value := range slices.Sorted(maps.Keys(byValue)) {
		labels = append(labels, byValue[value])
	}
	return labels
}

// commonest gives each new pixel the class that weighs most in it. Ties go to the higher.
func commonest(r *resampler, classes []uint8, withBackground bool) []uint8 {
	out, best := make([]uint8, r.to.Len()), make([]float64, r.to.Len())
	for class, pixels := range slices.Backward(grid.CountClasses(classes, grid.MaxClasses)) {
		if pixels == 0 || class == 0 && !withBackground {
			continue
		}
		resample(r, grid.OfClass(classes, nil, class), func(at int, sums []float64) {
			for x, sum := range sums {
				if sum > best[at+x] {
					out[at+x], best[at+x] = uint8(class), sum
				}
			}
		})
	}
	return out
}

// EnlargeClasses is Enlarge for a labelling of any classes.
func EnlargeClasses(y []uint8, from, to grid.Shape) []uint8 {
	if from == to {
		return y
	}
	return commonest(newResampler(from, to, linearTaps), y, true)
}
