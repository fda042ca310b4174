package dataset

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func randomExample(rng *rand.Rand) *grid.Example {
	shape := grid.Shape{Width: 1 + rng.IntN(9), Height: 1 + rng.IntN(9), Depth: 1 + rng.IntN(2)*rng.IntN(6)}
	ex := &grid.Example{Name: "x", Image: &grid.Image{Shape: shape, Channels: make([][]float32, 2), Spacing: [3]float64{1, 1, 1}}}
	for range shape.Len() {
		for c := range ex.Image.Channels {
			ex.Image.Channels[c] = append(ex.Image.Channels[c], rng.Float32())
		}
		ex.Truth = append(ex.Truth, uint8(rng.IntN(3)))
	}
	return ex
}

// overlap is the share of new pixel j that old pixel i covers.
func overlap(i, j int, from, to grid.Shape) float64 {
	share := 1.0
	for axis, old := range sizesOf(from) {
		size := sizesOf(to)[axis]
		a, b, width := float64(i%old), float64(j%size), float64(old)/float64(size)
		share *= max(0, min(a+1, (b+1)*width)-max(a, b*width)) / width
		i, j = i/old, j/size
	}
	return share
}

func TestShrinkAveragesAreas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		ex := randomExample(rng)
		small := Shrink(ex, 1+rng.IntN(len(ex.Truth)))
		for j, got := range small.Image.Channels[1] {
			want, shares := 0.0, [3]float64{}
			for i, v := range ex.Image.Channels[1] {
				share := overlap(i, j, ex.Image.Shape, small.Image.Shape)
				want += share * float64(v)
				shares[ex.Truth[i]] += share
			}
			if math.Abs(float64(got)-want) > 1e-6 || shares[small.Truth[j]] < slices.Max(shares[:])-1e-9 {
				t.Fatalf("%v to %v: pixel %d is %v with label %d, want %v with shares %v", ex.Image.Shape, small.Image.Shape, j, got, small.Truth[j], want, shares)
			}
		}
	}
}

func TestShrinkKeepsTheThinnestStrokes(t *testing.T) {
	ex := &grid.Example{Image: &grid.Image{Shape: square, Channels: [][]float32{disc(1)}}, Strokes: make([]uint8, square.Len())}
	ex.Strokes[1], ex.Strokes[square.Len()-2] = grid.ForegroundStroke, grid.BackgroundStroke
	if got := Shrink(ex, 4).Strokes; !slices.Equal(got, []uint8{1, 0, 0, 2}) {
		t.Errorf("the strokes are %v", got)
	}
}

func TestEnlargeUndoesShrinkOnASmoothOutline(t *testing.T) {
	ex := &grid.Example{Image: &grid.Image{Shape: square, Channels: [][]float32{disc(1)}}, Truth: greyOf(disc(1e-6), 1).Pix}
	small := Shrink(ex, square.Len()/4)
	for i, label := range Enlarge(small.Truth, small.Image.Shape, square) {
		if near := disc(3)[i]; label != ex.Truth[i] && (near == 0 || near == 1) {
			t.Fatalf("pixel %d is wrong, far from the outline", i)
		}
	}
}

func TestEncodedExamplesAreReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		ex := randomExample(rng)
		encoded, err := EncodeExample("x", ex.Image.Shape, ex.Image.Channels, ex.Truth, nil)
		if err != nil {
			t.Fatal(err)
		}
		files := Files{Image: File{"image", encoded["images/x.npy"]}, Mask: File{"mask", append(encoded["masks/x.png"], encoded["masks/x.npy"]...)}}
		c, err := Decode("x", files, Options{})
		if err != nil || c.Image.Shape != ex.Image.Shape || !slices.Equal(c.Image.Channels[1], ex.Image.Channels[1]) || !slices.Equal(c.Truth, ex.Truth) {
			t.Fatalf("%v is read as %+v: %v", ex.Image.Shape, c, err)
		}
		y := classify(ex.Image.Channels[0], func(v float32) uint8 { return uint8(2 * v) })
		extension, data, err := c.EncodeMask(y)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := c.DecodePrediction(File{"x" + extension, data}, File{}, nil); err != nil || !slices.Equal(got.Labellings[Plain], y) {
			t.Fatalf("%v: a prediction %v is read as %v: %v", ex.Image.Shape, y, got, err)
		}
	}
}
