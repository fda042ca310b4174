package cascade

import (
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
)

func TestTapsMatchReadingEachPixel(t *testing.T) {
	volume := grid.Shape{Width: 18, Height: 16, Depth: 12}
	random, channel := rand.New(rand.NewPCG(1, 2)), f32.Generate(volume.Len(), func(i int) float32 { return float32(i) })
	var pixels []int32
	for i := range volume.Len() {
		if random.IntN(8) > 0 {
			pixels = append(pixels, int32(i))
		}
	}
	taps := []Tap{{channel, 0, 0, 0}, {channel, 2, -1, 3}, {channel, -3, 4, -1}, {channel, 99, -99, 99}, {nil, 0, 0, 0}}
	var c Inputs
	c.Read(volume, taps, pixels)
	within := func(at, n int) int { return min(max(at, 0), n-1) }
	for k, p := range taps {
		for row, pixel := range pixels {
			i, w, h, want := int(pixel), volume.Width, volume.Height, 0
			if p.Channel != nil {
				want = within(i%w+p.X, w) + w*(within(i/w%h+p.Y, h)+h*within(i/(w*h)+p.Z, volume.Depth))
			}
			if got := c.values[k*c.Matrix().ColumnStride+row]; got != float32(want) {
				t.Fatalf("tap %d of pixel %d read pixel %g, want %d", k, i, got, want)
			}
		}
	}
}
