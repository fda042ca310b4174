// Package colour converts pictures to sRGB, CIELUV and CIELAB.
package colour

import (
	"math"
	"slices"
	"sync"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
)

// UnitRGB returns three channels with black at 0 and white at 1. An image without
// a full scale is stretched to its own range. A grey image's three are one slice.
func UnitRGB(im *grid.Image) [][]float32 {
	var rgb [][]float32
	if white := float32(im.FullScale); white > 0 {
		for _, channel := range im.Channels {
			rgb = append(rgb, f32.Map(channel, func(v float32) float32 { return f32.Clamp(v/white, 0, 1) }))
		}
	} else {
		low, high := f32.Bounds(slices.Concat(im.Channels...))
		rgb = f32.Zeros(len(im.Channels), im.Shape.Len())
		for c, channel := range im.Channels {
			f32.Rescale(rgb[c], channel, low, high)
		}
	}
	return slices.Repeat(rgb, 3/len(rgb))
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
	x = f32.Clamp(x, 0, 1) * curveSteps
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

// ToLUV converts sRGB to CIELUV under D65, divided by 100.
func ToLUV(rgb [][]float32) [][]float32 {
	const whiteU, whiteV = 0.1978398, 0.4683363
	linear, light := linearLight(), lightness()
	luv := f32.Zeros(3, len(rgb[0]))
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

// ToLab converts sRGB to CIELAB under D65, divided by 100.
func ToLab(rgb [][]float32) [][]float32 {
	linear, light := linearLight(), lightness()
	lab := f32.Zeros(3, len(rgb[0]))
	for i := range rgb[0] {
		g := linear.at(rgb[1][i])
		r, b := linear.at(rgb[0][i])-g, linear.at(rgb[2][i])-g // so that grey has no chroma at all
		x, y, z := light.at(g+0.43395*r+0.18984*b), light.at(g+0.21267*r+0.07218*b), light.at(g+0.01776*r+0.87277*b)
		lab[0][i], lab[1][i], lab[2][i] = y, (x-y)*(5/1.16), (y-z)*(2/1.16)
	}
	return lab
}

// IsPicture reports whether that many channels are grey or RGB, which may mix.
func IsPicture(channels int) bool { return channels == 1 || channels == 3 }

// Channels counts an image's channels, and grey stored as RGB as one.
func Channels(im *grid.Image) int {
	if c := im.Channels; len(c) == 3 && slices.Equal(c[0], c[1]) && slices.Equal(c[0], c[2]) {
		return 1
	}
	return len(im.Channels)
}
