package pairwise

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/test/brute"
)

func noise(r *rand.Rand, shape grid.Shape) *grid.Image {
	image := &grid.Image{Shape: shape, Channels: [][]float32{make([]float32, shape.Len())}, FullScale: 255}
	for i := range image.Channels[0] {
		image.Channels[0][i] = float32(r.IntN(256))
	}
	return image
}

// defined is a term's features, pair by pair, and without Contrast's rounding.
func defined(name string, image *grid.Image, y []uint8) []float64 {
	shape, grey := image.Shape, image.Channels[0]
	pairs := brute.Pairs(shape, name == "contrast" && shape.Depth == 1)
	var counts [3]float64
	mean := 1e-300
	for _, p := range pairs {
		counts[y[p[0]]+y[p[1]]]++
		mean += math.Pow(float64(grey[p[0]]-grey[p[1]]), 2) / float64(len(pairs))
	}
	switch name {
	case "paper":
		return counts[:]
	case "potts":
		return []float64{-counts[1]}
	}
	sides, out := brute.Pairs(shape, false), make([]float64, 5)
	for _, p := range pairs {
		length := math.Sqrt2
		if slices.Contains(sides, p) {
			length = 1
		}
		for k, beta := range []float64{0, 0.25, 1, 4, 16} {
			out[k] -= float64(y[p[0]]^y[p[1]]) * math.Exp(-beta*math.Pow(float64(grey[p[0]]-grey[p[1]]), 2)/(2*mean)) / length
		}
	}
	return out
}

func TestTermsMatchTheirDefinitionsAndTheirCuts(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 900 {
		term, shape := terms[trial%len(terms)], brute.Shape(r, 10)
		image, n := noise(r, shape), shape.Len()
		contrast, gain, weights := Measure(image), make([]float64, n), make([]float64, len(term.Labels))
		for i := range gain {
			gain[i] = 3 * r.NormFloat64()
		}
		for k := range weights {
			weights[k] = r.Float64()
		}
		if term.Check(weights) != nil {
			weights[1] = -weights[1]
		}
		phi := make([]float64, len(weights))
		score := func(y []uint8) float64 {
			term.Features(shape, contrast, y, phi)
			total := floats.Dot(phi, weights)
			for i, label := range y {
				total += gain[i] * float64(label)
			}
			return total
		}
		e := &inference.Energy{Shape: shape, Gain: slices.Clone(gain)}
		term.AddTo(e, contrast, weights)
		y, err := inference.Predict(e)
		if err != nil {
			t.Fatal(err)
		}
		if best := brute.Max(n, nil, score); score(y) < best-1e-5 {
			t.Fatalf("%s on %v: the cut scores %g, and the best %g", term.Name, shape, score(y), best)
		}
		want := defined(term.Name, image, y)
		if within := 0.03 * math.Abs(want[0]); !term.NeedsContrast && !slices.Equal(phi, want) || floats.Distance(phi, want, math.Inf(1)) > within {
			t.Fatalf("%s on %v: features %v, want %v", term.Name, shape, phi, want)
		}
	}
}

func TestCheckNamesTheBrokenConstraint(t *testing.T) {
	if err := paper.Check([]float64{0, 1, 1}); err == nil || !strings.Contains(err.Error(), "w00 - 2·w01 + w11 is -1") {
		t.Errorf("got %v", err)
	}
	if potts.Check([]float64{math.NaN()}) == nil || potts.Check(nil) == nil {
		t.Error("NaN or no weight passed")
	}
}
