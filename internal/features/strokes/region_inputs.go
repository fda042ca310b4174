package strokes

import (
	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/features/strokes/superpixel"
)

// The numbers of inputs for a border and for a region, and of those that a first
// answer adds.
const (
	borderInputs     = 45
	regionInputs     = 97
	secondPassInputs = 26
)

// measurements is the measurements of superpixels from which the networks' inputs are made.
type measurements struct {
	*picture
	layout, colours, likeness [][]float32 // inputs per region
	contrast                  []float32   // per border, the change in mean colour
	span                      []float32   // per border, from centroid to centroid, in cells

	// These follow from the outlines.
	outline   []float32 // per border, a probability
	segments  [][]int32
	smoothers []smoother
	geodesics [2]superpixel.Paths
}

func measure(s *picture) *measurements {
	e := &measurements{picture: s, layout: s.layoutInputs()}
	e.contrast = e.change(s.colour...)
	e.span = s.Across(func(a, b int32) float32 { return hypot(s.X[a]-s.X[b], s.Y[a]-s.Y[b]) / s.cell })
	broad := [2][]float32{s.strokeBins[0].logDensity(2), s.strokeBins[1].logDensity(2)}
	e.colours = [][]float32{
		s.Mean(s.strokeOdds), s.Mean(f32.Map(s.strokeOdds, mlp.Sigmoid)), s.meanOf(broad[0]), s.meanOf(broad[1]),
		s.meanOf(s.histogram(f32.Fill(s.Len(), 1)).logDensity(1)), s.meanOf(s.histogram(s.indicator(s.outermost)).logDensity(1)),
	}
	reaches := []float32{1, 0.1}
	if s.knn == nil {
		for _, reach := range reaches {
			s.knn = append(s.knn, s.newKNN(s.appearance(0.04, 1, reach), 0))
		}
		s.knn = append(s.knn, s.newKNN(s.appearance(0.04, 1, 0.5), 4*s.cell))
		e.measureBorders()
	}
	for k, reach := range reaches {
		space := s.appearance(0.04, 1, reach)
		leastF, densityF := distanceToListed(space, s.seeds[0])
		leastB, densityB := distanceToListed(space, s.seeds[1])
		e.likeness = append(e.likeness, f32.Zip(leastB, leastF, f32.Sub), f32.Zip(densityF, densityB, f32.Sub), leastF, leastB, s.knn[k].propagate(s.seeds, 20))
	}
	return e
}

// change returns the Euclidean change in values of regions across each border.
func (s *picture) change(values ...[]float32) []float32 {
	return s.Across(func(a, b int32) float32 { return distanceBetween(values, a, b) })
}

func distanceBetween(space [][]float32, a, b int32) float32 {
	var square float32
	for _, v := range space {
		square += (v[a] - v[b]) * (v[a] - v[b])
	}
	return f32.Sqrt(square)
}

// sides returns the lesser and the greater value on the two sides of each border.
func (s *picture) sides(values []float32) [][]float32 {
	return [][]float32{
		s.Across(func(a, b int32) float32 { return min(values[a], values[b]) }),
		s.Across(func(a, b int32) float32 { return max(values[a], values[b]) }),
	}
}

func (e *measurements) measureBorders() {
	add := func(columns ...[]float32) { e.borderColumns = append(e.borderColumns, columns...) }
	// addWithLocalMean adds a measure, and its usual size in the neighbourhood.
	addWithLocalMean := func(values []float32, floor float32) {
		usual := e.Neighbourhood(e.Around(values))
		add(f32.Logs(values, floor), f32.Logs(e.Across(func(a, b int32) float32 { return (usual[a] + usual[b]) / 2 }), floor))
	}
	addWithLocalMean(e.contrast, 0.005)
	addWithLocalMean(e.change(e.colour[1:]...), 0.003)
	addWithLocalMean(e.change(e.texture...), 0.1)
	for _, sigma := range []float32{0, 0.15} {
		smooth := make([][]float32, 3)
		for c, channel := range e.lab {
			smooth[c] = filter.Blur(e.shape, channel, filter.Round(float64(sigma*e.cell)))
		}
		addWithLocalMean(e.Along(func(a, b int32) float32 { return f32.Abs(smooth[0][a] - smooth[0][b]) }), 0.002)
		add(f32.Logs(e.Along(func(a, b int32) float32 { return distanceBetween(smooth[1:], a, b) }), 0.001))
		add(f32.Logs(e.Along(func(a, b int32) float32 { return f32.Sqrt(distanceBetween(smooth, a, b)) }), 0.01))
	}
	wide := make([][]float32, 0, 8)
	for _, values := range append(e.colour[:3:3], e.texture...) {
		wide = append(wide, e.Neighbourhood(e.Neighbourhood(values)))
	}
	add(f32.Logs(e.change(wide[0]), 0.003), f32.Logs(e.change(wide[1:3]...), 0.001), f32.Logs(e.change(wide[3:]...), 0.03))
	add(e.sides(e.colour[0])...)
	add(e.sides(e.texture[0])...)
	add(e.sides(e.texture[2])...)
	add(e.sides(f32.Zip(e.colour[1], e.colour[2], hypot))...)
	add(e.span, f32.Generate(len(e.Borders), func(k int) float32 { return f32.Log(e.Borders[k].Length / e.cell) }))
	for _, segments := range e.Merge(e.contrast, []int{300, 80, 20}) {
		add(e.Across(func(a, b int32) float32 {
			return float32(min(max(segments[a]-segments[b], segments[b]-segments[a]), 1))
		}))
	}
}

