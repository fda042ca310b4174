package context

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
)

// filterBank collects taps on filtered copies of an image. Its lengths are in the
// atlas's unit, so that they mean the same for any voxel size.
type filterBank struct {
	shape   grid.Shape
	spacing [3]float64
	axes    int
	without string
	// scaled is set from version 2 on. Images then come in standard deviations, and rings read
	// detail: a channel less a much smoother copy. Rings of plain intensities all say
	// nearly the same, and a network would learn each training image's light from them.
	scaled bool
	taps   []cascade.Tap
}

func (f fitted) newFilterBank(im *grid.Image) *filterBank {
	b := &filterBank{shape: im.Shape, axes: 2, without: f.Without, scaled: f.Intensity != nil}
	if f.Atlas.Volumes {
		b.axes = 3
	}
	b.spacing, _ = voxelSize(im)
	for axis, v := range b.spacing {
		b.spacing[axis] = min(max(v/f.Atlas.Unit, 1.0/64), 64)
	}
	return b
}

func (b *filterBank) blur(channel []float32, sigma float64) []float32 {
	return filter.Blur(b.shape, channel, [3]float64{sigma / b.spacing[0], sigma / b.spacing[1], sigma / b.spacing[2]})
}

// add reads channels at the pixel itself.
func (b *filterBank) add(group string, channels ...[]float32) {
	for _, channel := range channels {
		b.addAt(group, channel, grid.Offset{}, 0)
	}
}

func (b *filterBank) addAt(group string, channel []float32, o grid.Offset, distance float64) {
	if group == b.without {
		channel = nil
	}
	steps := func(axis int) int { return max(int(distance/b.spacing[axis]+0.5), 1) }
	b.taps = append(b.taps, cascade.Tap{Channel: channel, X: o.X * steps(0), Y: o.Y * steps(1), Z: o.Z * steps(2)})
}

// addRing reads a channel at a distance, in the directions that move along at
// most the given number of axes.
func (b *filterBank) addRing(group string, channel []float32, distance float64, most int) {
	for _, o := range grid.AllOffsets(grid.Shape{Depth: b.axes - 1}) {
		if o.X*o.X+o.Y*o.Y+o.Z*o.Z <= most {
			b.addAt(group, channel, o, distance)
			b.addAt(group, channel, grid.Offset{X: -o.X, Y: -o.Y, Z: -o.Z}, distance)
		}
	}
}

// addImage adds the inputs that come from the image alone.
func (b *filterBank) addImage(im *grid.Image, channels int) {
	light, colours := b.normalise(im, channels)
	scales := []float64{0.7, 1.5, 3, 6}
	if b.axes == 2 {
		scales = append(scales, 12, 24) // a picture has fewer directions to spend inputs on
	}
	smooth := [][]float32{light} // and then at each scale
	for _, sigma := range scales {
		smooth = append(smooth, b.blur(light, sigma))
	}
	b.add("intensity", light)
	b.addRing("surroundings", b.less(slices.Clone(light), smooth[3]), 1, 2)
	edges := make([][2][]float32, len(scales))
	for k, sigma := range scales {
		edges[k] = [2][]float32{filter.Slope(b.shape, b.spacing, smooth[k+1]), b.blur(f32.Map(f32.Zip(smooth[k], smooth[k+1], f32.Sub), f32.Abs), 2*sigma)}
	}
	for k, channel := range smooth[1:] {
		if k < len(scales)-1 {
			b.less(channel, smooth[min(k+4, len(scales))])
		}
		b.add("intensity", channel)
		b.add("edges", edges[k][:]...)
		most := 2
		if b.axes == 3 && k >= 3 {
			most = 1
		}
		b.addRing("surroundings", channel, []float64{2, 4, 7, 12, 24, 48}[k], most)
	}
	for _, chroma := range colours {
		near, far := b.blur(chroma, 2), b.blur(chroma, 8)
		slope := filter.Slope(b.shape, b.spacing, near)
		b.add("intensity", b.less(chroma, far), b.less(near, far), far)
		b.add("edges", slope)
		b.addRing("surroundings", near, 5, 1)
	}
}

// less turns a channel into its detail, in place, if the bank reads that.
func (b *filterBank) less(channel, smoother []float32) []float32 {
	for i := 0; b.scaled && i < len(channel); i++ {
		channel[i] -= smoother[i]
	}
	return channel
}

