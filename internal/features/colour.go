package features

import (
	"math"
	"sync"

	"github.com/supercut-ml/supercut/internal/grid"
)

// bounds returns the least and the greatest value.
func bounds(values []float32) (low, high float32) {
	low, high = values[0], values[0]
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

// rescale maps [low, high] to [0, 1], and everything to 0 if that is one point.
func rescale(dst, values []float32, low, high float32) {
	if high <= low {
		clear(dst)
		return
	}
	scale := 1 / (float64(high) - float64(low))
	for i, v := range values {
		dst[i] = float32((float64(v) - float64(low)) * scale)
	}
}

// unitChannels returns an image's channels with black at 0 and white at 1. An
// image without a full scale is stretched to its own range.
func unitChannels(im *grid.Image) [][]float32 {
	out := newPlanes(len(im.Channels), im.Shape.Len())
	if white := float32(im.FullScale); white > 0 {
		for c, channel := range im.Channels {
			for i, v := range channel {
				out[c][i] = clamp(v/white, 0, 1)
			}
		}
		return out
	}
	low, high := bounds(im.Channels[0])
	for _, channel := range im.Channels[1:] {
		l, h := bounds(channel)
		low, high = min(low, l), max(high, h)
	}
	for c, channel := range im.Channels {
		rescale(out[c], channel, low, high)
	}
	return out
}

// unitRGB is unitChannels with a grey image's one plane given three times.
func unitRGB(im *grid.Image) [][]float32 {
	rgb := unitChannels(im)
	if len(rgb) == 1 {
		return [][]float32{rgb[0], rgb[0], rgb[0]}
	}
	return rgb
}

// curve is a function on [0, 1], tabulated for linear interpolation.
type curve [curveSteps + 2]float32

const curveSteps = 4080 // a multiple of 255, so that 8-bit values are in the table

func newCurve(f func(float64) float64) *curve {
	var c curve
	for i := range c {
		c[i] = float32(f(float64(i) / curveSteps))
	}
	return &c
}

func (c *curve) at(x float32) float32 {
	x = clamp(x, 0, 1) * curveSteps
	i := int(x)
	return c[i] + (x-float32(i))*(c[i+1]-c[i])
}

// linearLight undoes sRGB's gamma.
var linearLight = sync.OnceValue(func() *curve {
	return newCurve(func(v float64) float64 {
		if v <= 0.04045 {
			return v / 12.92
		}
		return math.Pow((v+0.055)/1.055, 2.4)
	})
})

// lightness is CIE L*/100 as a function of luminance.
var lightness = sync.OnceValue(func() *curve {
	return newCurve(func(y float64) float64 {
		if y <= 216.0/24389 {
			return y * 243.89 / 27
		}
		return 1.16*math.Cbrt(y) - 0.16
	})
})

// toLUV converts sRGB to CIELUV under D65, divided by 100.
func toLUV(rgb [][]float32) [][]float32 {
	const whiteU, whiteV = 0.1978398, 0.4683363
	linear, light := linearLight(), lightness()
	luv := newPlanes(3, len(rgb[0]))
	for i := range rgb[0] {
		r, g, b := linear.at(rgb[0][i]), linear.at(rgb[1][i]), linear.at(rgb[2][i])
		x := 0.4124564*r + 0.3575761*g + 0.1804375*b
		y := 0.2126729*r + 0.7151522*g + 0.0721750*b
		z := 0.0193339*r + 0.1191920*g + 0.9503041*b
		l := light.at(y)
		luv[0][i] = l
		// Grey must have no chroma at all, or rescaling would magnify rounding errors.
		if d := x + 15*y + 3*z; (r != g || g != b) && d > 1e-20 {
			luv[1][i] = 13 * l * (4*x/d - whiteU)
			luv[2][i] = 13 * l * (9*y/d - whiteV)
		}
	}
	return luv
}

// clamp is min and max without their care for NaN, which is slow.
func clamp(v, low, high float32) float32 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

func newPlanes(count, pixels int) [][]float32 {
	out := make([][]float32, count)
	for k := range out {
		out[k] = make([]float32, pixels)
	}
	return out
}

// toLab converts sRGB to CIELAB under D65, divided by 100.
func toLab(rgb [][]float32) [][]float32 {
	linear, light := linearLight(), lightness()
	lab := newPlanes(3, len(rgb[0]))
	for i := range rgb[0] {
		g := linear.at(rgb[1][i])
		r, b := linear.at(rgb[0][i])-g, linear.at(rgb[2][i])-g // so that grey has no chroma at all
		x, y, z := light.at(g+0.43395*r+0.18984*b), light.at(g+0.21267*r+0.07218*b), light.at(g+0.01776*r+0.87277*b)
		lab[0][i], lab[1][i], lab[2][i] = y, (x-y)*(5/1.16), (y-z)*(2/1.16)
	}
	return lab
}
