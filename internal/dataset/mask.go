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
	// classes is nil unless the rules have some, and objects are the labels of the foreground.
	classes []uint8
	objects []Found

	names              []Class
	r                  *raster.Raster
	rules              labelRules
	foreground, ignore labelSet
	blank              []bool // the pixels that the file itself says are unknown
	// white is the value of certainty, if the values could be probabilities. They are
	// fractions if the file has them between 0 and 1, and soft once they have been cut.
	white           float32
	fractions, soft bool
	drawn           bool      // from outlines
	values          []float32 // each pixel's label, as far as it is known
	levels          []level   // of values
	colours         bool      // the labels are packed colours
	voc             bool      // the labels are Pascal VOC's
}

// interpretMask turns a file into a labelling. It overwrites the raster's channels.
func interpretMask(r *raster.Raster, rules labelRules) (*mask, error) {
	if err := separateAlpha(r); err != nil {
		return nil, err
	}
	m, err := newMask(r, rules)
	if err != nil {
		return nil, err
	}
	if r.Inverted {
		m.notes.add("it stores white as 0, and is read as it looks: white is foreground")
	}
	m.readValues()
	m.readNoData()
	m.normalise()
	if err := m.threshold(); err != nil {
		return nil, err
	}
	if m.colours && allLevels(m.levels, func(v float32) bool { _, ok := vocIndices[v]; return ok }) && !m.holds(m.foreground.hasNumber) {
		m.levels = rewrite(m.values, func(v float32) float32 { return vocIndices[v] })
		m.colours, m.voc = false, true
	}
	return m, m.decide()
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
	if !m.colours && m.r.Palette == nil {
		m.white = float32(m.r.FullScale)
	}
	if m.r.Palette != nil {
		m.voc = isVOCPalette(m.r.Palette)
		m.checkPalette()
	}
}

// readNoData takes the file's no-data value as unknown. Not so 0, which GDAL's
// tools declare for the background of a mask.
func (m *mask) readNoData() {
	if m.r.NoData == nil || m.rules.ignore.none() {
		return
	}
	m.blank = marked(nil, len(m.values), func(i int) bool { return m.r.NoData[i] && m.values[i] != 0 && !m.picks(m.values[i]) })
	if at := slices.Index(m.blank, true); at >= 0 {
		marker := m.values[at]
		m.notes.add("it declares %v as no data, which is read as unknown; --ignore none reads it as a label", marker)
		m.levels = rewrite(m.values, func(v float32) float32 { return v * float32(oneIf(v != marker)) })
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
	if m.foreground.given || m.voc {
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
		// Small labels that were divided by 255 are no probabilities.
		m.fractions = lowest != 0 || 255*highest >= minContrast || !allLevels(m.levels, func(v float32) bool { return max(255*v-round(255*v), round(255*v)-255*v) < 0.01 })
		m.levels, m.white = rewrite(m.values, func(v float32) float32 { return round(255 * min(1, max(0, v))) }), 255
	case m.r.FullScale == 65535 && highest > 255 && !slices.ContainsFunc(slices.Concat(m.foreground.numbers, m.ignore.numbers), func(n int) bool { return n > 255 }) &&
		allLevels(m.levels, func(v float32) bool { return int(v)%257 == 0 || v == 1<<15 && highest == 65535 }):
		m.levels, m.white = rewrite(m.values, func(v float32) float32 { return round(v / 257) }), 255
	}
}

// unknown returns a test for the labels that mark unknown pixels.
func (m *mask) unknown() func(float32) bool {
	usual := float32(unknownShade)
	switch {
	case m.ignore.given || m.drawn:
		return func(v float32) bool { return m.in(m.ignore, v) && !m.picks(v) }
	case m.voc:
		usual = vocVoid
	case m.colours || m.rules.classes != nil || !onlyLevels(m.levels, 0, unknownShade, foregroundShade):
		return func(float32) bool { return false }
	}
	return func(v float32) bool { return v == usual && !m.picks(v) }
}

// decide sorts the labels into foreground, background and unknown.
func (m *mask) decide() error {
	isUnknown, isForeground := m.unknown(), func(v float32) bool { return v > 0 }
	known := slices.DeleteFunc(slices.Clone(m.levels), func(l level) bool { return isUnknown(l.value) })
	if !allLevels(m.levels, isWhole) {
		return fmt.Errorf("its values (%s) are neither whole labels nor a soft mask; save it with whole numbers", m.found())
	}
	if m.foreground.given {
		isForeground = m.picks
	} else if len(known) > 0 && known[0].value < 0 && !onlyLevels(known, -1, 1) {
		return fmt.Errorf("it has negative labels (%s); say which are foreground with %s, or unknown with --ignore", m.found(), m.rules.flag())
	}
	m.truth = classify(m.values, func(v float32) uint8 {
		switch {
		case isUnknown(v):
			return grid.Unknown
		case isForeground(v):
			return grid.Foreground
		}
		return grid.Background
	})
	m.sortIntoClasses(known, isForeground)
	for i, blank := range m.blank {
		if blank && !m.rules.ignore.none() {
			m.truth[i] = grid.Unknown
		}
	}
	for _, l := range m.levels {
		m.labels = append(m.labels, int(l.value))
	}
	if !m.drawn {
		m.warn(known)
	}
	return nil
}

// warn notes the readings that follow the rules but may not be what was meant.
func (m *mask) warn(known []level) {
	flag, guessed := m.rules.flag(), len(known) < len(m.levels) && !m.ignore.given
	switch n := len(known); {
	case m.foreground.given:
		if !m.holds(m.picks) && !onlyLevels(known, 0) {
			m.notes.add("it has none of the labels in %s, only %s", flag, m.found())
		}
	case guessed && !m.voc && !hasLevel(m.levels, foregroundShade):
		m.notes.add("128 is read as unknown, which leaves no foreground; %s 128 makes it foreground", flag)
	case guessed:
	case n > 1 && known[0].value > 0:
		m.notes.add("none of its labels (%s) is 0, so every pixel is foreground; %s picks some", m.found(), flag)
	case n > 2 && !m.colours && !m.ignore.given && hasLevel(known, 255) && known[n-2].value < unknownShade:
		m.notes.add("255 is foreground like its other labels (%s); %s picks some, and --ignore 255 makes it unknown", m.found(), flag)
	}
}

func (m *mask) found() string { return listLevels(m.levels, m.colours) }
