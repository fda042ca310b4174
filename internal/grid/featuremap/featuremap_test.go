package featuremap

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomSet has channels of every kind, and returns what they were made from.
func randomSet(r *rand.Rand, pixels int) (*Set, [][]float32) {
	s, given := new(Set), make([][]float32, 1+r.IntN(9))
	for k := range given {
		size, whole := math.Pow(10, 6*r.NormFloat64()/3), r.IntN(3) == 0
		for range pixels {
			v := size * r.NormFloat64()
			if whole {
				v = math.Round(v)
			}
			given[k] = append(given[k], float32(v))
		}
		if k%2 == 0 {
			s.Append(given[k])
		} else {
			s.AppendExact(slices.Clone(given[k]))
		}
	}
	return s, given
}

func TestChannelsKeepTheirValues(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		pixels := 1 + r.IntN(70)
		s, given := randomSet(r, pixels)
		data := s.Encode(nil)
		back, err := Decode(data, pixels)
		if err != nil || back.Len() != len(given) {
			t.Fatal(err)
		}
		if _, err := Decode(data[:len(data)-1], pixels); err == nil {
			t.Fatal("a short channel was decoded")
		}
		for k, want := range given {
			within := float64(max(slices.Max(want), -slices.Min(want))) / 32000 * float64(1-k%2)
			near := func(a, b float32) bool { return math.Abs(float64(a)-float64(b)) <= within }
			if !slices.EqualFunc(s.Values(k), want, near) || !slices.Equal(back.Values(k), s.Values(k)) {
				t.Fatalf("channel %d: %v became %v, then %v", k, want, s.Values(k), back.Values(k))
			}
		}
	}
}

// Whatever the CPU, Dot has to give the bits of this plain loop.
func TestDotAndSumEqualPlainLoops(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		pixels := 1 + r.IntN(5000)>>r.IntN(8)
		s, _ := randomSet(r, pixels)
		var runs []Run
		for from := r.IntN(pixels); from < pixels; from = runs[len(runs)-1].To + r.IntN(50) {
			runs = append(runs, Run{from, min(from+1+r.IntN(300), pixels), float64(2*r.IntN(2) - 1)})
		}
		weights, bias, sums := make([]float64, s.Len()), r.NormFloat64(), make([]float64, s.Len())
		got, want := make([]float64, pixels), slices.Repeat([]float64{bias}, pixels)
		s.Sum(runs, sums)
		for k := range weights {
			weights[k] = r.NormFloat64()
			values := s.Values(k)
			for i, v := range values {
				want[i] += float64(weights[k] * float64(v))
			}
			var sum, size float64
			for _, run := range runs {
				for _, v := range values[run.From:run.To] {
					sum, size = sum+run.Sign*float64(v), size+math.Abs(float64(v))
				}
			}
			if math.Abs(sums[k]-sum) > 1e-13*size {
				t.Fatalf("channel %d sums to %g, not %g", k, sums[k], sum)
			}
		}
		if s.Dot(weights, bias, got); !slices.Equal(got, want) {
			t.Fatalf("%d channels of %d pixels: the products differ", s.Len(), pixels)
		}
	}
}

func BenchmarkDot(b *testing.B) {
	const pixels = 48000
	s, out := new(Set), make([]float64, pixels)
	for range 18 {
		s.Append(slices.Repeat([]float32{0.3}, pixels))
	}
	weights := slices.Repeat([]float64{0.7}, s.Len())
	b.Run("fastest", func(b *testing.B) {
		for b.Loop() {
			s.Dot(weights, 1, out)
		}
	})
	b.Run("portable", func(b *testing.B) {
		for b.Loop() {
			s.dotPortable(weights, 1, out, 0)
		}
	})
}
