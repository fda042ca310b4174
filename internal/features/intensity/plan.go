// Package intensity puts images on the scale that a recipe's networks expect, so
// that a prediction depends neither on padding nor on how a file stores its values.
//
//	summaries[i] = Summarise(examples[i]) // for each i, anywhere
//	plan, err := Fit(summaries)           // stored in the model
//	scaled, window := plan.Apply(example)
//	logOdds = window.Restore(predict(scaled), background)
package intensity

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Plan is how a model scales its images.
type Plan struct {
	// Channels is the number that Apply returns.
	Channels int `json:"channels"`
	// Scales has one for each channel, or one for all of a grey or RGB picture's.
	Scales []Scale `json:"scales"`
	// KeepPadding says that what looks like padding holds foreground, and so is
	// left as it is.
	KeepPadding bool `json:"keep_padding,omitempty"`
	// Fill is each channel's scaled value in padding, if most training images have
	// some. Otherwise the networks have not learnt padding, and it is painted over.
	Fill []float32 `json:"fill,omitempty"`
}

// Scale turns a channel's values into standard deviations about a mean.
type Scale struct {
	// Shared says that the training images are on one scale, as from a calibrated
	// camera or CT. Otherwise, as in MRI, each image has its own mean and spread.
	Shared bool `json:"shared"`
	// Mean and Spread are of all training images together.
	Mean   float64 `json:"mean"`
	Spread float64 `json:"spread"`
	// Typical has the median of each statistic over the training images.
	Typical Levels `json:"typical"`
	// LeastContrast is the lowest ratio of spread to noise among them. It keeps the
	// noise of an empty image from being stretched into objects.
	LeastContrast float64 `json:"least_contrast"`
}

// Fit plans from the training images' summaries, whose order does not matter.
func Fit(summaries []Summary) (*Plan, error) {
	p, picture, foreground, padded := &Plan{}, false, 0, 0
	for _, s := range summaries {
		n := len(s.Channels)
		if n == 0 || s.Padding != nil && len(s.Padding) != n {
			return nil, errors.New("the summary of an image is malformed")
		}
		if p.Channels > 0 && n != p.Channels && (!colour.IsPicture(n) || !colour.IsPicture(p.Channels)) {
			return nil, fmt.Errorf("some training images have %d channels, and others %d", p.Channels, n)
		}
		p.Channels, picture = max(p.Channels, n), picture || s.Picture
		foreground, padded = foreground+s.Foreground, padded+s.PaddedForeground
	}
	levelsOf := func(s Summary, c int) Levels {
		if picture {
			return s.Brightness
		}
		return s.Channels[c]
	}
	for c := 0; c < p.Channels && (c == 0 || !picture); c++ {
		var levels []Levels
		for _, s := range summaries {
			if l := levelsOf(s, c); l != (Levels{}) {
				levels = append(levels, l)
			}
		}
		p.Scales = append(p.Scales, fitScale(levels))
	}
	p.KeepPadding = padded*200 > foreground
	for c := range p.Channels {
		var fills []float64
		for _, s := range summaries {
			if s.Padding != nil {
				centre, gain := p.scale(c).of(levelsOf(s, c))
				fills = append(fills, (s.Padding[min(c, len(s.Padding)-1)]-centre)*gain)
			}
		}
		if slices.Sort(fills); 2*len(fills) > len(summaries) {
			p.Fill = append(p.Fill, f32.Clamp(float32(fills[len(fills)/2]), -4, 4))
		}
	}
	return p, p.Validate()
}

func (p *Plan) scale(channel int) Scale { return p.Scales[min(channel, len(p.Scales)-1)] }

func fitScale(levels []Levels) (s Scale) {
	if len(levels) == 0 {
		return s
	}
	sorted := func(of func(l Levels) float64) (values []float64) {
		for _, l := range levels {
			values = append(values, of(l))
		}
		slices.Sort(values)
		return values
	}
	lows, medians, highs := sorted(func(l Levels) float64 { return l.Low }), sorted(func(l Levels) float64 { return l.Median }), sorted(func(l Levels) float64 { return l.High })
	spreads, noises := sorted(func(l Levels) float64 { return l.Spread }), sorted(func(l Levels) float64 { return l.Noise })
	first, middle, last := len(levels)/10, len(levels)/2, len(levels)-1-len(levels)/10
	s.Mean = mean(sorted(func(l Levels) float64 { return l.Mean }))
	s.Spread = math.Sqrt(mean(sorted(func(l Levels) float64 { return float64(l.Spread*l.Spread) + float64((l.Mean-s.Mean)*(l.Mean-s.Mean)) })))
	s.Typical = Levels{Low: lows[middle], Median: medians[middle], High: highs[middle], Mean: s.Mean, Spread: spreads[middle], Noise: noises[middle]}
	s.LeastContrast = sorted(func(l Levels) float64 { return l.Spread / cmp.Or(l.Noise, math.Inf(1)) })[0]

	// What the images show moves some statistics, but a change of offset moves all
	// three levels, and a change of gain both the spread and the noise. A few odd
	// images may differ, but not so much that they would set the spread.
	level := func(values []float64) bool { return values[last]-values[first] <= spreads[last]/2 }
	gain := func(values []float64) bool { return values[last] <= 1.3*values[first] }
	s.Shared = len(levels) >= 3 && (level(lows) || level(medians) || level(highs)) && (gain(spreads) || gain(noises)) &&
		s.Spread > 0 && noises[len(noises)-1] <= otherUnits*noises[middle]
	return s
}

