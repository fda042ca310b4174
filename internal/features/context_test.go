package features

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func TestProbesMatchReadingEachPixel(t *testing.T) {
	random, plane := rand.New(rand.NewPCG(1, 2)), column(volume.Len(), func(i int) float32 { return float32(i) })
	pixels := where(volume.Len(), func(int) bool { return random.IntN(8) > 0 })
	probes := []probe{{plane, 0, 0, 0}, {plane, 2, -1, 3}, {plane, -3, 4, -1}, {plane, 99, -99, 99}, {nil, 0, 0, 0}}
	var c cues
	c.read(volume, probes, pixels)
	within := func(at, n int) int { return min(max(at, 0), n-1) }
	for k, p := range probes {
		for row, pixel := range pixels {
			i, w, h, want := int(pixel), volume.Width, volume.Height, 0
			if p.plane != nil {
				want = within(i%w+p.x, w) + w*(within(i/w%h+p.y, h)+h*within(i/(w*h)+p.z, volume.Depth))
			}
			if got := c.values[k*c.matrix().ColumnStride+row]; got != float32(want) {
				t.Fatalf("probe %d of pixel %d read pixel %g, want %d", k, i, got, want)
			}
		}
	}
}

func TestContextIgnoresTheIntensityScale(t *testing.T) {
	hurry(t, 20)
	r, ex, other := fitTo(t, must(New("context")), blobs(2, volume, 1)...), blob(9, volume, 1), blob(9, volume, 1)
	other.Image.FullScale, other.Image.Channels[0] = 0, apply(other.Image.Channels[0], func(v float32) float32 { return 1500*v - 9000 })
	if d := largestDifference(valuesOf(t, r, ex)[1], valuesOf(t, r, other)[1]); d > 0.01 {
		t.Errorf("the probability changes by %g", d)
	}
}

// The same scene in slices three times as thick must give nearly the same cues.
func TestTheBankMeasuresLengthsInTheAtlasUnit(t *testing.T) {
	cuesAtMiddle := func(depth int, thickness, claimed float64) []float32 {
		s := grid.Shape{Width: 15, Height: 15, Depth: depth}
		im := &grid.Image{Shape: s, Spacing: [3]float64{1, 1, claimed}, Channels: [][]float32{column(s.Len(), func(i int) float32 {
			return float32(math.Sin(float64(i/225-depth/2)*thickness/8 + 0.7))
		})}}
		b := newBank(&fitted{Atlas: &atlas{Volumes: true, Unit: 1}}, im)
		b.addImage(im, 1)
		var c cues
		c.read(s, b.probes, []int32{int32(s.Len() / 2)})
		return column(len(b.probes), func(k int) float32 { return c.values[k*c.matrix().ColumnStride] })
	}
	fine := cuesAtMiddle(63, 1, 1)
	distance := func(other []float32) float32 { return mean(apply(combine(fine, other, minus), abs)) }
	if told, misled := distance(cuesAtMiddle(21, 3, 3)), distance(cuesAtMiddle(21, 3, 1)); told > misled/3 {
		t.Errorf("cues differ by %g with the true spacing, and by %g with a false one", told, misled)
	}
}

func TestThePriorIsKeptOnlyWherePositionTells(t *testing.T) {
	aligned, scattered := blobs(6, small, 1), blobs(6, small, 1)
	for k, ex := range scattered {
		clear(ex.Truth)
		copy(ex.Truth[200*k:], bytes.Repeat([]byte{grid.Foreground}, 200))
	}
	r := must(New("context"))
	if a := must(fitAtlas(samplesOf(r, scattered))); a.Prior != nil {
		t.Error("masks that never overlap gave a prior")
	}
	all, others := must(fitAtlas(samplesOf(r, aligned))), must(fitAtlas(samplesOf(r, aligned[1:])))
	if d := largestDifference(all.priorFor(small, stretchedMask(aligned[0])), others.priorFor(small, nil)); d > 0.01 {
		t.Errorf("an image's prior differs by %g from the mean of the other masks", d)
	}
}

func TestReducingCoarsensTheFinestAxesAndKeepsTheExtent(t *testing.T) {
	scan := &grid.Image{Shape: grid.Shape{Width: 1024, Height: 1024, Depth: 40}, Spacing: [3]float64{0.5, 0.5, 5}}
	got := reducedFrame(scan, contextPixels)
	if n := got.Shape.Len(); n > contextPixels || n < contextPixels*9/10 || got.Shape.Depth != 40 || math.Abs(got.Spacing[0]*float64(got.Shape.Width)-512) > 1e-9 {
		t.Errorf("reduced to %v with spacing %v", got.Shape, got.Spacing)
	}
	ex := blob(1, volume, 1)
	l := newLesson(ex, reduced(ex.Image, 500))
	if share := float32(grid.Count(ex.Truth, grid.Foreground)) / float32(volume.Len()); len(l.known) > 500 || abs(mean(l.foreground)-share) > 0.02 {
		t.Errorf("%d voxels are %g foreground, want %g", len(l.known), mean(l.foreground), share)
	}
}
