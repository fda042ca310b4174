// Package paper is the 18 features of Yu and Blaschko's experiments.
package paper

import (
	"errors"
	"math"

	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

var labels = []string{
	"red", "green", "blue", "L*", "u*", "v*", "RGB posterior", "LUV posterior",
	"RGB geodesic to foreground", "RGB geodesic to background",
	"LUV geodesic to foreground", "LUV geodesic to background",
	"RGB posterior geodesic to foreground", "RGB posterior geodesic to background",
	"LUV posterior geodesic to foreground", "LUV posterior geodesic to background",
	"distance to foreground", "distance to background",
}

var defaults = recipe.Defaults{Pairwise: "contrast", Loss: "hamming", K: 1e3}

// V1 is version 1 of the recipe.
var V1 = recipe.Method{Name: "paper", Version: 1, Defaults: defaults, Labels: labels, Open: recipe.Fixed(extractor{})}

// ExtendedV1 is the same from seeds that the true mask has enlarged.
var ExtendedV1 = recipe.Method{Name: "paper-extended", Version: 1, ReadsTruth: true, Defaults: defaults, Labels: labels, Open: recipe.Fixed(extractor{extended: true})}

type extractor struct{ extended bool }

func (e extractor) Check(ex *grid.Example) error {
	if e.extended && ex.Truth == nil {
		return errors.New("are made from the true mask, and this image has none")
	}
	return recipe.CheckStrokedPicture(ex)
}

func (e extractor) Extract(ex *grid.Example) *featuremap.Set {
	im, strokes := ex.Image, ex.Strokes
	if e.extended {
		strokes = extendSeeds(ex)
	}
	var set featuremap.Set
	scaled := make([]float32, im.Shape.Len())
	add := func(values []float32) {
		low, high := f32.Bounds(values)
		f32.Rescale(scaled, values, low, high)
		set.Append(scaled)
	}
	rgb := colour.UnitRGB(im)
	luv := colour.ToLUV(rgb)
	spaces := [][][]float32{rgb, luv, {colourPosterior(rgb, strokes)}, {colourPosterior(luv, strokes)}}
	for _, space := range spaces {
		for _, channel := range space {
			add(channel)
		}
	}
	paths := newShortestPaths(im.Shape)
	for _, space := range spaces {
		paths.setSteps(space)
		for _, class := range recipe.StrokeClasses {
			paths.from(strokes, class, scaled)
			add(scaled)
		}
	}
	for _, class := range recipe.StrokeClasses {
		distance, _ := distanceTo(im.Shape, func(i int) bool { return strokes[i] == class })
		add(distance)
	}
	return &set
}

// colourPosterior returns each pixel's probability of being foreground, from a
// five-component mixture per class that is blended with 5% of the uniform
// density on the unit cube.
func colourPosterior(space [][]float32, strokes []uint8) []float32 {
	const components, uniform = 5, 0.05
	var density [2][]float32
	for c, class := range recipe.StrokeClasses {
		points := f32.GatherEach(space, recipe.SpacedPixels(strokes, class, mixturePoints))
		density[c] = fitMixture(points, components).density(space)
	}
	for i, f := range density[0] {
		f = (1-uniform)*f + uniform
		density[0][i] = f / (f + (1-uniform)*density[1][i] + uniform)
	}
	return density[0]
}

// extendSeeds grows each stroke by half its distance to the true boundary,
// staying 10 pixels inside it, and adds all that lies 20 pixels inside.
func extendSeeds(ex *grid.Example) []uint8 {
	const margin, core = 10, 20
	shape := ex.Image.Shape
	truth := grid.FillUnknown(shape, ex.Truth)
	seeds := append([]uint8(nil), ex.Strokes...)
	for c, label := range [2]uint8{grid.Foreground, grid.Background} {
		class := recipe.StrokeClasses[c]
		depth, _ := distanceTo(shape, func(i int) bool { return truth[i] != label })
		distance, stroke := distanceTo(shape, func(i int) bool { return ex.Strokes[i] == class })
		for i, d := range depth {
			grown := d > margin && distance[i] <= depth[stroke[i]]/2
			if seeds[i] == grid.NoStroke && (grown || d > core) {
				seeds[i] = class
			}
		}
	}
	return seeds
}

// distanceTo returns the Euclidean distance to the nearest seed, and its index.
func distanceTo(s grid.Shape, isSeed func(i int) bool) ([]float32, []int32) {
	distance, seed := grid.Nearest(s, isSeed)
	for i, squared := range distance {
		distance[i] = float32(math.Sqrt(float64(squared)))
	}
	return distance, seed
}
