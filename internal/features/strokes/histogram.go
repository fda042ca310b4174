package strokes

import (
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// histogramShape is the bins of colour histograms, over a picture's own range.
var histogramShape = grid.Shape{Width: 24, Height: 24, Depth: 24}

// colourBins returns each pixel's bin.
func colourBins(lab [][]float32) []uint16 {
	const leastRange = 0.3 // so that noise in a dull picture is not taken for colour
	bins := make([]uint16, len(lab[0]))
	for _, channel := range lab {
		low, high := f32.Bounds(channel)
		scale := (float32(histogramShape.Width) - 0.01) / max(high-low, leastRange)
		for i, v := range channel {
			bins[i] = bins[i]*uint16(histogramShape.Width) + uint16((v-low)*scale)
		}
	}
	return bins
}

// histogram is a weight for each bin of colour.
type histogram []float32

func newHistogram() histogram { return make(histogram, histogramShape.Len()) }

// logDensity smooths the histogram by sigma bins, and returns the logarithm of
// its ratio to a uniform one, kept from falling far below 0.
func (h histogram) logDensity(sigma float64) []float32 {
	smooth := filter.Blur(histogramShape, h, filter.Round(sigma))
	scale := float32(len(h)) / (f32.Sum(smooth) + 1e-6)
	for k, v := range smooth {
		smooth[k] = f32.Log(0.1 + scale*v)
	}
	return smooth
}

// lookUp gives each pixel the value of its bin.
func lookUp(table []float32, bins []uint16) []float32 {
	out := make([]float32, len(bins))
	for i, bin := range bins {
		out[i] = table[bin]
	}
	return out
}
