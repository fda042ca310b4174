package features

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/regions"
	"github.com/supercut-ml/supercut/internal/grid"
)

const (
	scenePixels  = 400_000 // larger pictures are reduced to this
	sceneRegions = 1200
)

// scene is a picture with strokes, divided into regions. Pairs are foreground
// and then background.
type scene struct {
	*regions.Graph
	shape grid.Shape
	lab   [][]float32
	bins  []uint16
	size  float32 // the side of a square of the picture's area, in pixels
	cell  float32 // the same of a typical region

	strokes    [2][]int32 // pixels
	seeds      [2][]int32 // regions under strokes
	rim        []int32    // regions at the picture's edge
	strokeBins [2]histogram
	colour     [][]float32 // per region
	texture    [][]float32 // per region
	strokeOdds []float32   // per pixel, the log-odds of its colour under the strokes
}

func newScene(ex *grid.Example) *scene {
	full := ex.Image.Shape
	s := &scene{shape: reducedShape(full, scenePixels)}
	rgb := unitRGB(ex.Image)
	for c := range rgb {
		rgb[c] = filter.Reduce(rgb[c], full, s.shape)
	}
	s.lab = toLab(rgb)
	s.bins = colourBins(s.lab)
	s.size = sqrt(float32(s.shape.Len()))
	s.cell = max(s.size/sqrt(float32(sceneRegions)), 2)
	smooth := make([][]float32, 3)
	for c, channel := range s.lab {
		smooth[c] = filter.Blur(s.shape, channel, filter.Round(float64(s.cell)*0.06))
		if c > 0 {
			smooth[c] = apply(smooth[c], func(v float32) float32 { return 1.5 * v })
		}
	}
	s.Graph = regions.New(s.shape, smooth, sceneRegions)
	s.placeStrokes(full, ex.Strokes)
	s.describe(smooth[0])
	return s
}

// reducedShape divides a 2-D shape by the least whole number that leaves about
// limit pixels at most.
func reducedShape(s grid.Shape, limit int) grid.Shape {
	for factor := int(math.Ceil(math.Sqrt(float64(s.Len()) / float64(limit)))); ; factor++ {
		reduced := grid.Shape{Width: (s.Width + factor - 1) / factor, Height: (s.Height + factor - 1) / factor, Depth: 1}
		if reduced.Len() <= limit {
			return reduced
		}
	}
}

func (s *scene) placeStrokes(full grid.Shape, strokes []uint8) {
	const mostPixels = 20_000
	xs, ys, _ := filter.Cells(full, s.shape)
	for c, class := range strokeClasses {
		s.strokes[c], s.strokeBins[c] = spread(strokes, class, mostPixels), newHistogram()
		for k, i := range s.strokes[c] {
			pixel := ys[int(i)/full.Width]*s.shape.Width + xs[int(i)%full.Width]
			s.strokes[c][k] = int32(pixel)
			s.strokeBins[c][s.bins[pixel]]++
			s.seeds[c] = append(s.seeds[c], s.Labels[pixel])
		}
		s.seeds[c] = distinct(s.seeds[c])
	}
	s.strokeOdds = lookUp(combine(s.strokeBins[0].logDensity(0.8), s.strokeBins[1].logDensity(0.8), minus), s.bins)
	width := s.shape.Width
	s.rim = slices.Concat(s.Labels[:width], s.Labels[len(s.Labels)-width:])
	for row := 0; row < len(s.Labels); row += width {
		s.rim = append(s.rim, s.Labels[row], s.Labels[row+width-1])
	}
	s.rim = distinct(s.rim)
}

func distinct(values []int32) []int32 {
	values = slices.Compact(values)
	slices.Sort(values)
	return slices.Compact(values)
}

// describe measures each region's colour and texture.
func (s *scene) describe(smoothLight []float32) {
	for _, channel := range s.lab {
		s.colour = append(s.colour, s.Mean(channel))
	}
	s.texture = newPlanes(5, s.Len())
	light, width := s.lab[0], s.shape.Width
	for i, r := range s.Labels {
		s.texture[0][r] += abs(light[i] - s.colour[0][r])
		s.texture[1][r] += abs(s.lab[1][i]-s.colour[1][r]) + abs(s.lab[2][i]-s.colour[2][r])
		s.texture[2][r] += abs(light[i] - smoothLight[i])
		if i >= width && s.Labels[i-1] == r && s.Labels[i-width] == r {
			s.texture[3][r] += abs(light[i] - light[i-1])
			s.texture[4][r] += abs(light[i] - light[i-width])
		}
	}
	for k, sums := range s.texture {
		s.texture[k] = combine(sums, s.Area, func(sum, area float32) float32 { return log(0.003 + sum/area) })
	}
}

// indicator is 1 at the listed regions.
func (s *scene) indicator(listed []int32) []float32 {
	out := make([]float32, s.Len())
	for _, r := range listed {
		out[r] = 1
	}
	return out
}

// meanOf averages a value of colour bins over each region.
func (s *scene) meanOf(table []float32) []float32 {
	out := make([]float32, s.Len())
	for i, r := range s.Labels {
		out[r] += table[s.bins[i]]
	}
	return combine(out, s.Area, func(sum, area float32) float32 { return sum / area })
}

// histogram counts colours, with a weight per region.
func (s *scene) histogram(weights []float32) histogram {
	h := newHistogram()
	for i, r := range s.Labels {
		h[s.bins[i]] += weights[r]
	}
	return h
}
