package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// minContrast is the least gap between two shades that can have soft edges. Values
// closer than that are labels, such as 0 to 20.
const minContrast = 32

// threshold cuts a mask of two shades with soft or noisy edges halfway between them.
//
// Values between the shades may instead be labels. Their places tell: a soft edge
// is a slope, with a darker pixel on one side and a lighter one on the other,
// while a label fills flat regions.
func (m *mask) threshold() error {
	if m.r.Lossy && m.foreground.colours != nil {
		m.snapColours()
		return nil
	}
	if m.isProbabilities() {
		m.binarise(m.values, 0, m.white)
		return nil
	}
	if len(m.levels) <= 3 && !m.r.Lossy || m.voc {
		return nil
	}
	shade, levels := m.values, m.levels
	if m.colours {
		shade = slices.Clone(m.values)
		levels = rewrite(shade, brightestPart)
	}
	low, high := twoShades(levels)
	if high-low < minContrast {
		return m.lowContrast(low, high)
	}
	if !m.r.Lossy && slices.ContainsFunc(m.levels, func(l level) bool { return m.listed(l.value) && l.value != low && l.value != high }) {
		return nil // a flag says that the values between are labels
	}
	e := measureEdges(m.r.Shape, shade, low, high)
	switch {
	case !m.r.Lossy && !e.soft() && !e.noisy(levels, high-(high-low)/8):
		return nil
	case m.rules.predicted && m.white > 0 && !m.foreground.given:
		low, high = 0, m.white
	case 2*e.between > len(shade):
		return fmt.Errorf("it looks like a picture, not a mask: most pixels lie between its extremes (%s); "+
			"if those are labels, pick them with %s", m.found(), m.rules.flag())
	case m.r.Lossy && 2*e.inside > e.between && e.inside > len(shade)/200:
		return errors.New("it has more than two shades, and lossy compression has blurred them; save it as PNG")
	}
	if m.fractions {
		low, high = 0, m.white
	}
	m.binarise(shade, low, high)
	return nil
}

// isProbabilities is true of fractions that cannot be labels, whatever their edges look
// like: those of a prediction, and those that are faint or have no 0 for the background.
func (m *mask) isProbabilities() bool {
	lowest, highest := m.levels[0].value, m.levels[len(m.levels)-1].value
	return m.fractions && (m.rules.predicted || lowest > 0 || highest < minContrast) &&
		!m.holds(func(v float32) bool { return v > 1 && v < m.white && m.listed(v) })
}

// snapColours moves the pixels of a JPEG file that are near a listed colour onto it,
// and makes the others one colour that is not listed.
func (m *mask) snapColours() {
	listed := slices.Concat(m.foreground.colours, m.ignore.colours)
	other := float32(0)
	for slices.Contains(listed, other) {
		other++
	}
	m.values, m.colours = packColours(m.r), true
	m.levels = rewrite(m.values, func(v float32) float32 {
		nearest := slices.MinFunc(listed, func(a, b float32) int { return colourDistance(a, v) - colourDistance(b, v) })
		if colourDistance(nearest, v) > lossyTolerance {
			return other
		}
		return nearest
	})
}

// binarise leaves two labels: 0, and the lighter shade.
func (m *mask) binarise(shade []float32, low, high float32) {
	label := max(1, round(high))
	if m.colours || m.r.Lossy || label == unknownShade {
		label = foregroundShade
	}
	if m.fractions && m.foreground.hasNumber(1) {
		label = 1
	}
	middle := (low + high) / 2
	m.values, m.colours, m.soft = shade, false, true
	m.levels = rewrite(shade, func(v float32) float32 {
		if v > middle {
			return label
		}
		return 0
	})
	if m.fractions {
		m.notes.add("it has fractions, which are read as probabilities and cut halfway between 0 and 1")
	} else {
		m.notes.add("it has soft or noisy edges, which are cut halfway between %v and %v", low, high)
	}
}

// lowContrast handles a mask whose values are all close together.
func (m *mask) lowContrast(low, high float32) error {
	switch {
	case !m.r.Lossy:
	case high > foregroundShade-minContrast:
		m.levels, m.colours = rewrite(m.values, func(float32) float32 { return foregroundShade }), false
	case high != 0 || low != 0 || len(m.levels) > 1:
		return fmt.Errorf("its values (%s) are too close to survive lossy compression; save it as PNG, or as 0 and 255", m.found())
	}
	return nil
}

// twoShades returns the commonest values in the bottom and the top quarter of the
// range. The extremes themselves may be the overshoot of compression or resampling.
func twoShades(levels []level) (low, high float32) {
	lowest, highest := levels[0], levels[len(levels)-1]
	quarter := (highest.value - lowest.value) / 4
	dark, light := lowest, highest
	for _, l := range levels {
		if l.value <= lowest.value+quarter && l.count > dark.count {
			dark = l
		}
		if l.value >= highest.value-quarter && l.count > light.count {
			light = l
		}
	}
	// White that is reached at all is the shade, even if thin lines seldom reach it.
	if highest.value == foregroundShade && light.count < 4*highest.count {
		light = highest
	}
	return dark.value, light.value
}

// edges sorts the pixels that have neither of a mask's two shades.
type edges struct {
	// between are far from both shades. Of them, sloping have a darker neighbour
	// and a lighter one, and inside have only neighbours that are between too.
	between, sloping, inside int
	// near are within an eighth of the contrast from a shade. Of them, flat equal
	// all their neighbours.
	near, flat int
}

func (e edges) soft() bool { return e.between > 0 && 2*e.sloping >= e.between }

// noisy is true of a mask that was once a JPEG file: specks of many values lie
// near both shades. Those of the lighter shade start at light.
func (e edges) noisy(levels []level, light float32) bool {
	const fewest = 3
	return len(levels) >= 2*fewest && levels[len(levels)-fewest].value >= light && e.near > e.between && 2*e.flat < e.near
}

func measureEdges(s grid.Shape, shade []float32, low, high float32) edges {
	var e edges
	from, to := low+(high-low)/8, high-(high-low)/8
	for i, v := range shade {
		if v == low || v == high {
			continue
		}
		darkest, lightest := extremesAround(s, shade, i)
		if v <= from || v >= to {
			if e.near++; darkest == lightest {
				e.flat++
			}
			continue
		}
		if e.between++; darkest < v && v < lightest {
			e.sloping++
		}
		if darkest > from && lightest < to {
			e.inside++
		}
	}
	return e
}

// extremesAround returns the range of a pixel and its nearest neighbours.
func extremesAround(s grid.Shape, shade []float32, i int) (darkest, lightest float32) {
	darkest, lightest = shade[i], shade[i]
	step := 1
	for _, size := range sizesOf(s) {
		at := i / step % size
		if at > 0 {
			darkest, lightest = min(darkest, shade[i-step]), max(lightest, shade[i-step])
		}
		if at < size-1 {
			darkest, lightest = min(darkest, shade[i+step]), max(lightest, shade[i+step])
		}
		step *= size
	}
	return darkest, lightest
}
