package mlp

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func normal(random *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(random.NormFloat64())
	}
	return values
}

func TestProductMatchesItsDefinitionBitForBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		p := Product{Rows: TileRows * (1 + random.IntN(3)), Inner: 1 + random.IntN(40), Columns: TileColumns * (1 + random.IntN(3)), Rectify: trial%3 == 0}
		p.A = Matrix{normal(random, p.Rows*p.Inner), p.Inner, 1}
		if trial%2 == 0 {
			p.A.RowStride, p.A.ColumnStride = 1, p.Rows
		}
		p.B, p.Bias = normal(random, p.Inner*p.Columns), normal(random, p.Columns)
		c := make([]float32, p.Rows*p.Columns)
		p.Into(c)
		for at, got := range c {
			i, j := at/p.Columns, at%p.Columns
			want := p.Bias[j]
			for k := range p.Inner {
				want += float32(p.A.Values[i*p.A.RowStride+k*p.A.ColumnStride] * p.B[k*p.Columns+j])
			}
			if p.Rectify {
				want = max(want, 0)
			}
			if got != want {
				t.Fatalf("trial %d: entry (%d, %d) is %v, want %v", trial, i, j, got, want)
			}
		}
	}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	n := &Network{widths: []int{5, 32, 16}}
	n.weights = make([]float32, weightCount(n.widths))
	d, stride := newAdam(n, random), paddedWidth(5)
	x, targets, weights := normal(random, batch*stride), make([]float32, batch), make([]float32, batch)
	for i := range batch {
		x[i*stride+5], targets[i], weights[i] = 1, random.Float32(), random.Float32()
	}
	loss := func() (sum float64) {
		logits := make([]float32, batch)
		new(Runner).Add(logits, n, Matrix{x, stride, 1})
		for i, z := range logits {
			sum += float64(weights[i]) * (math.Log1p(math.Exp(float64(z))) - float64(targets[i]*z))
		}
		return sum / batch
	}
	d.differentiate(x, targets, weights)
	for i, w := range n.weights {
		const h = 1e-3
		n.weights[i] = w + h
		above := loss()
		n.weights[i] = w - h
		want := (above - loss()) / (2 * h)
		n.weights[i] = w
		if math.Abs(float64(d.gradient[i])-want) > 5e-4+0.02*math.Abs(want) {
			t.Errorf("weight %d has gradient %v, want %v", i, d.gradient[i], want)
		}
	}
}

// ring is points, far from standardised, labelled by whether they lie in a circle.
func ring(random *rand.Rand, rows int) (Matrix, []float32) {
	x, inside := normal(random, 2*rows), make([]float32, rows)
	for i := range inside {
		if x[2*i]*x[2*i]+x[2*i+1]*x[2*i+1] < 1.4 {
			inside[i] = 1
		}
		x[2*i] = 100 + 30*x[2*i]
	}
	return Matrix{x, 2, 1}, inside
}

func TestFitLearnsACurvedBoundaryThroughItsStoredForms(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	x, inside := ring(random, 2048)
	table, err := ParseTable(NewTable(x, 2, inside, slices.Repeat([]float32{1}, 2048)).Append(nil))
	if err != nil {
		t.Fatal(err)
	}
	settings := Settings{Hidden: []int{16, 16}, Steps: 500, Epochs: 100, Rate: 0.02}
	fitted, err := Fit(t.Context(), []*Table{table}, 2, settings)
	if err != nil {
		t.Fatal(err)
	}
	var n Network
	if stored, err := json.Marshal(fitted); err != nil || json.Unmarshal(stored, &n) != nil {
		t.Fatalf("the network does not survive JSON: %v", err)
	}
	x, inside = ring(random, 1024)
	logits, wrong := make([]float32, 1024), 0
	new(Runner).Add(logits, &n, x)
	for i, z := range logits {
		if (z > 0) != (inside[i] == 1) {
			wrong++
		}
	}
	if wrong > 25 {
		t.Errorf("%d of 1024 new points are wrong", wrong)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, []*Table{table}, 2, settings); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit returned %v", err)
	}
}

func TestExp(t *testing.T) {
	for x := float32(-40); x < 80; x += 0.037 {
		if ratio := float64(Exp(x)) / math.Exp(float64(x)); math.Abs(ratio-1) > 3e-4 {
			t.Fatalf("Exp(%v) is off by a factor of %v", x, ratio)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	random := rand.New(rand.NewPCG(4, 4))
	const rows, columns = 20000, 128
	ones := slices.Repeat([]float32{1}, rows)
	table := NewTable(Matrix{normal(random, rows*columns), columns, 1}, columns, ones, ones)
	for b.Loop() {
		if _, err := Fit(b.Context(), []*Table{table}, columns, Settings{Hidden: []int{64, 32}, Steps: 1000, Epochs: 100, Rate: 0.01}); err != nil {
			b.Fatal(err)
		}
	}
}
