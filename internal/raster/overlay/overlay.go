// Package overlay draws a labelling's outline on its image.
package overlay

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// The outline is bright inside and dark outside, so that it shows on any colour.
var (
	inside  = color.RGBA{R: 255, G: 230, A: 255}
	outside = color.RGBA{A: 255}
)

// PNG returns the picture that Draw makes.
func PNG(img *grid.Image, y []uint8) ([]byte, error) {
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, Draw(img, y))
	return out.Bytes(), err
}

// Draw returns the image with the outline of y's foreground. Of a volume it
// shows the slice with the most foreground, and of features the first.
func Draw(img *grid.Image, y []uint8) *image.RGBA {
	flat := grid.Shape{Width: img.Shape.Width, Height: img.Shape.Height, Depth: 1}
	n, from, most := flat.Len(), img.Shape.Depth/2*flat.Len(), 0
	for start := 0; start < len(y); start += n {
		if count := grid.Count(y[start:start+n], grid.Foreground); count > most {
			from, most = start, count
		}
	}
	picture := background(img, from, flat)
	// Lines thicken with the image, so that they survive being fitted to a screen.
	thickness := 1 + max(flat.Width, flat.Height)/800
	y = y[from : from+n]
	for _, label := range []uint8{grid.Background, grid.Foreground} {
		colour := [2]color.RGBA{outside, inside}[label]
		mark := func(i int) {
			for py := max(i/flat.Width-thickness+1, 0); py < min(i/flat.Width+thickness, flat.Height); py++ {
				for px := max(i%flat.Width-thickness+1, 0); px < min(i%flat.Width+thickness, flat.Width); px++ {
					if y[py*flat.Width+px] == label {
						picture.SetRGBA(px, py, colour)
					}
				}
			}
		}
		for _, o := range grid.AxisOffsets(flat) {
			grid.EachBoundary(flat, o, y, func(i int) {
				mark(i)
				mark(i + grid.Stride(flat, o))
			})
		}
	}
	return picture
}

// background draws one slice. Values without a white of their own are stretched.
func background(img *grid.Image, from int, flat grid.Shape) *image.RGBA {
	var channels [3][]float32
	for k := range channels {
		if channels[k] = img.Channels[0][from : from+flat.Len()]; len(img.Channels) == 3 {
			channels[k] = img.Channels[k][from : from+flat.Len()]
		}
	}
	black, white := 0.0, img.FullScale
	if white == 0 || len(img.Channels) == 1 && white > 255 { // deep grey seldom fills its range
		black = float64(min(slices.Min(channels[0]), slices.Min(channels[1]), slices.Min(channels[2])))
		white = float64(max(slices.Max(channels[0]), slices.Max(channels[1]), slices.Max(channels[2])))
	}
	scale := 0.0
	if white > black {
		scale = 255 / (white - black)
	}
	picture := image.NewRGBA(image.Rect(0, 0, flat.Width, flat.Height))
	for i := range flat.Len() {
		for k, channel := range channels {
			picture.Pix[4*i+k] = uint8(min(max((float64(channel[i])-black)*scale+0.5, 0), 255))
		}
		picture.Pix[4*i+3] = 255
	}
	return picture
}