// otherUnits is the factor in both spread and noise beyond which an image is taken
// to be stored in other units than the training images, as 12 bits in 16 are.
const otherUnits = 3

// of returns the map v → (v − centre)·gain for an image with the given levels.
func (s Scale) of(l Levels) (centre, gain float64) {
	if !s.Shared {
		return l.Mean, 1 / cmp.Or(max(l.Spread, s.LeastContrast*l.Noise), 1)
	}
	t := s.Typical
	smaller := otherUnits*l.Spread < t.Spread && otherUnits*l.Noise < t.Noise
	larger := l.Spread > otherUnits*t.Spread && l.Noise > otherUnits*t.Noise
	if !smaller && !larger || l.Noise == 0 || t.Noise == 0 {
		return s.Mean, 1 / s.Spread
	}
	// The noise gives the factor whatever the image shows, and the median the offset.
	factor := l.Noise / t.Noise
	return l.Median + float64((s.Mean-t.Median)*factor), 1 / (s.Spread * factor)
}

// Validate reports whether a stored plan is safe to apply.
func (p *Plan) Validate() error {
	unsound := func(s Scale) bool { return s.Shared && s.Spread <= 0 }
	if p == nil || p.Channels < 1 || len(p.Scales) != p.Channels && (len(p.Scales) != 1 || p.Channels != 3) ||
		p.Fill != nil && len(p.Fill) != p.Channels || slices.ContainsFunc(p.Scales, unsound) {
		return errors.New("the plan of intensities is malformed or missing")
	}
	return nil
}

// Check refuses an image whose channels do not suit the plan, in words that follow
// `features "NAME"`.
func (p *Plan) Check(im *grid.Image) error {
	if n := len(im.Channels); n != p.Channels && (len(p.Scales) > 1 || !colour.IsPicture(n)) {
		return fmt.Errorf("were fitted to images with %d channels, and this one has %d", p.Channels, n)
	}
	return nil
}

// limit bounds scaled values, so that no sum of them overflows.
const limit = 1000

// Apply crops an example that has passed Check to the box about its data, and
// scales its channels. What is left of padding and missing data is filled in, and
// unknown in the truth. The example itself is not changed.
func (p *Plan) Apply(ex *grid.Example) (*grid.Example, Window) {
	im := ex.Image
	blank := union(findPadding(im), im.NoData)
	pixels := samplePixels(im.Shape, blank)
	if p.KeepPadding {
		blank = im.NoData
	}
	w := newWindow(im.Shape, blank)
	part := w.example(ex)
	channels, scaled := part.Image.Channels, f32.Zeros(p.Channels, part.Image.Shape.Len())
	var centre, gain float64
	for c, out := range scaled {
		if len(p.Scales) > 1 {
			centre, gain = p.Scales[c].of(measure(im, im.Channels[c:c+1], pixels))
		} else if c == 0 {
			centre, gain = p.Scales[0].of(measure(im, im.Channels[:colour.Channels(im)], pixels))
		}
		from := channels[min(c, len(channels)-1):][:1]
		if p.Channels == 1 { // colour is averaged for a model of grey
			from = channels[:colour.Channels(im)]
		}
		for _, channel := range from {
			for i, v := range channel {
				out[i] += f32.Clamp(float32((float64(v)/white(im)-centre)*gain), -limit, limit) / float32(len(from))
			}
		}
	}
	part.Image.Channels, part.Image.FullScale = scaled, 0
	if p.Fill == nil {
		w.extend(scaled)
	}
	for c, fill := range p.Fill {
		for i, b := range w.blank {
			if b {
				scaled[c][i] = fill
			}
		}
	}
	return part, w
}

// Stretch is Apply for a recipe that compares an image with its own strokes, and
// needs no plan. The channels run from 0 to 1 between the image's own extremes,
// less a few outliers that no stroke marks. Padding that a stroke touches is part of the picture.
func Stretch(ex *grid.Example) (*grid.Example, Window) {
	im := ex.Image
	blank := slices.Clone(union(findPadding(im), im.NoData))
	for i, b := range blank {
		if b && ex.Strokes[i] != grid.NoStroke {
			blank = slices.Clone(im.NoData)
			break
		}
	}
	pixels := samplePixels(im.Shape, blank)
	low, high := math.Inf(1), math.Inf(-1)
	for c := range colour.Channels(im) {
		l := measure(im, im.Channels[c:c+1], pixels)
		low, high = min(low, l.Low), max(high, l.High)
		grid.EachStroke(ex.Strokes, func(i int, _ uint8) {
			if v := float64(im.Channels[c][i]) / white(im); im.NoData == nil || !im.NoData[i] {
				low, high = min(low, v), max(high, v)
			}
		})
	}
	for i := range blank { // the window has to hold every stroke
		blank[i] = blank[i] && ex.Strokes[i] == grid.NoStroke
	}
	w := newWindow(im.Shape, blank)
	part, gain := w.example(ex), 1/cmp.Or(high-low, 1)
	part.Image.Channels, part.Image.FullScale = part.Image.Channels[:colour.Channels(im)], 1
	for c, channel := range part.Image.Channels {
		part.Image.Channels[c] = f32.Map(channel, func(v float32) float32 { return f32.Clamp(float32((float64(v)/white(im)-low)*gain), 0, 1) })
	}
	w.extend(part.Image.Channels)
	return part, w
}
