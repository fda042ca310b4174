package strokes

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/features/strokes/superpixel"
	"github.com/supercut-ml/supercut/internal/grid"
)

const (
	maxPixels   = 400_000 // larger pictures are reduced to this
	superpixels = 1200
)

// picture is an image with strokes, divided into superpixels ("regions"). Pairs are foreground
// and then background.
type picture struct {
	*superpixel.Graph
	shape grid.Shape
	lab   [][]float32
	bins  []uint16
	size  float32 // the side of a square of the picture's area, in pixels
	cell  float32 // the same of a typical region

	strokes    [2][]int32 // pixels
	seeds      [2][]int32 // regions under strokes
	outermost  []int32    // regions at the picture's edge
	strokeBins [2]histogram
	colour     [][]float32 // per region
	texture    [][]float32 // per region
	strokeOdds []float32   // per pixel, the log-odds of its colour under the strokes

	// These do not depend on the strokes either, and are made when first needed.
	knn           []knnGraph
	borderColumns [][]float32
	guide         *filter.Guide
}

func newPicture(ex *grid.Example) *picture {
	full := ex.Image.Shape
	s := &picture{shape: reducedShape(full, maxPixels)}
	rgb := colour.UnitRGB(ex.Image)
	for c := range rgb {
		rgb[c] = filter.Reduce(rgb[c], full, s.shape)
	}
	s.lab = colour.ToLab(rgb)
	s.bins = colourBins(s.lab)
	s.size = f32.Sqrt(float32(s.shape.Len()))
	s.cell = max(s.size/f32.Sqrt(float32(superpixels)), 2)
	smooth := make([][]float32, 3)
	for c, channel := range s.lab {
		smooth[c] = filter.Blur(s.shape, channel, filter.Round(float64(s.cell)*0.06))
		if c > 0 {
			smooth[c] = f32.Map(smooth[c], func(v float32) float32 { return 1.5 * v })
		}
	}
	s.Graph = superpixel.New(s.shape, smooth, superpixels)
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

func (s *picture) placeStrokes(full grid.Shape, strokes []uint8) {
	const mostPixels = 20_000
	xs, ys, _ := filter.Cells(full, s.shape)
	for c, class := range recipe.StrokeClasses {
		s.strokes[c], s.strokeBins[c], s.seeds[c] = recipe.SpacedPixels(strokes, class, mostPixels), newHistogram(), nil
		for k, i := range s.strokes[c] {
			pixel := ys[int(i)/full.Width]*s.shape.Width + xs[int(i)%full.Width]
			s.strokes[c][k] = int32(pixel)
			s.strokeBins[c][s.bins[pixel]]++
			s.seeds[c] = append(s.seeds[c], s.Labels[pixel])
		}
		s.seeds[c] = distinct(s.seeds[c])
	}
	s.strokeOdds = lookUp(f32.Zip(s.strokeBins[0].logDensity(0.8), s.strokeBins[1].logDensity(0.8), f32.Sub), s.bins)
	width := s.shape.Width
	s.outermost = slices.Concat(s.Labels[:width], s.Labels[len(s.Labels)-width:])
	for row := 0; row < len(s.Labels); row += width {
		s.outermost = append(s.outermost, s.Labels[row], s.Labels[row+width-1])
	}
	s.outermost = distinct(s.outermost)
}

func distinct(values []int32) []int32 {
	values = slices.Compact(values)
	slices.Sort(values)
	return slices.Compact(values)
}

// describe measures each region's colour and texture.
func (s *picture) describe(smoothLight []float32) {
	for _, channel := range s.lab {
		s.colour = append(s.colour, s.Mean(channel))
	}
	s.texture = f32.Zeros(5, s.Len())
	light, width := s.lab[0], s.shape.Width
	for i, r := range s.Labels {
		s.texture[0][r] += f32.Abs(light[i] - s.colour[0][r])
		s.texture[1][r] += f32.Abs(s.lab[1][i]-s.colour[1][r]) + f32.Abs(s.lab[2][i]-s.colour[2][r])
		s.texture[2][r] += f32.Abs(light[i] - smoothLight[i])
		if i >= width && s.Labels[i-1] == r && s.Labels[i-width] == r {
			s.texture[3][r] += f32.Abs(light[i] - light[i-1])
			s.texture[4][r] += f32.Abs(light[i] - light[i-width])
		}
	}
	for k, sums := range s.texture {
		s.texture[k] = f32.Zip(sums, s.Area, func(sum, area float32) float32 { return f32.Log(0.003 + sum/area) })
	}
}

// indicator is 1 at the listed regions.
func (s *picture) indicator(listed []int32) []float32 {
	out := make([]float32, s.Len())
	for _, r := range listed {
		out[r] = 1
	}
	return out
}

// meanOf averages a value of colour bins over each region.
func (s *picture) meanOf(table []float32) []float32 {
	out := make([]float32, s.Len())
	for i, r := range s.Labels {
		out[r] += table[s.bins[i]]
	}
	return f32.Zip(out, s.Area, func(sum, area float32) float32 { return sum / area })
}

// histogram counts colours, with a weight per region.
func (s *picture) histogram(weights []float32) histogram {
	h := newHistogram()
	for i, r := range s.Labels {
		h[s.bins[i]] += weights[r]
	}
	return h
}
