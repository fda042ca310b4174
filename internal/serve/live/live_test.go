package live

import (
	"math"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/test/blobs"
)

func dice(ex *grid.Example, y []uint8) float64 {
	return losses.Dice(losses.Truth{Shape: ex.Image.Shape, Labels: ex.Truth}, y)
}

func TestStrokesAloneSegmentAnyKindOfImage(t *testing.T) {
	for name, c := range map[string]struct {
		shape            grid.Shape
		channels, pixels int
	}{
		"colour":        {blobs.Flat(80, 60), 3, math.MaxInt},
		"grey":          {blobs.Flat(80, 60), 1, math.MaxInt},
		"five channels": {blobs.Flat(80, 60), 5, math.MaxInt},
		"shrunk":        {blobs.Flat(240, 180), 3, 5000},
		"volume":        {grid.Shape{Width: 40, Height: 40, Depth: 30}, 1, math.MaxInt},
	} {
		ex := blobs.One(1, c.shape, c.channels)
		if score := dice(ex, blobs.Must(blobs.Must(New(ex, nil, c.pixels)).Segment(ex.Strokes))); score < 0.9 {
			t.Errorf("%s: Dice %.3f", name, score)
		}
	}
	for _, shape := range []grid.Shape{blobs.Flat(2, 1), blobs.Flat(1, 9), {Width: 1, Height: 1, Depth: 3}} {
		blank := &grid.Example{Image: &grid.Image{Shape: shape, Channels: [][]float32{make([]float32, shape.Len())}, Spacing: [3]float64{1, 1, 1}}}
		strokes := append([]uint8{grid.ForegroundStroke, grid.BackgroundStroke}, make([]uint8, shape.Len()-2)...)
		if y := blobs.Must(blobs.Must(New(blank, nil, 100)).Segment(strokes)); grid.Count(y, grid.Foreground) != 1 {
			t.Errorf("%v: got %v", shape, y)
		}
	}
}

func TestEarlierStrokesLeaveNoTrace(t *testing.T) {
	ex := blobs.One(2, blobs.Flat(80, 60), 3)
	s, more := blobs.Must(New(ex, nil, math.MaxInt)), slices.Clone(ex.Strokes)
	more[80*55+3] = grid.ForegroundStroke
	first, second := blobs.Must(s.Segment(ex.Strokes)), blobs.Must(s.Segment(more))
	if slices.Equal(first, second) || !slices.Equal(first, blobs.Must(s.Segment(ex.Strokes))) {
		t.Error("a stroke had no effect, or kept it after it was undone")
	}
}

// squares returns a dark picture with two bright squares of 20 pixels a side, and their mask.
func squares() *grid.Example {
	ex := &grid.Example{Image: &grid.Image{Shape: blobs.Flat(200, 100), FullScale: 255, Spacing: [3]float64{1, 1, 1}}, Truth: make([]uint8, 200*100)}
	values := make([]float32, len(ex.Truth))
	for i := range values {
		if values[i] = float32(50 + i*i%7); i%100/20 == 2 && i/200/20 == 2 {
			values[i], ex.Truth[i] = values[i]+100, grid.Foreground
		}
	}
	ex.Image.Channels = [][]float32{values}
	return ex
}

func TestOneStrokeRemovesOneWrongObject(t *testing.T) {
	ex, strokes := squares(), make([]uint8, 200*100)
	bright := &model.Model{Features: blobs.Must(features.New("raw")), Pairwise: "potts", Weights: []float64{0.02, -2, 0.3}}
	s := blobs.Must(New(ex, bright, math.MaxInt))

	e := inference.Energy{Shape: ex.Image.Shape, Gain: make([]float64, len(strokes))}
	blobs.Must(features.Extract(bright.Features, ex)).Dot([]float64{0.02}, -2, e.Gain)
	e.Edges = []maxflow.Edges{{Offset: maxflow.Offset{X: 1}, Weight: 0.3}, {Offset: maxflow.Offset{Y: 1}, Weight: 0.3}}
	if y := blobs.Must(s.Segment(strokes)); !slices.Equal(y, blobs.Must(inference.Predict(&e))) || dice(ex, y) < 1 {
		t.Error("without strokes, the mask is not the model's own")
	}

	for k := range 14 {
		strokes[200*(43+k)+143+k] = grid.BackgroundStroke
	}
	saved := slices.Clone(ex.Truth)
	saved[0], saved[1] = grid.Unknown, grid.Foreground
	corrected := blobs.Must(New(ex, nil, math.MaxInt)).Correct(saved, strokes)
	for name, y := range map[string][]uint8{"model": blobs.Must(s.Segment(strokes)), "saved mask": corrected} {
		var kept [2]int
		for i, label := range y {
			kept[i%200/100] += int(label & ex.Truth[i])
		}
		if kept[0] != 400 || kept[1] > 8 {
			t.Errorf("%s: the squares keep %v of 400 pixels", name, kept)
		}
	}
	if !slices.Equal(corrected[:200], saved[:200]) {
		t.Error("a correction changed the saved mask far from its stroke")
	}
}
