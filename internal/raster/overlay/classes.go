package overlay

import (
	"bytes"
	"image/color"
	"image/png"

	"github.com/supercut-ml/supercut/internal/grid"
)

// ClassesPNG returns the image with each class tinted and outlined in its colour.
// Of a volume it shows the slice with the least background.
func ClassesPNG(img *grid.Image, y []uint8, colours []color.RGBA) ([]byte, error) {
	flat := grid.Shape{Width: img.Shape.Width, Height: img.Shape.Height, Depth: 1}
	n := flat.Len()
	from, least := img.Shape.Depth/2*n, n
	for start := 0; start < len(y); start += n {
		if count := grid.Count(y[start:start+n], grid.Background); count < least {
			from, least = start, count
		}
	}
	picture, outline := background(img, from, flat), make([]bool, n)
	y = y[from : from+n]
	for _, o := range grid.AxisOffsets(flat) {
		grid.EachBoundary(flat, o, y, func(i int) { outline[i], outline[i+grid.Stride(flat, o)] = true, true })
	}
	for i, class := range y {
		if class == grid.Background {
			continue
		}
		c, pixel := colours[class], picture.Pix[4*i:]
		for k, v := range [3]uint8{c.R, c.G, c.B} {
			if pixel[k] = uint8((3*int(pixel[k]) + 2*int(v)) / 5); outline[i] {
				pixel[k] = v
			}
		}
	}
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, picture)
	return out.Bytes(), err
}
