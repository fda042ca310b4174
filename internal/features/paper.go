package features

import (
	"errors"
	"fmt"
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

var paperLabels = []string{
	"red", "green", "blue", "L*", "u*", "v*", "RGB posterior", "LUV posterior",
	"RGB geodesic to foreground", "RGB geodesic to background",
	"LUV geodesic to foreground", "LUV geodesic to background",
	"RGB posterior geodesic to foreground", "RGB posterior geodesic to background",
	"LUV posterior geodesic to foreground", "LUV posterior geodesic to background",
	"distance to foreground", "distance to background",
}

// paperMethod is the 18 features of Yu and Blaschko's experiments.
var paperMethod = method{
	name:     "paper",
	version:  1,
	defaults: Defaults{Pairwise: "contrast", Loss: "hamming", K: 1e3},
	labels:   paperLabels,
	check:    checkStrokedPicture,
	extract:  func(_ *pass, ex *grid.Example) *featuremap.Set { return paperFeatures(ex.Image, ex.Strokes) },
}

// extendedMethod is the same from seeds that the true mask has enlarged.
var extendedMethod = method{
	name:       "paper-extended",
	version:    1,
	readsTruth: true,
	defaults:   paperMethod.defaults,
	labels:     paperLabels,
	check: func(f *fitted, ex *grid.Example) error {
		if ex.Truth == nil {
			return errors.New("are made from the true mask, and this image has none")
		}
		return checkStrokedPicture(f, ex)
	},
	extract: func(_ *pass, ex *grid.Example) *featuremap.Set { return paperFeatures(ex.Image, extendSeeds(ex)) },
}

// strokeClasses is the order in which features treat the two classes.
var strokeClasses = [2]uint8{grid.ForegroundStroke, grid.BackgroundStroke}

func checkStrokedPicture(_ *fitted, ex *grid.Example) error {
	switch channels := len(ex.Image.Channels); {
	case ex.Image.Shape.Depth > 1:
		return fmt.Errorf("need a 2-D image, not a %s volume: use --features context", grid.Describe(ex.Image.Shape))
	case channels != 1 && channels != 3:
		return fmt.Errorf("need a grey or RGB image, not %d channels: use --features raw", channels)
	case ex.Strokes == nil:
		return errors.New("need strokes, and this image has none")
	case grid.Count(ex.Strokes, grid.ForegroundStroke) == 0:
		return errors.New("need strokes of both classes, and this image has no foreground stroke")
	case grid.Count(ex.Strokes, grid.BackgroundStroke) == 0:
		return errors.New("need strokes of both classes, and this image has no background stroke")
	}
	return nil
}

func paperFeatures(im *grid.Image, strokes []uint8) *featuremap.Set {
	var set featuremap.Set
	scaled := make([]float32, im.Shape.Len())
	add := func(values []float32) {
		low, high := bounds(values)
		rescale(scaled, values, low, high)
		set.Append(scaled)
	}
	rgb := unitRGB(im)
	luv := toLUV(rgb)
	spaces := [][][]float32{rgb, luv, {colourPosterior(rgb, strokes)}, {colourPosterior(luv, strokes)}}
	for _, space := range spaces {
		for _, channel := range space {
			add(channel)
		}
	}
	paths := newShortestPaths(im.Shape)
	for _, space := range spaces {
		paths.setSteps(space)
		for _, class := range strokeClasses {
			paths.from(strokes, class, scaled)
			add(scaled)
		}
	}
	for _, class := range strokeClasses {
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
	for c, class := range strokeClasses {
		points := gather(space, spread(strokes, class, mixturePoints))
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
		class := strokeClasses[c]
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