func (e *measurements) addBorderInputs(c *cascade.Inputs) {
	c.Add("outlines", e.borderColumns...)
	add := func(group string, values []float32) {
		c.Add(group, e.change(values))
		c.Add(group, e.Across(func(a, b int32) float32 { return f32.Abs(values[a] + values[b]) }))
	}
	add("colour", e.colours[0])
	c.Add("colour", e.change(e.colours[1]), e.change(e.colours[4]), e.change(e.colours[5]))
	for _, k := range []int{1, 4, 6, 9} {
		add("likeness", e.likeness[k])
	}
	add("layout", e.layout[0])
}

// smoother averages values of regions without crossing outlines.
type smoother struct {
	superpixel.Diffusion
	leak []float32
}

func (m smoother) smooth(values []float32) []float32 {
	return m.Solve(f32.Zip(values, m.leak, f32.Mul))
}

// conductance is high across long borders whose strength is low.
func (e *measurements) conductance(strength []float32, sharpness float32) []float32 {
	return f32.Generate(len(strength), func(k int) float32 {
		return e.Borders[k].Length / e.cell * (mlp.Exp(-sharpness*strength[k]) + 1e-4)
	})
}

// setOutlines takes the border network's answers or, if ablated, plain contrast.
func (e *measurements) setOutlines(logits []float32, ablated bool) {
	if e.outline = f32.Map(logits, mlp.Sigmoid); ablated {
		e.outline = f32.Map(e.contrast, softsign)
	}
	e.segments = e.Merge(e.outline, []int{200, 60, 20})
	e.smoothers = nil
	for _, rate := range []float32{0.2, 0.01} {
		leak := f32.Map(e.Area, func(area float32) float32 { return rate * area / (e.cell * e.cell) })
		e.smoothers = append(e.smoothers, smoother{e.NewDiffusion(e.conductance(e.outline, 15), leak), leak})
	}
	costs := f32.Zip(e.outline, e.span, func(p, span float32) float32 { return p + 0.05*span })
	e.geodesics = [2]superpixel.Paths{e.Geodesic(e.seeds[0], costs), e.Geodesic(e.seeds[1], costs)}
}

// compareCosts compares each region's costs from the two classes.
func compareCosts(f, b superpixel.Paths, floor float32) [][]float32 {
	return [][]float32{f32.Logs(f.Cost, floor), f32.Logs(b.Cost, floor), shares(b.Cost, f.Cost, floor)}
}

func (e *measurements) addRegionInputs(c *cascade.Inputs) {
	c.Add("layout", e.layout...)
	c.Add("colour", e.colours...)
	c.Add("likeness", e.likeness...)
	c.Add("colour", e.colour...)
	c.Add("colour", e.texture[0], e.texture[2])
	c.Add("outlines", e.Around(e.outline))
	e.addGeodesicInputs(c)
	e.addDiffusionInputs(c)
	seeded := [2][]float32{e.indicator(e.seeds[0]), e.indicator(e.seeds[1])}
	for _, segments := range e.segments {
		c.Add("segments", f32.Map(e.Pool(segments, seeded[0]), f32.Sqrt), f32.Map(e.Pool(segments, seeded[1]), f32.Sqrt),
			f32.Map(e.Pool(segments, e.indicator(e.outermost)), f32.Sqrt), e.Pool(segments, e.layout[1]), e.Pool(segments, e.likeness[6]))
	}
}

