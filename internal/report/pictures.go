package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// The colours of Okabe and Ito, which stay apart under colour blindness.
var (
	orange    = color.RGBA{230, 159, 0, 255}
	sky       = color.RGBA{86, 180, 233, 255}
	green     = color.RGBA{0, 158, 115, 255}
	yellow    = color.RGBA{240, 228, 66, 255}
	blue      = color.RGBA{0, 114, 178, 255}
	vermilion = color.RGBA{213, 94, 0, 255}
	purple    = color.RGBA{204, 121, 167, 255}
	charcoal  = color.RGBA{34, 34, 34, 255}
	white     = color.RGBA{255, 255, 255, 255}
	grey      = color.RGBA{128, 128, 128, 255}
)

// window is the plane of a lattice that is shown, shrunk to fit the page.
type window struct {
	bounds image.Rectangle
	// source is the lattice's index of each shown pixel.
	source []int
}

// newWindow shows the slice with the most foreground, or else the middle one.
func newWindow(shape grid.Shape, truth []uint8, longest int) window {
	area := shape.Width * shape.Height
	slice, most := shape.Depth/2, 0
	for z := range len(truth) / area {
		if n := bytes.Count(truth[z*area:][:area], []byte{grid.Foreground}); n > most {
			slice, most = z, n
		}
	}
	side := max(shape.Width, shape.Height, longest)
	width, height := max(shape.Width*longest/side, 1), max(shape.Height*longest/side, 1)
	w := window{bounds: image.Rect(0, 0, width, height)}
	for y := range height {
		start := slice*area + (2*y+1)*shape.Height/(2*height)*shape.Width
		for x := range width {
			w.source = append(w.source, start+(2*x+1)*shape.Width/(2*width))
		}
	}
	return w
}

// labels draws each pixel in one colour of a palette.
func (w window) labels(palette color.Palette, label func(i int) uint8) (template.URL, error) {
	picture := image.NewPaletted(w.bounds, palette)
	for at, i := range w.source {
		picture.Pix[at] = label(i)
	}
	return encodePNG(picture)
}

// levels returns a plane's shown values as bytes. Without a full scale, they
// stretch from the least to the greatest.
func (w window) levels(plane []float32, fullScale float64) []uint8 {
	values := make([]float64, len(w.source))
	for at, i := range w.source {
		values[at] = float64(plane[i])
	}
	low, high := 0.0, fullScale
	if fullScale == 0 {
		low, high = slices.Min(values), slices.Max(values)
	}
	levels := make([]uint8, len(values))
	if high == low {
		return levels
	}
	for at, v := range values {
		levels[at] = uint8(math.Round(math.MaxUint8 * min(max((v-low)/(high-low), 0), 1)))
	}
	return levels
}

// photo draws an image with its strokes. One that is not RGB shows its first channel.
func (w window) photo(example *grid.Example) (template.URL, error) {
	planes, fullScale := example.Image.Channels, example.Image.FullScale
	if len(planes) != 3 {
		// Scans use a small part of their format's range.
		planes, fullScale = [][]float32{planes[0], planes[0], planes[0]}, 0
	}
	r, g, b := w.levels(planes[0], fullScale), w.levels(planes[1], fullScale), w.levels(planes[2], fullScale)
	picture := image.NewRGBA(w.bounds)
	for at, i := range w.source {
		c := color.RGBA{r[at], g[at], b[at], math.MaxUint8}
		if example.Strokes != nil {
			c = [...]color.RGBA{grid.NoStroke: c, grid.ForegroundStroke: yellow, grid.BackgroundStroke: blue}[example.Strokes[i]]
		}
		picture.SetRGBA(at%w.bounds.Dx(), at/w.bounds.Dx(), c)
	}
	return encodePhoto(picture)
}

// encodePhoto keeps small pictures lossless, since the page enlarges them.
func encodePhoto(picture image.Image) (template.URL, error) {
	const losslessPixels, quality = 128 * 128, 88
	if size := picture.Bounds().Size(); size.X*size.Y <= losslessPixels {
		return encodePNG(picture)
	}
	var out bytes.Buffer
	err := jpeg.Encode(&out, picture, &jpeg.Options{Quality: quality})
	return dataURL("image/jpeg", out.Bytes()), err
}

func encodePNG(picture image.Image) (template.URL, error) {
	var out bytes.Buffer
	err := png.Encode(&out, picture)
	return dataURL("image/png", out.Bytes()), err
}

func dataURL(kind string, data []byte) template.URL {
	return template.URL("data:" + kind + ";base64," + base64.StdEncoding.EncodeToString(data))
}

// class is one colour of a picture of labels, and what it means.
type class struct {
	colour color.RGBA
	label  string
}

func paletteAndKey(classes []class) (palette color.Palette, key []swatch) {
	for _, c := range classes {
		palette = append(palette, c.colour)
		key = append(key, swatch{Colour: template.CSS(fmt.Sprintf("#%02x%02x%02x", c.colour.R, c.colour.G, c.colour.B)), Label: c.label})
	}
	return palette, key
}
