package dataset

import (
	"fmt"
	"image/color"
	"slices"

	"github.com/supercut-ml/supercut/internal/raster"
)

// A colour is held as the number 0xRRGGBB, which float32 keeps exactly.
const white = 0xffffff

func packColour(c color.NRGBA) float32 { return float32(int(c.R)<<16 | int(c.G)<<8 | int(c.B)) }

func colourParts(packed float32) (r, g, b int) {
	return int(packed) >> 16, int(packed) >> 8 & 0xff, int(packed) & 0xff
}

// colourDistance is the largest difference in red, green or blue.
func colourDistance(packed, other float32) int {
	r, g, b := colourParts(packed)
	r0, g0, b0 := colourParts(other)
	return max(r-r0, r0-r, g-g0, g0-g, b-b0, b0-b)
}

func brightestPart(packed float32) float32 {
	r, g, b := colourParts(packed)
	return float32(max(r, g, b))
}

// packColours returns each pixel's colour at 8 bits a channel.
func packColours(r *raster.Raster) []float32 {
	channels := r.Colours()
	scale := float32(1)
	if r.FullScale > 0 {
		scale = float32(255 / r.FullScale)
	} else if !slices.ContainsFunc(channels, func(channel []float32) bool { return slices.Max(channel) > 1 }) {
		scale = 255
	}
	packed := make([]float32, r.Shape.Len())
	for c := range 3 {
		for i, v := range channels[c%len(channels)] {
			packed[i] = 256*packed[i] + min(255, max(0, round(v*scale)))
		}
	}
	return packed
}

// vocVoid is the index that Pascal VOC gives to pixels without a label.
const vocVoid = 255

// vocColour is the colour of an index in Pascal VOC's palette, which deals the
// index's bits to red, green and blue in turn, from their top bits down.
func vocColour(index int) float32 {
	packed := 0
	for bit := range 8 {
		packed |= index >> bit & 1 << (23 - 8*(bit%3) - bit/3)
	}
	return float32(packed)
}

var vocIndices = func() map[float32]float32 {
	indices := map[float32]float32{}
	for index := range 256 {
		indices[vocColour(index)] = float32(index)
	}
	return indices
}()

// isVOCPalette goes by the void's colour or by the first classes', since tools
// often write only those and fill the rest.
func isVOCPalette(palette []color.NRGBA) bool {
	matches := func(index int) bool { return index < len(palette) && packColour(palette[index]) == vocColour(index) }
	return matches(0) && (matches(vocVoid) || matches(1) && matches(2) && matches(3))
}

// separateAlpha checks that a mask or strokes file has a picture's channels, and
// takes an array's fourth as alpha.
func separateAlpha(r *raster.Raster) error {
	switch n := len(r.Channels); {
	case n == 1 || n == 3 && (r.Geometry == nil || r.Stored == "uint8"):
		return nil
	case n == 4 && r.Format == raster.NPY:
		r.Channels, r.Alpha = r.Channels[:3], r.Channels[3]
		return nil
	default:
		return fmt.Errorf("it has %d channels; save it with one label for each pixel", n)
	}
}

// opaque returns which pixels are more than half as opaque as the most opaque
// one, or nil where alpha tells no pixel from another.
func opaque(r *raster.Raster) []uint8 {
	if r.Alpha == nil {
		return nil
	}
	half := slices.Max(r.Alpha) / 2
	if slices.Min(r.Alpha) > half {
		return nil
	}
	// Some tools write zeros for an alpha that they do not use.
	if half == 0 && slices.ContainsFunc(r.Channels, func(channel []float32) bool { return runEnd(channel, 0) < len(channel) }) {
		return nil
	}
	return classify(r.Alpha, func(a float32) uint8 {
		if a > half {
			return 1
		}
		return 0
	})
}