// normalise returns the mean of an image's channels, in standard deviations,
// and how all but the last of them differ from it.
func (b *filterBank) normalise(im *grid.Image, count int) (light []float32, colours [][]float32) {
	channels := im.Channels[:colour.Channels(im)]
	if !colour.IsPicture(count) && !b.scaled {
		channels = slices.Clone(channels)
		for c, channel := range channels { // They are separate measurements, each with its own scale.
			middle, scale := robustScale(channel)
			channels[c] = standardise(channel, middle, scale)
		}
	}
	light = make([]float32, im.Shape.Len())
	white := float32(max(im.FullScale, 1))
	for _, channel := range channels {
		for i, v := range channel {
			light[i] += v / white / float32(len(channels))
		}
	}
	middle, scale := 0.0, 1.0
	if !b.scaled {
		middle, scale = robustScale(light)
	}
	colours = f32.Zeros(count-1, len(light))
	for c := range min(len(channels), count) - 1 {
		colours[c] = standardise(f32.Zip(channels[c], light, func(v, l float32) float32 { return v/white/2 - l/2 }), 0, 2*scale)
	}
	return standardise(light, middle, scale), colours
}

// robustScale returns the mean and the inverse of the standard deviation, with the
// extreme values clipped, so that a few hot pixels change neither.
func robustScale(channel []float32) (middle, scale float64) {
	const most, tail = 20_000, 200
	count := min(len(channel), most)
	values := f32.Generate(count, func(k int) float32 { return channel[int64(k)*int64(len(channel))/int64(count)] })
	slices.Sort(values)
	low, high := values[count/tail], values[count-1-count/tail]
	if low == high {
		low, high = values[0], values[count-1]
	}
	for _, v := range values {
		middle += float64(f32.Clamp(v, low, high))
	}
	middle /= float64(count)
	var squares float64
	for _, v := range values {
		d := float64(f32.Clamp(v, low, high)) - middle
		squares += float64(d * d)
	}
	if low == high {
		return middle, 1
	}
	return middle, math.Sqrt(float64(count) / squares)
}

// standardise returns (v − middle)·scale, with far values pressed towards ±8.
func standardise(channel []float32, middle, scale float64) []float32 {
	return f32.Map(channel, func(v float32) float32 {
		z := (float64(v) - middle) * scale
		return float32(z / (1 + math.Abs(z)/8))
	})
}

// addPrior adds the prior and each pixel's position, or blanks if there is no prior.
func (b *filterBank) addPrior(prior []float32) {
	if prior == nil {
		b.add("position", make([][]float32, 2+b.axes)...)
		return
	}
	b.add("position", prior, f32.Logs(b.blur(prior, 1.5), 0.003))
	b.addPosition(nil)
}

// addPosition adds each pixel's offset from the centroid of a mass, or from the
// middle if that is nil.
func (b *filterBank) addPosition(mass []float32) {
	stride := 1
	for axis, n := range []int{b.shape.Width, b.shape.Height, b.shape.Depth}[:b.axes] {
		channel := make([]float32, 0, b.shape.Len())
		for len(channel) < cap(channel) {
			for k := range n {
				at := float32((float64(k) - float64(n-1)/2) * b.spacing[axis])
				for range stride {
					channel = append(channel, at)
				}
			}
		}
		if mass != nil {
			centre := f32.Sum(f32.Zip(channel, mass, f32.Mul)) / (f32.Sum(mass) + 1e-6)
			channel = f32.Map(channel, func(at float32) float32 { return at - centre })
		}
		b.add("position", channel)
		stride *= n
	}
}

// addPrevious adds what follows from an earlier stage's log-odds.
func (b *filterBank) addPrevious(logits, probability []float32, placed bool) {
	const group = "second pass"
	near, far := b.blur(probability, 1), b.blur(probability, 2.5)
	b.add(group, logits, probability, near, far, b.blur(probability, 6))
	b.addRing(group, probability, 1, 1)
	b.addRing(group, near, 2, 2)
	b.addRing(group, near, 4, 1)
	b.addRing(group, far, 8, 1)
	// How the pixel's brightness compares with that of each class about it.
	light := b.taps[0].Channel
	for _, mass := range [][]float32{probability, f32.Map(probability, func(p float32) float32 { return 1 - p })} {
		var difference []float32
		if light != nil {
			usual := f32.Zip(b.blur(f32.Zip(light, mass, f32.Mul), 4), b.blur(mass, 4), func(total, mass float32) float32 { return total / (mass + 1e-3) })
			difference = f32.Zip(light, usual, f32.Sub)
		}
		b.add(group, difference)
	}
	if placed && group != b.without {
		b.addPosition(probability)
	} else {
		b.add(group, make([][]float32, b.axes)...)
	}
}
