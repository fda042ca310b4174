package features

import (
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/features/regions"
)

// The numbers of cues for a border and for a region, and of those that a first
// guess adds.
const (
	borderInputs = 45
	regionInputs = 97
	guessInputs  = 26
)

// evidence is what the stages of the strokes recipe know of a scene.
type evidence struct {
	*scene
	layout, colours, likeness [][]float32 // cues per region
	kins                      []kin
	contrast                  []float32 // per border, the change in mean colour
	span                      []float32 // per border, from centroid to centroid, in cells
	borderCues                [][]float32

	// These follow from the outlines.
	outline   []float32 // per border, a probability
	segments  [][]int32
	smoothers []smoother
	stars     [2]regions.Paths
}

func newEvidence(s *scene) *evidence {
	e := &evidence{scene: s, layout: s.layoutCues()}
	e.contrast = e.change(s.colour...)
	e.span = s.Across(func(a, b int32) float32 { return hypot(s.X[a]-s.X[b], s.Y[a]-s.Y[b]) / s.cell })
	broad := [2][]float32{s.strokeBins[0].logDensity(2), s.strokeBins[1].logDensity(2)}
	e.colours = [][]float32{
		s.Mean(s.strokeOdds), s.Mean(apply(s.strokeOdds, mlp.Sigmoid)), s.meanOf(broad[0]), s.meanOf(broad[1]),
		s.meanOf(s.histogram(constant(s.Len(), 1)).logDensity(1)), s.meanOf(s.histogram(s.indicator(s.rim)).logDensity(1)),
	}
	for _, reach := range []float32{1, 0.1} {
		space := s.appearance(0.04, 1, reach)
		leastF, densityF := unlikeness(space, s.seeds[0])
		leastB, densityB := unlikeness(space, s.seeds[1])
		k := s.newKin(space, 0)
		e.likeness = append(e.likeness, combine(leastB, leastF, minus), combine(densityF, densityB, minus), leastF, leastB, k.spread(s.seeds, 20))
		e.kins = append(e.kins, k)
	}
	e.kins = append(e.kins, s.newKin(s.appearance(0.04, 1, 0.5), 4*s.cell))
	e.measureBorders()
	return e
}

// change returns the Euclidean change in values of regions across each border.
func (s *scene) change(values ...[]float32) []float32 {
	return s.Across(func(a, b int32) float32 { return distanceBetween(values, a, b) })
}

func distanceBetween(space [][]float32, a, b int32) float32 {
	var square float32
	for _, v := range space {
		square += (v[a] - v[b]) * (v[a] - v[b])
	}
	return sqrt(square)
}

// sides returns the lesser and the greater value on the two sides of each border.
func (s *scene) sides(values []float32) [][]float32 {
	return [][]float32{
		s.Across(func(a, b int32) float32 { return min(values[a], values[b]) }),
		s.Across(func(a, b int32) float32 { return max(values[a], values[b]) }),
	}
}

func (e *evidence) measureBorders() {
	add := func(columns ...[]float32) { e.borderCues = append(e.borderCues, columns...) }
	// standOut adds a measure, and its usual size in the neighbourhood.
	standOut := func(values []float32, floor float32) {
		usual := e.Neighbourhood(e.Around(values))
		add(logs(values, floor), logs(e.Across(func(a, b int32) float32 { return (usual[a] + usual[b]) / 2 }), floor))
	}
	standOut(e.contrast, 0.005)
	standOut(e.change(e.colour[1:]...), 0.003)
	standOut(e.change(e.texture...), 0.1)
	for _, sigma := range []float32{0, 0.15} {
		smooth := make([][]float32, 3)
		for c, channel := range e.lab {
			smooth[c] = filter.Blur(e.shape, channel, filter.Round(float64(sigma*e.cell)))
		}
		standOut(e.Along(func(a, b int32) float32 { return abs(smooth[0][a] - smooth[0][b]) }), 0.002)
		add(logs(e.Along(func(a, b int32) float32 { return distanceBetween(smooth[1:], a, b) }), 0.001))
		add(logs(e.Along(func(a, b int32) float32 { return sqrt(distanceBetween(smooth, a, b)) }), 0.01))
	}
	wide := make([][]float32, 0, 8)
	for _, values := range append(e.colour[:3:3], e.texture...) {
		wide = append(wide, e.Neighbourhood(e.Neighbourhood(values)))
	}
	add(logs(e.change(wide[0]), 0.003), logs(e.change(wide[1:3]...), 0.001), logs(e.change(wide[3:]...), 0.03))
	add(e.sides(e.colour[0])...)
	add(e.sides(e.texture[0])...)
	add(e.sides(e.texture[2])...)
	add(e.sides(combine(e.colour[1], e.colour[2], hypot))...)
	add(e.span, column(len(e.Borders), func(k int) float32 { return log(e.Borders[k].Length / e.cell) }))
	for _, segments := range e.Merge(e.contrast, []int{300, 80, 20}) {
		add(e.Across(func(a, b int32) float32 {
			return float32(min(max(segments[a]-segments[b], segments[b]-segments[a]), 1))
		}))
	}
}

