// Package annotation reads the JSON files that come with data sets: COCO's and
// labelme's outlines, which it draws as masks, and nnU-Net's dataset.json.
package annotation

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"unicode"
)

// The limits on a file. Below them, time and memory grow in proportion to its size.
const (
	MaxBytes   = 1 << 30
	maxNesting = 64
	maxPoints  = 1_000_000 // of one shape
	// maxCoordinate keeps a pixel's place within an int32.
	maxCoordinate = 1e9
	maxLabel      = 1<<24 - 1
)

// decode reads UTF-8 JSON, with errors that say where the fault is.
func decode(data []byte, into any) error {
	if len(bytes.TrimSpace(data)) == 0 {
		return errors.New("the file is empty")
	}
	line := func(offset int64) int { return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte("\n")) }
	if at := tooDeep(data); at >= 0 {
		return fmt.Errorf("line %d: the JSON is nested more than %d deep", line(int64(at)), maxNesting)
	}
	err := json.Unmarshal(data, into)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d is not valid JSON, near %q: %w", line(syntax.Offset), data[max(0, syntax.Offset-12):min(syntax.Offset+12, int64(len(data)))], err)
	} else if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field, want := "the file", map[reflect.Kind]string{reflect.Slice: "a list", reflect.Struct: "an object", reflect.Map: "an object", reflect.Float64: "a number"}[wrong.Type.Kind()]
		if wrong.Field != "" {
			field = strconv.Quote(wrong.Field)
		}
		if want == "" {
			want = "text"
		}
		return fmt.Errorf("%s holds a JSON %.40s where %s belongs", field, wrong.Value, want)
	}
	return err
}

// tooDeep returns where the nesting passes its limit, or -1.
func tooDeep(data []byte) int {
	depth, quoted := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			if depth++; depth > maxNesting {
				return i
			}
		case c == ']' || c == '}':
			depth--
		}
	}
	return -1
}

// number is a JSON number, which some tools put in quotes. Null is none.
type number float64

func (n *number) UnmarshalJSON(data []byte) error {
	v, err := strconv.ParseFloat(strings.Trim(string(data), `" `), 64)
	if *n = number(v); err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return &json.UnmarshalTypeError{Value: "value " + string(data[:min(len(data), 30)]), Type: reflect.TypeFor[float64]()}
	}
	return nil
}

// text is a name or an id, whether it is written as a string or as a number. Null is "".
type text string

func (t *text) UnmarshalJSON(data []byte) error {
	if v, err := strconv.ParseFloat(string(data), 64); err == nil {
		if *t = text(data); bytes.ContainsAny(data, ".eE") { // other digits may be more than a float holds
			*t = text(strconv.FormatFloat(v, 'f', -1, 64))
		}
		return nil
	}
	err := json.Unmarshal(data, (*string)(t))
	*t = text(strings.TrimFunc(string(*t), func(r rune) bool { return unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf) }))
	return err
}

// whole returns the text as a whole number that can be a label or a size.
func (t text) whole() (int, bool) {
	v, err := strconv.ParseFloat(string(t), 64)
	if err != nil || v != math.Trunc(v) || math.Abs(v) > maxLabel {
		return 0, false
	}
	return int(v), true
}

// sizeOf reads an image's width and height, which are 0 if they are not given.
func sizeOf(width, height text) (w, h int, err error) {
	w, okWidth := width.whole()
	h, okHeight := height.whole()
	if width != "" && !okWidth || height != "" && !okHeight || w < 0 || h < 0 {
		return 0, 0, fmt.Errorf("no image is %.20q wide and %.20q high", width, height)
	}
	return w, h, nil
}
