package dataset

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
)

// IsScan reports whether the grid's y axis runs towards the subject's front or
// top, which viewers show upwards.
func (c *Case) IsScan() bool { return c.frame.whole.geometry != nil }

// EncodeTruth is EncodeMask for a mask that joins the data set: it uses the labels
// that --foreground and --ignore name, so that the same flags read it back.
func (c *Case) EncodeTruth(y []uint8) (extension string, data []byte, err error) {
	table := []int{grid.Background: 0, grid.Foreground: 1, grid.Unknown: unknownShade}
	foreground, ignored := c.opts.Foreground.values(), c.opts.Ignore.values()
	switch {
	case len(foreground) > 0:
		table[grid.Foreground] = foreground[0]
	case len(ignored) > 0:
		table[grid.Foreground] = firstUnused(ignored, 1)
	case grid.Count(y, grid.Unknown) > 0:
		table[grid.Foreground] = foregroundShade
	default:
		return c.EncodeMask(y)
	}
	if len(ignored) > 0 {
		table[grid.Unknown] = ignored[0]
	}
	table[grid.Background] = firstUnused(slices.Concat(foreground, ignored), 0)
	return c.encodeThrough(table, y)
}

// EncodeStrokes writes strokes as EncodeMask writes a mask, in the code of --stroke-values.
func (c *Case) EncodeStrokes(strokes []uint8) (extension string, data []byte, err error) {
	code, err := parseStrokeCode(c.opts.StrokeValues)
	if err != nil {
		return "", nil, err
	}
	table, used := make([]int, 3), []int{}
	for value, stroke := range code.strokes {
		table[stroke], used = max(table[stroke], int(value)), append(used, int(value))
	}
	if code.colours {
		return "", nil, fmt.Errorf("%s: strokes are written as numbers, and --stroke-values names colours", c.Name)
	}
	table[grid.NoStroke] = firstUnused(used, 0)
	return c.encodeThrough(table, strokes)
}

func firstUnused(used []int, from int) int {
	for slices.Contains(used, from) {
		from++
	}
	return from
}

func (c *Case) encodeThrough(table []int, layer []uint8) (extension string, data []byte, err error) {
	if slices.Min(table) < 0 || slices.Max(table) > 255 {
		return "", nil, fmt.Errorf("%s: only labels from 0 to 255 can be written", c.Name)
	}
	values := make([]uint8, len(layer))
	for i, v := range layer {
		values[i] = uint8(table[v])
	}
	return c.encodeLayer(values, func(values []uint8) []uint8 { return values })
}

// PlaceOf returns the key for an entry's new mask or strokes: its present file's,
// with that extension, or else one in the folder where the others have theirs.
func PlaceOf(r Role, e Entry, others []Entry, extension string) string {
	folders, keyOf := maskRole.folders, func(e Entry) string { return e.Mask }
	if r == RoleStrokes {
		folders, keyOf = strokeRole.folders, func(e Entry) string { return e.Strokes }
	}
	if stem, old := splitExtension(keyOf(e)); old == extension {
		return keyOf(e)
	} else if old != "" {
		return stem + extension
	}
	folder := folders[0]
	for _, other := range others {
		if inFolder(keyOf(other), folders) {
			folder, _, _ = strings.Cut(keyOf(other), "/")
		}
	}
	return path.Join(folder, e.Name) + extension
}
