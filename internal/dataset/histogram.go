package dataset

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// level is a value that a mask or strokes file holds, and in how many pixels.
type level struct {
	value float32
	count int
}

// maxLevels is where counting distinct values stops; 16 bits cannot exceed it.
const maxLevels = 1 << 16

// countLevels returns the distinct values in rising order: all, or the first maxLevels.
func countLevels(values []float32) []level {
	var bytes [256]int
	others := map[float32]int{}
	var end int
	for start := 0; start < len(values); start = end {
		v := values[start]
		end = runEnd(values, start)
		switch {
		case v >= 0 && v <= 255 && v == float32(uint8(v)):
			bytes[uint8(v)] += end - start
		case len(others) < maxLevels || others[v] > 0:
			others[v] += end - start
		}
	}
	for v, count := range bytes {
		if count > 0 {
			others[float32(v)] = count
		}
	}
	levels := make([]level, 0, len(others))
	for _, v := range slices.Sorted(maps.Keys(others)) {
		levels = append(levels, level{v, others[v]})
	}
	return levels
}

// runEnd returns where the run of equal values that begins at start ends.
func runEnd(values []float32, start int) int {
	for i, v := range values[start+1:] {
		if v != values[start] {
			return start + 1 + i
		}
	}
	return len(values)
}

// classify maps each value to a byte, asking once for each run of equal values.
func classify(values []float32, class func(float32) uint8) []uint8 {
	out := make([]uint8, len(values))
	var end int
	for start := 0; start < len(values); start = end {
		end = runEnd(values, start)
		if c := class(values[start]); c != 0 {
			for i := start; i < end; i++ {
				out[i] = c
			}
		}
	}
	return out
}

// rewrite changes every value, and returns the new levels.
func rewrite(values []float32, change func(float32) float32) []level {
	for i, v := range values {
		values[i] = change(v)
	}
	return countLevels(values)
}

func allLevels(levels []level, test func(float32) bool) bool {
	return !slices.ContainsFunc(levels, func(l level) bool { return !test(l.value) })
}

func onlyLevels(levels []level, allowed ...float32) bool {
	return allLevels(levels, func(v float32) bool { return slices.Contains(allowed, v) })
}

func hasLevel(levels []level, v float32) bool {
	return slices.ContainsFunc(levels, func(l level) bool { return l.value == v })
}

func round(v float32) float32 { return float32(math.Round(float64(v))) }

// roundLabels makes whole numbers of values that a header's scaling or a
// conversion has moved slightly off them, such as 0.988 for 1.
func roundLabels(values []float32, levels []level, scaled bool) []level {
	tolerance := float32(0.05)
	if scaled {
		tolerance = 0.25
	}
	if allLevels(levels, isWhole) || !allLevels(levels, func(v float32) bool { return max(v-round(v), round(v)-v) <= tolerance }) {
		return levels
	}
	// Labels of 0 and 1 that were divided by 255 would all round to 0.
	if top := levels[len(levels)-1].value; round(top) == 0 && len(levels) > 1 && levels[0].value == 0 {
		return levels
	}
	return rewrite(values, round)
}

func isWhole(v float32) bool { return v == round(v) }

// listLevels writes the commonest few values for a message, in rising order.
func listLevels(levels []level, colours bool) string {
	const most = 8
	shown := slices.Clone(levels)
	slices.SortStableFunc(shown, func(a, b level) int { return b.count - a.count })
	shown = shown[:min(most, len(shown))]
	var parts []string
	for _, l := range levels {
		switch {
		case !slices.Contains(shown, l):
		case colours:
			parts = append(parts, fmt.Sprintf("#%06x", int(l.value)))
		default:
			parts = append(parts, strconv.FormatFloat(float64(l.value), 'g', -1, 32))
		}
	}
	if len(levels) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(parts, ", "), len(levels)-most)
	}
	return strings.Join(parts, ", ")
}