func (e *measurements) addGeodesicInputs(c *cascade.Inputs) {
	c.Add("geodesics", compareCosts(e.geodesics[0], e.geodesics[1], 0.05)...)
	usual := f32.Mean(e.contrast) + 1e-3
	for _, costs := range [][]float32{
		f32.Map(e.outline, func(p float32) float32 { return 3 * p * p }),
		f32.Map(e.contrast, func(d float32) float32 { return 0.1 * d * d / (usual * (d + usual)) }),
		f32.Map(e.change(e.colours[1]), func(d float32) float32 { return d * d }),
	} {
		c.Add("geodesics", compareCosts(e.Geodesic(e.seeds[0], costs), e.Geodesic(e.seeds[1], costs), 0.02)...)
		c.Add("geodesics", f32.Logs(e.Geodesic(e.outermost, costs).Cost, 0.02))
	}
	c.Add("geodesics", compareCosts(e.Bottleneck(e.seeds[0], e.outline), e.Bottleneck(e.seeds[1], e.outline), 0.02)...)
}

func (e *measurements) addDiffusionInputs(c *cascade.Inputs) {
	const hold = 10 // how firmly a seed keeps its label
	f, b, outermost := e.indicator(e.seeds[0]), e.indicator(e.seeds[1]), e.indicator(e.outermost)
	leak := f32.Zip(f, b, func(f, b float32) float32 { return hold*(f+b) + 1e-6 })
	for _, conductance := range [][]float32{e.conductance(e.outline, 8), e.conductance(e.outline, 30), e.conductance(e.contrast, 3/(f32.Mean(e.contrast)+1e-3))} {
		walk := f32.Map(e.NewDiffusion(conductance, leak).Solve(f), func(v float32) float32 { return f32.Clamp(hold*v, 0, 1) })
		c.Add("diffusion", walk, f32.Map(walk, func(p float32) float32 { return f32.Log((p + 0.01) / (1.01 - p)) }))
	}
	for _, m := range e.smoothers {
		fromF, fromB := m.smooth(f), m.smooth(b)
		c.Add("diffusion", f32.Logs(fromF, 1e-3), f32.Logs(fromB, 1e-3), shares(fromF, fromB, 1e-5), f32.Logs(m.smooth(outermost), 1e-3),
			m.smooth(e.colours[0]), m.smooth(e.likeness[6]), m.smooth(e.layout[1]))
	}
}

// addSecondPassInputs adds what follows from a first answer at each region's log-odds.
func (e *measurements) addSecondPassInputs(c *cascade.Inputs, logits []float32) {
	const group = "second pass"
	p := f32.Map(logits, mlp.Sigmoid)
	q := f32.Map(p, func(p float32) float32 { return 1 - p })
	c.Add(group, logits, p, e.Neighbourhood(p), e.Neighbourhood(e.Neighbourhood(e.Neighbourhood(p))))
	refitted := e.meanOf(e.refitColours(p))
	c.Add(group, refitted)
	for _, m := range e.smoothers {
		c.Add(group, m.smooth(p), m.smooth(logits), m.smooth(refitted))
	}
	for _, k := range e.knn {
		c.Add(group, k.average(p), k.average(logits))
	}
	for _, segments := range e.segments {
		c.Add(group, e.Pool(segments, p))
	}
	c.Add(group, e.geodesics[0].Lowest(p), e.geodesics[1].Lowest(q), f32.Logs(e.geodesics[0].Behind(p), 0.1), f32.Logs(e.geodesics[1].Behind(q), 0.1))
	gaps := e.Across(func(a, b int32) float32 { return max(q[a], q[b]) })
	c.Add(group, e.Bottleneck(e.seeds[0], gaps).Cost)
	walls := e.Across(func(a, b int32) float32 { return max(p[a], p[b]) })
	c.Add(group, e.Bottleneck(append(e.outermost[:len(e.outermost):len(e.outermost)], e.seeds[1]...), walls).Cost)
}

// refitColours returns each colour's log-odds, given each region's probability.
func (s *picture) refitColours(p []float32) []float32 {
	f := s.histogram(f32.Map(p, func(p float32) float32 { return p * p }))
	b := s.histogram(f32.Map(p, func(p float32) float32 { return (1 - p) * (1 - p) }))
	return f32.Zip(f.logDensity(0.6), b.logDensity(0.6), f32.Sub)
}

// shares returns a/(a + b), drawn towards a half by floor.
func shares(a, b []float32, floor float32) []float32 {
	return f32.Zip(a, b, func(a, b float32) float32 { return (a + floor) / (a + b + 2*floor) })
}
