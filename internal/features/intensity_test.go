package features

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/blobs"
)

// drawn is a blob whose every channel has the value that paint gives, plus noise.
func drawn(seed uint64, s grid.Shape, channels int, paint func(channel int, inside bool) (level, noise float64)) *grid.Example {
	ex, random := blobs.One(seed, s, channels), rand.New(rand.NewPCG(seed, 2))
	for c, values := range ex.Image.Channels {
		for i := range values {
			level, noise := paint(c, ex.Truth[i] == grid.Foreground)
			values[i] = float32(level + noise*random.NormFloat64())
		}
	}
	return ex
}

func twoLevels(outside, inside float64) func(int, bool) (float64, float64) {
	return func(_ int, in bool) (float64, float64) {
		if in {
			return inside, 6
		}
		return outside, 6
	}
}

func drawnSet(s grid.Shape, channels int, paint func(k int) func(int, bool) (float64, float64)) (examples []*grid.Example) {
	for k := range 4 {
		examples = append(examples, drawn(uint64(k), s, channels, paint(k)))
	}
	return examples
}

// framed puts a picture into a larger one of one value. It returns the places of
// the original's pixels too.
func framed(ex *grid.Example, left, top int, value float32) (_ *grid.Example, places []int32) {
	s := ex.Image.Shape
	im := &grid.Image{Shape: blobs.Flat(s.Width+25, s.Height+30), FullScale: ex.Image.FullScale}
	n := im.Shape.Len()
	out := &grid.Example{Image: im, Truth: make([]uint8, n), Strokes: make([]uint8, n)}
	im.Channels = [][]float32{f32.Fill(n, value)}
	for i, v := range ex.Image.Channels[0] {
		at := (top+i/s.Width)*im.Shape.Width + left + i%s.Width
		im.Channels[0][at], out.Truth[at], out.Strokes[at], places = v, ex.Truth[i], ex.Strokes[i], append(places, int32(at))
	}
	return out, places
}

func TestPaddingOfAnyValueChangesNothing(t *testing.T) {
	hurry(t, 60)
	for _, name := range []string{"context", "strokes"} {
		r := fitTo(t, blobs.Must(New(name)), drawnSet(small, 1, func(int) func(int, bool) (float64, float64) { return twoLevels(150, 90) })...)
		ex := drawn(9, small, 1, twoLevels(150, 90))
		want := valuesOf(t, r, ex)[1]
		for k, value := range []float32{0, 90, 255} {
			padded, places := framed(ex, 12*k, 15*k, value)
			if d := blobs.LargestDifference(f32.Gather(valuesOf(t, r, padded)[1], places), want); d > 1e-3 || overlap(t, r, padded) < 0.85 {
				t.Errorf("%s: padding of %g moves a probability by %g, and leaves an IoU of %.2f", name, value, d, overlap(t, r, padded))
			}
		}
		// A hole without data is background, whatever value marks it.
		ex.Image.NoData = make([]bool, small.Len())
		for i := range ex.Truth {
			if x, y := i%small.Width, i/small.Width; x > 23 && x < 36 && y > 3 && y < 28 {
				ex.Image.NoData[i], ex.Image.Channels[0][i], ex.Truth[i], ex.Strokes[i] = true, -9999, grid.Background, grid.NoStroke
			}
		}
		if iou := overlap(t, r, ex); iou < 0.85 {
			t.Errorf("%s: IoU %.2f beside pixels without data", name, iou)
		}
	}
}

func TestAnEmptyTileStaysEmpty(t *testing.T) {
	hurry(t, 100)
	for _, drift := range []float64{0, 25} {
		r := fitTo(t, blobs.Must(New("context")), drawnSet(small, 1, func(k int) func(int, bool) (float64, float64) {
			return twoLevels(30+drift*float64(k), 150+drift*float64(k))
		})...)
		if top := slices.Max(valuesOf(t, r, drawn(9, small, 1, twoLevels(30, 30)))[0]); top > 0 {
			t.Errorf("with exposures %g apart, an empty tile reaches a log-odds of %g", drift, 4*top)
		}
		if iou := overlap(t, r, drawn(9, small, 1, twoLevels(30, 150))); iou < 0.9 {
			t.Errorf("with exposures %g apart, IoU %.2f", drift, iou)
		}
	}
}

func TestFewerBitsThanTheFileHasAreReadAlike(t *testing.T) {
	hurry(t, 100)
	for _, name := range []string{"context", "strokes"} {
		r := fitTo(t, blobs.Must(New(name)), drawnSet(small, 1, func(int) func(int, bool) (float64, float64) { return twoLevels(100, 150) })...)
		for _, factor := range []float32{4, 16, 64} {
			ex := drawn(9, small, 1, twoLevels(100, 150))
			ex.Image.FullScale, ex.Image.Channels[0] = 65535, f32.Map(ex.Image.Channels[0], func(v float32) float32 { return factor * v })
			if iou := overlap(t, r, ex); iou < 0.9 {
				t.Errorf("%s: IoU %.2f with values %g times as large in 16 bits", name, iou, factor)
			}
		}
	}
}

func TestEachSequenceHasItsOwnScale(t *testing.T) {
	hurry(t, 100)
	scan := func(k int) func(int, bool) (float64, float64) {
		return func(c int, inside bool) (float64, float64) {
			gain := []float64{1000, 300, 0.01}[c] * float64(1+(k*(c+2))%5)
			if c == 2 && inside {
				return 1.5 * gain, 0.05 * gain
			}
			return gain, 0.05 * gain
		}
	}
	examples := append(drawnSet(volume, 3, scan), drawn(9, volume, 3, scan(9)))
	for _, ex := range examples {
		ex.Image.FullScale = 0
	}
	if iou := overlap(t, fitTo(t, blobs.Must(New("context")), examples[:4]...), examples[4]); iou < 0.9 {
		t.Errorf("IoU %.2f where only the faintest sequence shows the object", iou)
	}
}

func TestAFlatObjectAtTheEdgeIsNotPadding(t *testing.T) {
	hurry(t, 100)
	var examples []*grid.Example
	for k := range 5 {
		ex := drawn(uint64(k), small, 1, twoLevels(100, 100))
		clear(ex.Truth)
		for i := range (6 + 2*k) * small.Width { // an overexposed sky
			ex.Truth[i], ex.Image.Channels[0][i] = grid.Foreground, 255
		}
		examples = append(examples, ex)
	}
	if iou := overlap(t, fitTo(t, blobs.Must(New("context")), examples[:4]...), examples[4]); iou < 0.9 {
		t.Errorf("IoU %.2f", iou)
	}
}
