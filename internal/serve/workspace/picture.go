package workspace

import (
	"context"
	"image"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// window is the values of each channel that are shown as black and as white.
type window [][2]float32

// newWindow leaves an ordinary picture as it is. Other images seldom fill their
// range, and are stretched by the whole volume's values, so that slices look alike.
func newWindow(img *grid.Image) (w window) {
	const samples, outliers = 100_000, 2000
	for _, channel := range img.Channels {
		if img.FullScale == 255 {
			w = append(w, [2]float32{0, 255})
			continue
		}
		var sample []float32
		for i := 0; i < len(channel); i += len(channel)/samples | 1 {
			sample = append(sample, channel[i])
		}
		slices.Sort(sample)
		skip := len(sample) / outliers
		if sample[skip] == sample[len(sample)-1-skip] {
			skip = 0
		}
		w = append(w, [2]float32{sample[skip], sample[len(sample)-1-skip]})
	}
	return w
}

// Picture draws a slice of an image: one channel, or for −1 the first three as red, green and blue.
func (w *Workspace) Picture(ctx context.Context, id string, slice, channel int) (image.Image, error) {
	w.editing.Lock()
	d, err := w.document(ctx, id)
	if err == nil && d.window == nil {
		d.window = newWindow(d.saved.Image)
	}
	w.editing.Unlock()
	if err != nil {
		return nil, err
	}
	img := d.saved.Image
	if slice < 0 || slice >= img.Shape.Depth || channel < -1 || channel >= len(img.Channels) {
		return nil, refusef("the image has no such slice or channel")
	}
	bounds, n := image.Rect(0, 0, img.Shape.Width, img.Shape.Height), img.Shape.Width*img.Shape.Height
	draw := func(channel int, pixels []uint8, stride int) {
		black, white := float64(d.window[channel][0]), float64(d.window[channel][1])
		scale := 255 / max(white-black, 1e-30)
		for i, v := range img.Channels[channel][slice*n:][:n] {
			pixels[i*stride] = uint8(min(max(int((float64(v)-black)*scale+0.5), 0), 255))
		}
	}
	if channel >= 0 || len(img.Channels) == 1 {
		grey := image.NewGray(bounds)
		draw(max(channel, 0), grey.Pix, 1)
		return grey, nil
	}
	picture := &image.RGBA{Pix: slices.Repeat([]uint8{0, 0, 0, 255}, n), Stride: 4 * bounds.Dx(), Rect: bounds}
	for k := range min(len(img.Channels), 3) {
		draw(k, picture.Pix[k:], 4)
	}
	return picture, nil
}
