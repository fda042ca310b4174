package intensity

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Levels describes a channel's values, as shares of white if the file has one.
type Levels struct {
	// Low and High are the 0.5th and 99.5th percentiles.
	Low    float64 `json:"low"`
	Median float64 `json:"median"`
	High   float64 `json:"high"`
	// Mean and Spread, the standard deviation, are of values clipped to that range.
	Mean   float64 `json:"mean"`
	Spread float64 `json:"spread"`
	// Noise is the usual difference between neighbours, which hardly depends on
	// what an image shows.
	Noise float64 `json:"noise"`
}

// Summary is what Fit needs to know of one training image. It is plain JSON.
type Summary struct {
	// Picture says that the channels are grey or RGB, and so have one scale.
	Picture bool `json:"picture"`
	// Brightness is of the channels' mean, and Channels of each. Both leave out
	// padding and pixels without data, and are empty if that is all there is.
	Brightness Levels   `json:"brightness"`
	Channels   []Levels `json:"channels"`
	// Padding is each channel's value in the padding, if there is any.
	Padding []float64 `json:"padding,omitempty"`
	// Foreground counts the mask's pixels, and PaddedForeground those in padding.
	Foreground       int `json:"foreground"`
	PaddedForeground int `json:"padded_foreground"`
}

// Summarise measures a training image.
func Summarise(ex *grid.Example) Summary {
	im := ex.Image
	channels := im.Channels[:colour.Channels(im)]
	padding := findPadding(im)
	pixels := samplePixels(im.Shape, union(padding, im.NoData))
	s := Summary{
		Picture:    len(channels) == 1 || len(channels) == 3 && im.Shape.Depth == 1 && im.FullScale > 0,
		Brightness: measure(im, channels, pixels), Foreground: grid.Count(ex.Truth, grid.Foreground),
	}
	at := slices.Index(padding, true)
	for c, channel := range channels {
		if s.Channels = append(s.Channels, measure(im, channels[c:c+1], pixels)); at >= 0 {
			s.Padding = append(s.Padding, float64(channel[at])/white(im))
		}
	}
	for i, label := range ex.Truth {
		if at >= 0 && padding[i] && label == grid.Foreground {
			s.PaddedForeground++
		}
	}
	return s
}

func white(im *grid.Image) float64 {
	if im.FullScale > 0 {
		return im.FullScale
	}
	return 1
}

// pair is a pixel and its neighbour to the right, or itself where it has none.
type pair struct{ at, next int }

// samplePixels picks a bounded number of the pixels that are not blank. Adding
// blank pixels to an image leaves the choice as it is.
func samplePixels(s grid.Shape, blank []bool) (pixels []pair) {
	const most = 20_011 // a prime, so that the picks do not line up in columns
	total := s.Len()
	for _, b := range blank {
		if b {
			total--
		}
	}
	credit := 0
	for i := range s.Len() {
		if blank != nil && blank[i] {
			continue
		}
		if credit += min(most, total); credit >= total {
			credit -= total
			p := pair{i, i}
			if (i+1)%s.Width > 0 && (blank == nil || !blank[i+1]) {
				p.next++
			}
			pixels = append(pixels, p)
		}
	}
	return pixels
}

// measure returns the levels of the mean of some of an image's channels.
func measure(im *grid.Image, channels [][]float32, pixels []pair) (l Levels) {
	n := len(pixels)
	if n == 0 {
		return l
	}
	value := func(i int) (sum float64) {
		for _, channel := range channels {
			sum += float64(channel[i]) / white(im)
		}
		return sum / float64(len(channels))
	}
	values, steps := make([]float64, n), make([]float64, n)
	for k, p := range pixels {
		values[k] = value(p.at)
		steps[k] = math.Abs(value(p.next) - values[k])
	}
	slices.Sort(values)
	slices.Sort(steps)
	if l.Low, l.Median, l.High = values[n/200], values[n/2], values[n-1-n/200]; l.Low == l.High {
		l.Low, l.High = values[0], values[n-1]
	}
	for k, v := range values {
		values[k] = min(max(v, l.Low), l.High)
	}
	l.Mean, l.Noise = mean(values), mean(steps[:n-n/5]) // the largest steps are outlines
	for k, v := range values {
		values[k] = (v - l.Mean) * (v - l.Mean)
	}
	if l.Low < l.High {
		l.Spread = math.Sqrt(mean(values))
	}
	return l
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}
