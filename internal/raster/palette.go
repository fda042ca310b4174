package raster

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// EncodePalettePNG writes indices as a PNG file that shows them in a palette's colours.
func EncodePalettePNG(s grid.Shape, place Place, indices []uint8, palette color.Palette) ([]byte, error) {
	if s.Depth > 1 {
		return nil, fmt.Errorf("a PNG file cannot hold a volume of %s", grid.Describe(s))
	}
	var out bytes.Buffer
	picture := &image.Paletted{Pix: indices, Stride: s.Width, Rect: image.Rect(0, 0, s.Width, s.Height), Palette: palette}
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, picture); err != nil {
		return nil, err
	}
	return slices.Insert(out.Bytes(), pngHeaderEnd, pngPixelSize(place.pixelSize)...), nil
}
