package live

import (
	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Without a model, a pixel's gain comes from the strokes' colour histograms and
// from its geodesic distances to them, as in geodesic graph cut. These are the
// weights of the contrast term that go with those gains.
var classicalSmoothness = []float64{0.3, 0, 7, 0, 0}

const (
	colourWeight  = 0.7
	histogramBlur = 1.5 // in bins
)

// histogramShape is the bins, over each of three channels' own range.
var histogramShape = grid.Shape{Width: 24, Height: 24, Depth: 24}

// appearance is an image of any kind as up to three slightly smoothed channels.
type appearance struct {
	channels [][]float32
	bins     []uint16
}

func newAppearance(image *grid.Image) appearance {
	var a appearance
	for _, channel := range threeChannels(image) {
		a.channels = append(a.channels, filter.Blur(image.Shape, channel, filter.Round(1)))
	}
	binned := a.channels
	if len(binned) == 1 { // shade alone says little, so the shade and roughness around it are added
		roughness := filter.Slope(image.Shape, [3]float64{1, 1, 1}, binned[0])
		wide := filter.Round(3)
		binned = [][]float32{binned[0], filter.Blur(image.Shape, binned[0], wide), filter.Blur(image.Shape, roughness, wide)}
	}
	a.bins = make([]uint16, image.Shape.Len())
	for _, channel := range binned {
		low, high := f32.Bounds(channel)
		scale := (float32(histogramShape.Width) - 0.01) / max(high-low, 1e-6)
		for i, v := range channel {
			a.bins[i] = a.bins[i]*uint16(histogramShape.Width) + uint16((v-low)*scale)
		}
	}
	return a
}

// threeChannels returns L*a*b* for a colour picture. Other channels are scaled to
// one range, and summed in three groups.
func threeChannels(image *grid.Image) [][]float32 {
	if len(image.Channels) == 3 && image.FullScale == 255 {
		return colour.ToLab(colour.UnitRGB(image))
	}
	groups := f32.Zeros(min(len(image.Channels), 3), image.Shape.Len())
	for k, channel := range image.Channels {
		low, high := f32.Bounds(channel)
		group, span := groups[k*len(groups)/len(image.Channels)], max(float64(high)-float64(low), 1e-30)
		for i, v := range channel {
			group[i] += float32((float64(v) - float64(low)) / span)
		}
	}
	return groups
}

// colourGains writes the log-odds of each pixel's colour under the two classes' strokes.
func (a appearance) colourGains(strokes []uint8, out []float64) {
	counts := f32.Zeros(2, histogramShape.Len())
	grid.EachStroke(strokes, func(i int, label uint8) { counts[label][a.bins[i]]++ })
	for label, histogram := range counts {
		smooth := filter.Blur(histogramShape, histogram, filter.Round(histogramBlur))
		scale := float32(len(smooth)) / f32.Sum(smooth)
		counts[label] = f32.Map(smooth, func(v float32) float32 { return f32.Log(1 + scale*v) })
	}
	for i, bin := range a.bins {
		out[i] = colourWeight * float64(counts[grid.Foreground][bin]-counts[grid.Background][bin])
	}
}
