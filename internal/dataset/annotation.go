package dataset

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
)

// IsScan reports whether the grid's y axis runs towards the subject's front or
// top, which viewers show upwards.
func (c *Case) IsScan() bool { return c.frame.whole.geometry != nil }

// PlaceOf returns the key for the case's new mask or strokes. It follows the present
// file, or else the pattern, or else the other examples' files, in their format if that is fit.
func (c *Case) PlaceOf(r Role, e Entry, others []Entry, patterns Patterns) string {
	folders, keyOf, pattern := maskRole.folders, func(e Entry) string { return e.Mask }, cmp.Or(patterns.Masks...)
	if r == RoleStrokes {
		folders, keyOf, pattern = strokeRole.folders, func(e Entry) string { return e.Strokes }, patterns.Strokes
	}
	key := path.Join(folders[0], e.Name) + c.MaskExtension()
	if k := slices.IndexFunc(others, func(other Entry) bool { return inFolder(keyOf(other), folders) }); k >= 0 {
		folder, _, _ := strings.Cut(keyOf(others[k]), "/")
		_, extension := splitExtension(keyOf(others[k]))
		key = path.Join(folder, e.Name) + cmp.Or(extension, c.MaskExtension())
	}
	if strings.Contains(pattern, "*") {
		key = path.Clean(strings.ReplaceAll(pattern, "*", e.Name))
	} else if pattern != "" {
		key = path.Join(pattern, e.Name) + c.MaskExtension()
	}
	key = cmp.Or(keyOf(e), key)
	fit := []string{".tif", ".tiff", c.MaskExtension()}
	if c.IsScan() {
		fit = []string{".nii", ".nii.gz", ".nrrd", ".mha"}
	}
	if stem, extension := splitExtension(key); !slices.Contains(fit, extension) {
		return stem + c.MaskExtension()
	}
	return key
}

// EncodeTruth returns the file at a key for a mask that joins the data set. It uses
// the labels that --foreground and --ignore name, so that the same flags read it back.
func (c *Case) EncodeTruth(key string, y []uint8) ([]byte, error) {
	foreground, ignored := c.opts.Foreground.values(), c.opts.Ignore.values()
	table := []int{
		grid.Background: firstUnused(slices.Concat(foreground, ignored), 0), grid.Foreground: firstUnused(ignored, 1), grid.Unknown: unknownShade,
	}
	if _, extension := splitExtension(key); len(foreground) > 0 {
		table[grid.Foreground] = foreground[0]
	} else if len(ignored) == 0 && (isPicture(extension) || grid.Count(y, grid.Unknown) > 0) {
		table[grid.Foreground] = foregroundShade
	}
	if len(ignored) > 0 {
		table[grid.Unknown] = ignored[0]
	}
	return c.encodeThrough(key, table, y)
}

// EncodeStrokes returns the file at a key for strokes, in the code of --stroke-values.
func (c *Case) EncodeStrokes(key string, strokes []uint8) ([]byte, error) {
	code, err := parseStrokeCode(c.opts.StrokeValues)
	if err != nil {
		return nil, err
	}
	if code.colours {
		return nil, fmt.Errorf("%s: strokes are written as numbers, and --stroke-values names colours", key)
	}
	table, used := make([]int, 3), []int{}
	for value, stroke := range code.strokes {
		table[stroke], used = max(table[stroke], int(value)), append(used, int(value))
	}
	table[grid.NoStroke] = firstUnused(used, 0)
	return c.encodeThrough(key, table, strokes)
}

func firstUnused(used []int, from int) int {
	for slices.Contains(used, from) {
		from++
	}
	return from
}

func (c *Case) encodeThrough(key string, table []int, layer []uint8) ([]byte, error) {
	if slices.Min(table) < 0 || slices.Max(table) > 255 {
		return nil, fmt.Errorf("%s: only labels from 0 to 255 can be written, and no colours", key)
	}
	values := make([]uint8, len(layer))
	for i, v := range layer {
		values[i] = uint8(table[v])
	}
	_, extension := splitExtension(key)
	return EncodeOnImage(c, extension, values)
}
