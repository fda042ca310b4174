package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset/annotation"
)

// Class is a label, and the name that a data set gives it.
type Class = annotation.Class

// Legend is what a data set says of its labels, in dataset.json, COCO or labelme files.
type Legend struct {
	// Classes is empty for a set that says nothing.
	Classes []Class

	ignore   []int
	declared bool // by dataset.json
	drawn    bool // the masks are drawings, whose shapes carry their names
}

func (l Legend) drawnClasses() []Class {
	if !l.drawn {
		return nil
	}
	return l.Classes
}

// Resolve looks up the classes that the options name.
func (l Legend) Resolve(o Options) (_ Options, err error) {
	if o.Foreground, err = l.resolve("--foreground", o.Foreground, !l.drawn); err == nil && !o.Ignore.none() {
		o.Ignore, err = l.resolve("--ignore", o.Ignore, !l.drawn)
	}
	if err == nil && !o.Classes.All() {
		o.Classes, err = l.resolve("--classes", o.Classes, !l.drawn)
	}
	return o, err
}

// Complete adds to the options what the set says: its label for unknown pixels, or
// that 128 or 255 is a class.
func (l Legend) Complete(o Options) Options {
	if o.Ignore.none() {
		return o
	}
	for _, label := range Numbers(l.ignore...) {
		if !slices.Contains(o.Ignore, label) {
			o.Ignore = append(slices.Clip(o.Ignore), label)
		}
	}
	if o.Ignore == nil && l.declared && slices.ContainsFunc(l.Classes, func(c Class) bool { return c.Label == unknownShade || c.Label == vocVoid }) {
		o.Ignore = Labels{NoLabel}
	}
	return o
}

// Numbered replaces the names among the labels of a flag by their numbers.
func (l Legend) Numbered(flag string, labels Labels) (Labels, error) {
	return l.resolve(flag, labels, true)
}

// resolve refuses a name that the set does not have. Drawings keep their names,
// since another folder of them would number its classes otherwise.
func (l Legend) resolve(flag string, labels Labels, toNumbers bool) (resolved Labels, err error) {
	for _, label := range labels {
		var numbers []int
		for _, class := range l.Classes {
			if label.names(class) {
				numbers = append(numbers, class.Label)
			}
		}
		switch {
		case l.Classes == nil: // a mask file may have names of its own
			resolved = append(resolved, label)
		case label.isName() && numbers == nil:
			return nil, fmt.Errorf("%s %s: this data set has no such class, only %s", flag, label, l)
		case label.isName() && toNumbers:
			resolved = append(resolved, Numbers(numbers...)...)
		default:
			resolved = append(resolved, label)
		}
	}
	return resolved, nil
}

// String lists the first classes.
func (l Legend) String() string {
	const most = 24
	var parts []string
	for _, class := range l.Classes[:min(most, len(l.Classes))] {
		parts = append(parts, fmt.Sprintf("%s (%d)", class.Name, class.Label))
	}
	if len(l.Classes) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(parts, ", "), len(l.Classes)-most)
	}
	return strings.Join(parts, ", ")
}
