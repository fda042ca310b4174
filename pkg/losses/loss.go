// Package losses has the losses that a segmenter can be trained on, each with
// the exact step that ADMM needs of it, and the scores for evaluation.
//
// A labelling has one byte per pixel, Background or Foreground. Below, e₋ is
// its false negatives, e₊ its false positives, e their sum, and m the size of
// the true foreground. A divisor that would be 0 is 1.
package losses

import (
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Labels of a pixel. Only a Truth may hold Unknown.
const (
	Background uint8 = 0
	Foreground uint8 = 1
	Unknown    uint8 = 2 // counts in no loss and no score
)

// Truth is the true mask of one image.
type Truth struct {
	Shape  maxflow.Shape
	Labels []uint8
}

// Loss is a loss function Δ(truth, y). It is safe for concurrent use.
type Loss interface {
	// Name identifies the loss and its parameters.
	Name() string
	// Bind fixes the truth. It keeps the labels and does not change them.
	Bind(truth Truth) Instance
}

// Instance is a loss with its truth fixed. It is not safe for concurrent use.
type Instance interface {
	// Value returns Δ(truth, y), which is 0 where y is the truth.
	Value(y []uint8) float64
	// Step writes the y that maximises Value(y) + Σ gain[i]·y[i]. A gain of +Inf
	// or -Inf holds its pixel at Foreground or Background.
	Step(gain []float64, y []uint8)
}

// Size is how large a truth is, in pixels.
type Size struct {
	Foreground int // m
	Known      int // foreground and background together
}

// Size counts the truth's pixels.
func (t Truth) Size() Size {
	return Size{Foreground: grid.Count(t.Labels, Foreground), Known: len(t.Labels) - grid.Count(t.Labels, Unknown)}
}

// Errors returns the false negatives e₋ and the false positives e₊ of y.
func (t Truth) Errors(y []uint8) (misses, falseAlarms int) {
	var wrong [3]int
	grid.EachDifference(t.Labels, y, func(from, to int) { wrong[t.Labels[from]] += to - from })
	return wrong[Foreground], wrong[Background]
}

// named is a Loss made of its two parts.
type named struct {
	name string
	bind func(Truth) Instance
}

func (n *named) Name() string              { return n.name }
func (n *named) Bind(truth Truth) Instance { return n.bind(truth) }

func divisor(n int) float64 { return float64(max(n, 1)) }

func label(foreground bool) uint8 {
	if foreground {
		return Foreground
	}
	return Background
}
