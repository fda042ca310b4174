package dataset

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxLabel is the largest whole number that float32 tells from its neighbours.
const maxLabel = 1<<24 - 1

// Label picks pixels of a mask: a number, a colour such as "#32b7fa", or the name
// of a class. In JSON a number is a number.
type Label string

// NoLabel leaves no pixel unknown, as the one label to ignore.
const NoLabel Label = "none"

// Number returns the label's value, if it is written as a whole number.
func (l Label) Number() (int, bool) {
	n, err := strconv.Atoi(string(l))
	return n, err == nil
}

// colour returns the label as a packed colour, if it is written as one.
func (l Label) colour() (float32, bool) { return parseStrokeValue(string(l), true) }

// isName is true of a label that is neither a number nor a colour.
func (l Label) isName() bool {
	_, isNumber := l.Number()
	return !isNumber && !strings.HasPrefix(string(l), "#")
}

// names reports whether the label is a class's name, in any letter case.
func (l Label) names(c Class) bool { return l.isName() && fold(string(l)) == fold(c.Name) }

// MarshalJSON keeps numbers as numbers.
func (l Label) MarshalJSON() ([]byte, error) {
	if n, ok := l.Number(); ok {
		return json.Marshal(n)
	}
	return json.Marshal(string(l))
}

// UnmarshalJSON takes a whole number or a string.
func (l *Label) UnmarshalJSON(data []byte) error {
	if _, ok := Label(data).Number(); ok {
		*l = Label(data)
		return nil
	}
	return json.Unmarshal(data, (*string)(l))
}

// Labels is the value of a flag such as --foreground.
type Labels []Label

// Numbers returns labels that are the given values.
func Numbers(values ...int) (labels Labels) {
	for _, n := range values {
		labels = append(labels, Label(strconv.Itoa(n)))
	}
	return labels
}

// Set adds labels that are written with commas between them.
func (ls *Labels) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		label := Label(strings.TrimSpace(part))
		// Messages print large values as 1e+06.
		if v, err := strconv.ParseFloat(string(label), 64); err == nil && v == float64(int(v)) {
			label = Numbers(int(v))[0]
		} else if label == "" || err == nil {
			return errors.New("a label is a whole number, a colour such as #32b7fa, or the name of a class")
		}
		*ls = append(*ls, label)
	}
	return nil
}

// Type names the kind of flag.
func (Labels) Type() string { return "labels" }

func (ls Labels) String() string {
	parts := make([]string, len(ls))
	for i, label := range ls {
		parts[i] = string(label)
	}
	return strings.Join(parts, ",")
}

func (ls Labels) none() bool { return slices.Contains(ls, NoLabel) }

// AreNumbers reports whether no label is a colour or a name.
func (ls Labels) AreNumbers() bool {
	return !slices.ContainsFunc(ls, func(l Label) bool { _, ok := l.Number(); return !ok })
}

// Validate checks the labels of a flag.
func (ls Labels) Validate(flag string) error {
	for _, label := range ls {
		if n, ok := label.Number(); ok && (n < -maxLabel || n > maxLabel) {
			return fmt.Errorf("%s %d: labels go up to %d", flag, n, maxLabel)
		} else if _, isColour := label.colour(); !ok && !isColour && !label.isName() {
			return fmt.Errorf("%s %s: write a colour with six digits, as in '#32b7fa'", flag, label)
		}
	}
	return nil
}

// values returns the numbers and the packed colours.
func (ls Labels) values() (values []int) {
	for _, label := range ls {
		if n, ok := label.Number(); ok {
			values = append(values, n)
		} else if packed, ok := label.colour(); ok {
			values = append(values, int(packed))
		}
	}
	return values
}
