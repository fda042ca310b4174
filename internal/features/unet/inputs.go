package unet

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

const (
	// detailRadius is the standard deviation, in pixels, of the local mean that detail departs from.
	detailRadius = 8
	// wideInputs is the number of channels that wideView returns.
	wideInputs = 4
)

// blur has its standard deviation in units of a voxel's shortest side.
func blur(s grid.Shape, channel []float32, spacing [3]float64, sigma float64) []float32 {
	finest := slices.Min(spacing[:])
	return filter.Blur(s, channel, [3]float64{sigma * finest / spacing[0], sigma * finest / spacing[1], sigma * finest / spacing[2]})
}

// detailOf returns a channel less its local mean.
func detailOf(s grid.Shape, channel []float32, spacing [3]float64) []float32 {
	detail := blur(s, channel, spacing, detailRadius)
	for i, v := range channel {
		detail[i] = v - detail[i]
	}
	return detail
}

func (p *Plan) countInputs() int {
	n := 2 * len(p.Detail)
	if !p.Volumes {
		n += wideInputs
	}
	if p.Position {
		n += p.axes()
	}
	return n
}

// inputs returns the network's inputs for an image whose intensities are scaled,
// and which it may overwrite: its channels, their detail, a picture's wide view,
// and perhaps coordinates. Faint structures such as vessels are a small part of a
// channel's spread, and the detail brings them to one contrast everywhere.
func (p *Plan) inputs(im *grid.Image) (shape grid.Shape, channels [][]float32) {
	shape, spacing := p.workingShape(im), p.Spacing
	for a := range p.axes() {
		spacing[a] *= p.Shrink[a]
	}
	for _, channel := range im.Channels {
		channels = append(channels, resample(channel, im.Shape, shape))
	}
	var wide [][]float32
	if !p.Volumes {
		wide = wideView(shape, channels)
	}
	for c, usual := range p.Detail {
		detail := detailOf(shape, channels[c], spacing)
		for i, energy := range blur(shape, f32.Zip(detail, detail, f32.Mul), spacing, 2*detailRadius) {
			detail[i], channels[c][i] = 2*detail[i]/f32.Sqrt(f32.Abs(energy)+float32(usual*usual)), squash(channels[c][i])
		}
		channels = append(channels, detail)
	}
	channels, stride := append(channels, wide...), 1
	for a, side := range sides(shape) {
		if p.Position && a < p.axes() {
			channels = append(channels, f32.Generate(shape.Len(), func(i int) float32 { return float32(4*(i/stride%side)+2)/float32(side) - 2 }))
		}
		stride *= side
	}
	return shape, channels
}

// wideView tells a small patch about its surroundings: their brightness, how the
// pixel's brightness and roughness differ from theirs, and how near the edge is.
// That costs far less than larger patches would.
func wideView(s grid.Shape, channels [][]float32) [][]float32 {
	const far = 48
	brightness := make([]float32, s.Len())
	for _, channel := range channels {
		for i, v := range channel {
			brightness[i] += squash(v) / float32(len(channels))
		}
	}
	rough := filter.Blur(s, brightness, filter.Round(1.5))
	for i, v := range brightness {
		rough[i] = f32.Abs(v - rough[i])
	}
	around, roughHere, roughAround := filter.Blur(s, brightness, filter.Round(far)), filter.Blur(s, rough, filter.Round(6)), filter.Blur(s, rough, filter.Round(far))
	edge := rough // which is no longer needed
	for i := range brightness {
		x, y := i%s.Width, i/s.Width
		brightness[i] -= around[i]
		roughHere[i] = 3 * f32.Log((f32.Abs(roughHere[i])+0.01)/(f32.Abs(roughAround[i])+0.01))
		edge[i] = 3 / (1 + float32(min(x, y, s.Width-1-x, s.Height-1-y))/8)
	}
	return [][]float32{around, brightness, roughHere, edge}
}

// squash keeps values up to 2 standard deviations, and takes the logarithm of the rest.
func squash(v float32) float32 {
	if v > 2 {
		return 2 + 2*f32.Log(v/2)
	} else if v < -2 {
		return -2 - 2*f32.Log(-v/2)
	}
	return v
}
