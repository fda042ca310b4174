package dataset

import (
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// mask is a mask file on its way from stored values to a labelling.
type mask struct {
	truth  []uint8
	labels []int
	notes  warnings

	r          *raster.Raster
	foreground []int
	values     []float32 // each pixel's label, as far as it is known
	levels     []level   // of values
	colours    bool      // the labels are packed colours
	voc        bool      // the labels are Pascal VOC's
}

// interpretMask turns a file into a labelling. It overwrites the raster's channels.
func interpretMask(r *raster.Raster, foreground []int) (*mask, error) {
	if err := separateAlpha(r); err != nil {
		return nil, err
	}
	m := &mask{r: r, foreground: foreground}
	if r.Inverted {
		m.notes.add("it stores white as 0, and is read as it looks: white is foreground")
	}
	m.readValues()
	m.normalise()
	if err := m.threshold(); err != nil {
		return nil, err
	}
	if m.colours && allLevels(m.levels, func(v float32) bool { _, ok := vocIndices[v]; return ok }) && !m.picksAny() {
		m.levels = rewrite(m.values, func(v float32) float32 { return vocIndices[v] })
		m.colours, m.voc = false, true
	}
	return m, m.decide()
}

// picks reports whether --foreground lists a label.
func (m *mask) picks(label float32) bool {
	return isWhole(label) && slices.Contains(m.foreground, int(label))
}

// picksAny reports whether --foreground lists a label that the file holds.
func (m *mask) picksAny() bool {
	return !allLevels(m.levels, func(v float32) bool { return !m.picks(v) })
}

// readValues reduces a palette, colours and alpha to one number a pixel.
func (m *mask) readValues() {
	m.values = m.r.Channels[0]
	if m.colours = !isGrey(m.r.Channels); m.colours {
		m.values = packColours(m.r)
	}
	if visible := opaque(m.r); visible != nil {
		m.applyAlpha(visible)
	}
	m.levels = countLevels(m.values)
	if m.r.Palette != nil {
		m.voc = isVOCPalette(m.r.Palette)
		m.checkPalette()
	}
}

// applyAlpha makes transparent pixels background. What is left keeps its labels,
// unless it is plain black or a cut-out photo: then alpha alone is the mask.
func (m *mask) applyAlpha(visible []uint8) {
	const mostLabels = 64
	shown := map[float32]bool{}
	for i, v := range m.values {
		if visible[i] == 0 {
			m.values[i] = 0
		} else if len(shown) <= mostLabels {
			shown[v] = true
		}
	}
	if len(shown) > mostLabels || len(shown) == 1 && shown[0] {
		for i, v := range visible {
			m.values[i] = foregroundShade * float32(v)
		}
		m.colours = false
		m.notes.add("read by its transparency: opaque pixels are foreground")
	} else if len(countLevels(m.r.Alpha)) > 2 {
		m.notes.add("its transparency has soft edges, which are cut halfway")
	}
}

// checkPalette warns where reading by index disagrees with how the file looks, as
// after a tool has squeezed a grey mask into a palette.
func (m *mask) checkPalette() {
	if len(m.foreground) > 0 || m.voc {
		return
	}
	for _, l := range m.levels {
		switch colour := packColour(m.r.Palette[int(l.value)]); {
		case l.value != 0 && colour == 0 && packColour(m.r.Palette[0]) != 0:
			m.notes.add("a palette is read by index, so black (index %v) is foreground; --foreground picks other indices", l.value)
			return
		case l.value != unknownShade && colour == 0x808080 && len(m.levels) == 3:
			m.notes.add("a palette is read by index, so grey (index %v) is not unknown; save the mask as a grey picture if it should be", l.value)
			return
		}
	}
}

// normalise undoes what saving in another number type does to labels.
func (m *mask) normalise() {
	m.levels = roundLabels(m.values, m.levels, m.r.Scaled)
	lowest, highest := m.levels[0].value, m.levels[len(m.levels)-1].value
	switch {
	case m.colours:
	case !allLevels(m.levels, isWhole) && lowest >= -0.25 && highest <= 1.25: // with the overshoot of resampling
		m.levels = rewrite(m.values, func(v float32) float32 { return round(255 * min(1, max(0, v))) })
	case m.r.FullScale == 65535 && highest > 255 && (len(m.foreground) == 0 || slices.Max(m.foreground) <= 255) &&
		allLevels(m.levels, func(v float32) bool { return int(v)%257 == 0 || v == 1<<15 && highest == 65535 }):
		m.levels = rewrite(m.values, func(v float32) float32 { return round(v / 257) })
	}
}

// unknown returns the label that marks unknown pixels, if the file has one.
func (m *mask) unknown() (label float32, ok bool) {
	switch {
	case m.voc:
		label = vocVoid
	case !m.colours && onlyLevels(m.levels, 0, unknownShade, foregroundShade):
		label = unknownShade
	default:
		return 0, false
	}
	return label, hasLevel(m.levels, label) && !m.picks(label)
}

// decide sorts the labels into foreground, background and unknown.
func (m *mask) decide() error {
	if !allLevels(m.levels, isWhole) {
		return fmt.Errorf("its values (%s) are neither whole labels nor a soft mask; save it with whole numbers", m.found())
	}
	isForeground := func(v float32) bool { return v > 0 }
	if len(m.foreground) > 0 {
		isForeground = m.picks
	} else if m.levels[0].value < 0 && !onlyLevels(m.levels, -1, 1) {
		return fmt.Errorf("it has negative labels (%s); say which are foreground with --foreground", m.found())
	}
	unknown, hasUnknown := m.unknown()
	m.truth = classify(m.values, func(v float32) uint8 {
		switch {
		case hasUnknown && v == unknown:
			return grid.Unknown
		case isForeground(v):
			return grid.Foreground
		}
		return grid.Background
	})
	for _, l := range m.levels {
		m.labels = append(m.labels, int(l.value))
	}
	m.warn(hasUnknown)
	return nil
}

// warn notes the readings that follow the rules but may not be what was meant.
func (m *mask) warn(hasUnknown bool) {
	several := len(m.levels) > 1
	switch {
	case len(m.foreground) > 0:
		if !m.picksAny() && !onlyLevels(m.levels, 0) {
			m.notes.add("it has none of the labels in --foreground, only %s", m.found())
		}
	case hasUnknown && !m.voc && !hasLevel(m.levels, foregroundShade):
		m.notes.add("128 is read as unknown, which leaves no foreground; --foreground 128 makes it foreground")
	case hasUnknown:
	case several && m.levels[0].value > 0:
		m.notes.add("none of its labels (%s) is 0, so every pixel is foreground; --foreground picks some", m.found())
	case len(m.levels) > 2 && !m.colours && hasLevel(m.levels, 255) && m.levels[len(m.levels)-2].value < unknownShade:
		m.notes.add("255 is foreground like its other labels (%s); --foreground picks some", m.found())
	}
}

func (m *mask) found() string { return listLevels(m.levels, m.colours) }