func (e *evidence) addBorderCues(c *cues) {
	c.add("outlines", e.borderCues...)
	add := func(group string, values []float32) {
		c.add(group, e.change(values))
		c.add(group, e.Across(func(a, b int32) float32 { return abs(values[a] + values[b]) }))
	}
	add("colour", e.colours[0])
	c.add("colour", e.change(e.colours[1]), e.change(e.colours[4]), e.change(e.colours[5]))
	for _, k := range []int{1, 4, 6, 9} {
		add("likeness", e.likeness[k])
	}
	add("layout", e.layout[0])
}

// smoother averages values of regions without crossing outlines.
type smoother struct {
	regions.Diffusion
	leak []float32
}

func (m smoother) smooth(values []float32) []float32 { return m.Solve(combine(values, m.leak, times)) }

// conductance is high across long borders whose strength is low.
func (e *evidence) conductance(strength []float32, sharpness float32) []float32 {
	return column(len(strength), func(k int) float32 {
		return e.Borders[k].Length / e.cell * (mlp.Exp(-sharpness*strength[k]) + 1e-4)
	})
}

// setOutlines takes the border network's answers or, if blind, plain contrast.
func (e *evidence) setOutlines(logits []float32, blind bool) {
	if e.outline = apply(logits, mlp.Sigmoid); blind {
		e.outline = apply(e.contrast, squash)
	}
	e.segments = e.Merge(e.outline, []int{200, 60, 20})
	e.smoothers = nil
	for _, rate := range []float32{0.2, 0.01} {
		leak := apply(e.Area, func(area float32) float32 { return rate * area / (e.cell * e.cell) })
		e.smoothers = append(e.smoothers, smoother{e.NewDiffusion(e.conductance(e.outline, 15), leak), leak})
	}
	costs := combine(e.outline, e.span, func(p, span float32) float32 { return p + 0.05*span })
	e.stars = [2]regions.Paths{e.Geodesic(e.seeds[0], costs), e.Geodesic(e.seeds[1], costs)}
}

// contest compares each region's costs from the two classes.
func contest(f, b regions.Paths, floor float32) [][]float32 {
	return [][]float32{logs(f.Cost, floor), logs(b.Cost, floor), shares(b.Cost, f.Cost, floor)}
}

func (e *evidence) addRegionCues(c *cues) {
	c.add("layout", e.layout...)
	c.add("colour", e.colours...)
	c.add("likeness", e.likeness...)
	c.add("colour", e.colour...)
	c.add("colour", e.texture[0], e.texture[2])
	c.add("outlines", e.Around(e.outline))
	e.addGeodesicCues(c)
	e.addDiffusionCues(c)
	seeded := [2][]float32{e.indicator(e.seeds[0]), e.indicator(e.seeds[1])}
	for _, segments := range e.segments {
		c.add("segments", apply(e.Pool(segments, seeded[0]), sqrt), apply(e.Pool(segments, seeded[1]), sqrt),
			apply(e.Pool(segments, e.indicator(e.rim)), sqrt), e.Pool(segments, e.layout[1]), e.Pool(segments, e.likeness[6]))
	}
}

