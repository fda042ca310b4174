package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// strokeCode is a parsed --stroke-values flag.
type strokeCode struct {
	strokes map[float32]uint8 // by value; any other value is no stroke
	colours bool              // the values are packed colours
}

func parseStrokeCode(text string) (strokeCode, error) {
	if text == "" {
		return strokeCode{strokes: map[float32]uint8{1: grid.ForegroundStroke, 2: grid.BackgroundStroke}}, nil
	}
	code := strokeCode{strokes: map[float32]uint8{}, colours: strings.Contains(text, "#")}
	classes := map[string]uint8{"fg": grid.ForegroundStroke, "bg": grid.BackgroundStroke}
	named := map[uint8]bool{}
	for part := range strings.SplitSeq(strings.ToLower(text), ",") {
		name, written, _ := strings.Cut(part, "=")
		stroke := classes[strings.TrimSpace(name)]
		value, ok := parseStrokeValue(strings.TrimSpace(written), code.colours)
		if !ok || stroke == grid.NoStroke {
			named = nil
			break
		}
		if _, twice := code.strokes[value]; twice {
			return code, fmt.Errorf("--stroke-values %q: %s is given twice", text, written)
		}
		code.strokes[value], named[stroke] = stroke, true
	}
	if len(named) < len(classes) {
		return code, fmt.Errorf("--stroke-values %q: write two numbers as fg=1,bg=0, or two colours as fg=#00ff00,bg=#ff0000", text)
	}
	return code, nil
}

func parseStrokeValue(text string, colour bool) (value float32, ok bool) {
	if !colour {
		n, err := strconv.ParseInt(text, 10, 25)
		return float32(n), err == nil
	}
	digits, ok := strings.CutPrefix(text, "#")
	n, err := strconv.ParseUint(digits, 16, 24)
	return float32(n), ok && len(digits) == 6 && err == nil
}

// How far a channel may be from a stroke's colour: what colour management and
// blending move it by, and what lossy compression does.
const (
	colourTolerance = 8
	lossyTolerance  = 64
)

// nearest returns the stroke whose value is closest to v within the tolerance.
func (c strokeCode) nearest(v float32, tolerance int) uint8 {
	if stroke, ok := c.strokes[v]; ok || tolerance == 0 {
		return stroke
	}
	distance := [3]int{grid.NoStroke: tolerance, grid.ForegroundStroke: white, grid.BackgroundStroke: white}
	for value, stroke := range c.strokes {
		distance[stroke] = min(distance[stroke], colourDistance(v, value))
	}
	return uint8(slices.Index(distance[:], slices.Min(distance[:])))
}

// interpretStrokes turns a file into a stroke layer, by the code in the flag or
// the usual one. It overwrites the raster's channels.
func interpretStrokes(r *raster.Raster, flag string, notes *warnings) ([]uint8, error) {
	code, err := parseStrokeCode(flag)
	if err != nil {
		return nil, err
	}
	if err := separateAlpha(r); err != nil {
		return nil, err
	}
	if r.Lossy && !code.colours {
		return nil, errors.New("lossy compression has altered its values; save it as PNG, or give the strokes' colours " +
			"with --stroke-values fg=#00ff00,bg=#ff0000")
	}
	values, levels, colours := strokeValues(r, code.colours)
	if colours != code.colours || flag == "" && !onlyLevels(levels, 0, 1, 2) {
		return nil, unknownCode(levels, colours)
	}
	tolerance := 0
	if r.Lossy {
		tolerance = lossyTolerance
	} else if colours {
		tolerance = colourTolerance
	}
	class := func(v float32) uint8 {
		if v == transparent {
			return grid.NoStroke
		}
		return code.nearest(v, tolerance)
	}
	others := slices.DeleteFunc(slices.Clone(levels), func(l level) bool { return class(l.value) != grid.NoStroke })
	switch {
	case len(others) > 1 && len(others) == len(levels):
		return nil, fmt.Errorf("it has none of the values in --stroke-values %s, only %s", flag, listLevels(levels, colours))
	case len(others) > 1:
		notes.add("values outside --stroke-values count as no stroke: %s", listLevels(others, colours))
	}
	return classify(values, class), nil
}

// transparent stands for a pixel that is not painted. No code can name it.
const transparent = -1 << 30

// strokeValues returns one number a pixel, and the levels of the painted pixels.
// The numbers are colours if those are wanted, or if the file has no other values.
func strokeValues(r *raster.Raster, wantColours bool) (values []float32, levels []level, colours bool) {
	visible := opaque(r)
	values = r.Channels[0]
	if wantColours && r.Palette != nil {
		visible = classify(values, func(index float32) uint8 { return min(1, r.Palette[int(index)].A) })
	}
	if colours = wantColours || !isGrey(r.Channels); colours {
		values = packColours(r)
	}
	for i, v := range visible {
		if v == 0 {
			values[i] = transparent
		}
	}
	levels = roundLabels(values, countLevels(values), r.Scaled)
	if r.FullScale == 65535 && !colours && onlyLevels(levels, transparent, 0, 257, 2*257) { // widened from 8 bits
		levels = rewrite(values, func(v float32) float32 { return min(v, float32(int(v)/257)) })
	}
	return values, slices.DeleteFunc(levels, func(l level) bool { return l.value == transparent }), colours
}

func unknownCode(levels []level, colours bool) error {
	if colours {
		return fmt.Errorf("it holds the colours %s; say which are strokes with --stroke-values fg=#RRGGBB,bg=#RRGGBB", listLevels(levels, true))
	}
	return fmt.Errorf("it holds the values %s, not just 0 (none), 1 (foreground) and 2 (background); "+
		"say which are strokes with --stroke-values fg=N,bg=N", listLevels(levels, false))
}
