package synth

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Write stores the examples of count seeds, from first on, as PNG files under
// images/, masks/ (0 and 255) and strokes/ (1 foreground, 2 background).
func Write(ctx context.Context, store storage.Store, first, count, width, height int) error {
	return WriteKind(ctx, store, Draw, first, count, width, height)
}

// WriteKind is Write for another kind of picture, such as Roots.
func WriteKind(ctx context.Context, store storage.Store, draw func(seed uint64, width, height int) *grid.Example, first, count, width, height int) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for seed := first; seed < first+count && running.Err() == nil; seed++ {
		group.Go(func() error { return put(running, store, draw(uint64(seed), width, height)) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func put(ctx context.Context, store storage.Store, example *grid.Example) error {
	bounds := image.Rect(0, 0, example.Image.Shape.Width, example.Image.Shape.Height)
	photo, mask := image.NewRGBA(bounds), image.NewGray(bounds)
	for i, label := range example.Truth {
		for k, channel := range example.Image.Channels {
			photo.Pix[4*i+k] = uint8(channel[i])
		}
		photo.Pix[4*i+3] = fullScale
		mask.Pix[i] = fullScale * label
	}
	strokes := &image.Paletted{Pix: example.Strokes, Stride: bounds.Dx(), Rect: bounds, Palette: color.Palette{
		grid.NoStroke:         color.Black,
		grid.ForegroundStroke: color.White,
		grid.BackgroundStroke: color.RGBA{R: fullScale, A: fullScale},
	}}

	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	for _, file := range []struct {
		folder  string
		picture image.Image
	}{{"images", photo}, {"masks", mask}, {"strokes", strokes}} {
		key := file.folder + "/" + example.Name + ".png"
		var encoded bytes.Buffer
		if err := encoder.Encode(&encoded, file.picture); err != nil {
			return fmt.Errorf("%s: %w", store.Location(key), err)
		}
		if err := store.Put(ctx, key, encoded.Bytes()); err != nil {
			return err
		}
	}
	return nil
}
