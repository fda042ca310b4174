package unet

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func TestLogOddsAreThoseOfTheSoftmax(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		logits, exps, total := make([][]float32, 4), make([]float64, 4), 1.0
		for k := range logits {
			logits[k] = []float32{float32(6 * random.NormFloat64())}
			exps[k] = math.Exp(float64(logits[k][0]))
			total += exps[k]
		}
		toLogOdds(logits)
		for k, e := range exps {
			if want := min(max(math.Log(e/(total-e)), -12), 12); math.Abs(float64(logits[k][0])-want) > 1e-3 {
				t.Fatalf("got %g, want %g", logits[k][0], want)
			}
		}
	}
}

func TestALeftAndARightClassAreNotMirrored(t *testing.T) {
	s := grid.Shape{Width: 32, Height: 32, Depth: 1}
	ex := &grid.Example{Image: &grid.Image{Shape: s, Channels: [][]float32{make([]float32, s.Len())}}, Truth: make([]uint8, s.Len()), Classes: make([]uint8, s.Len())}
	for i := range ex.Truth {
		if x, y := i%32, i/32; y >= 12 && y < 20 && x%16 >= 4 && x%16 < 12 {
			ex.Truth[i], ex.Classes[i] = grid.Foreground, uint8(1+x/16)
		}
	}
	for ex.ClassCount = 0; ex.ClassCount <= 2; ex.ClassCount += 2 {
		g := measure(ex)
		p, err := newPlan([]geometry{g, g, g, g, g}, 1)
		if err != nil || p.Mirror[0] != (ex.ClassCount == 0) || !p.Mirror[1] || p.Network.Outputs != max(ex.ClassCount, 1) {
			t.Errorf("%d classes: plan %+v, error %v", ex.ClassCount, p, err)
		}
	}
}
