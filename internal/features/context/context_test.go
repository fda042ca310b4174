package context

import (
	"bytes"
	"math"
	"testing"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/blobs"
)

var small, volume = blobs.Flat(40, 32), grid.Shape{Width: 18, Height: 16, Depth: 12}

func atlasOf(examples []*grid.Example) *atlas {
	var samples [][]byte
	for _, ex := range examples {
		samples = append(samples, blobs.Must(sampleAtlas(ex)))
	}
	return blobs.Must(fitAtlas(samples))
}

// The same scene in slices three times as thick must give nearly the same inputs.
func TestTheBankMeasuresLengthsInTheAtlasUnit(t *testing.T) {
	inputsAtMiddle := func(depth int, thickness, claimed float64) []float32 {
		s := grid.Shape{Width: 15, Height: 15, Depth: depth}
		im := &grid.Image{Shape: s, Spacing: [3]float64{1, 1, claimed}, Channels: [][]float32{f32.Generate(s.Len(), func(i int) float32 {
			return float32(math.Sin(float64(i/225-depth/2)*thickness/8 + 0.7))
		})}}
		b := fitted{Atlas: &atlas{Volumes: true, Unit: 1}}.newFilterBank(im)
		b.addImage(im, 1)
		var c cascade.Inputs
		c.Read(s, b.taps, []int32{int32(s.Len() / 2)})
		return f32.Generate(len(b.taps), func(k int) float32 { return c.Matrix().Values[k*c.Matrix().ColumnStride] })
	}
	fine := inputsAtMiddle(63, 1, 1)
	distance := func(other []float32) float32 { return f32.Mean(f32.Map(f32.Zip(fine, other, f32.Sub), f32.Abs)) }
	if told, misled := distance(inputsAtMiddle(21, 3, 3)), distance(inputsAtMiddle(21, 3, 1)); told > misled/3 {
		t.Errorf("inputs differ by %g with the true spacing, and by %g with a false one", told, misled)
	}
}

func TestThePriorIsKeptOnlyWherePositionTells(t *testing.T) {
	aligned, scattered := blobs.Many(6, small, 1), blobs.Many(6, small, 1)
	for k, ex := range scattered {
		clear(ex.Truth)
		copy(ex.Truth[200*k:], bytes.Repeat([]byte{grid.Foreground}, 200))
	}
	if a := atlasOf(scattered); a.Prior != nil {
		t.Error("masks that never overlap gave a prior")
	}
	all, others := atlasOf(aligned), atlasOf(aligned[1:])
	if d := blobs.LargestDifference(all.priorFor(small, 0, aligned[0]), others.priorFor(small, 0, nil)); d > 0.01 {
		t.Errorf("an image's prior differs by %g from the mean of the other masks", d)
	}
}

func TestReducingCoarsensTheFinestAxesAndKeepsTheExtent(t *testing.T) {
	scan := &grid.Image{Shape: grid.Shape{Width: 1024, Height: 1024, Depth: 40}, Spacing: [3]float64{0.5, 0.5, 5}}
	got := reducedFrame(scan, maxPixels)
	if n := got.Shape.Len(); n > maxPixels || n < maxPixels*9/10 || got.Shape.Depth != 40 || math.Abs(got.Spacing[0]*float64(got.Shape.Width)-512) > 1e-9 {
		t.Errorf("reduced to %v with spacing %v", got.Shape, got.Spacing)
	}
	ex := blobs.One(1, volume, 1)
	l := newLabelled(ex, reduced(ex.Image, 500))
	if share := float32(grid.Count(ex.Truth, grid.Foreground)) / float32(volume.Len()); len(l.known) > 500 || f32.Abs(f32.Mean(l.foreground)-share) > 0.02 {
		t.Errorf("%d voxels are %g foreground, want %g", len(l.known), f32.Mean(l.foreground), share)
	}
}