func (e *evidence) addGeodesicCues(c *cues) {
	c.add("geodesics", contest(e.stars[0], e.stars[1], 0.05)...)
	usual := mean(e.contrast) + 1e-3
	for _, costs := range [][]float32{
		apply(e.outline, func(p float32) float32 { return 3 * p * p }),
		apply(e.contrast, func(d float32) float32 { return 0.1 * d * d / (usual * (d + usual)) }),
		apply(e.change(e.colours[1]), func(d float32) float32 { return d * d }),
	} {
		c.add("geodesics", contest(e.Geodesic(e.seeds[0], costs), e.Geodesic(e.seeds[1], costs), 0.02)...)
		c.add("geodesics", logs(e.Geodesic(e.rim, costs).Cost, 0.02))
	}
	c.add("geodesics", contest(e.Bottleneck(e.seeds[0], e.outline), e.Bottleneck(e.seeds[1], e.outline), 0.02)...)
}

func (e *evidence) addDiffusionCues(c *cues) {
	const hold = 10 // how firmly a seed keeps its label
	f, b, rim := e.indicator(e.seeds[0]), e.indicator(e.seeds[1]), e.indicator(e.rim)
	leak := combine(f, b, func(f, b float32) float32 { return hold*(f+b) + 1e-6 })
	for _, conductance := range [][]float32{e.conductance(e.outline, 8), e.conductance(e.outline, 30), e.conductance(e.contrast, 3/(mean(e.contrast)+1e-3))} {
		walk := apply(e.NewDiffusion(conductance, leak).Solve(f), func(v float32) float32 { return clamp(hold*v, 0, 1) })
		c.add("diffusion", walk, apply(walk, func(p float32) float32 { return log((p + 0.01) / (1.01 - p)) }))
	}
	for _, m := range e.smoothers {
		fromF, fromB := m.smooth(f), m.smooth(b)
		c.add("diffusion", logs(fromF, 1e-3), logs(fromB, 1e-3), shares(fromF, fromB, 1e-5), logs(m.smooth(rim), 1e-3),
			m.smooth(e.colours[0]), m.smooth(e.likeness[6]), m.smooth(e.layout[1]))
	}
}

// addGuessCues adds what follows from a first guess at each region's log-odds.
func (e *evidence) addGuessCues(c *cues, logits []float32) {
	const group = "second pass"
	p := apply(logits, mlp.Sigmoid)
	q := apply(p, func(p float32) float32 { return 1 - p })
	c.add(group, logits, p, e.Neighbourhood(p), e.Neighbourhood(e.Neighbourhood(e.Neighbourhood(p))))
	refitted := e.meanOf(e.refitColours(p))
	c.add(group, refitted)
	for _, m := range e.smoothers {
		c.add(group, m.smooth(p), m.smooth(logits), m.smooth(refitted))
	}
	for _, k := range e.kins {
		c.add(group, k.average(p), k.average(logits))
	}
	for _, segments := range e.segments {
		c.add(group, e.Pool(segments, p))
	}
	c.add(group, e.stars[0].Lowest(p), e.stars[1].Lowest(q), logs(e.stars[0].Behind(p), 0.1), logs(e.stars[1].Behind(q), 0.1))
	gaps := e.Across(func(a, b int32) float32 { return max(q[a], q[b]) })
	c.add(group, e.Bottleneck(e.seeds[0], gaps).Cost)
	walls := e.Across(func(a, b int32) float32 { return max(p[a], p[b]) })
	c.add(group, e.Bottleneck(append(e.rim[:len(e.rim):len(e.rim)], e.seeds[1]...), walls).Cost)
}

// refitColours returns each colour's log-odds, given each region's probability.
func (s *scene) refitColours(p []float32) []float32 {
	f := s.histogram(apply(p, func(p float32) float32 { return p * p }))
	b := s.histogram(apply(p, func(p float32) float32 { return (1 - p) * (1 - p) }))
	return combine(f.logDensity(0.6), b.logDensity(0.6), minus)
}
