// Package pairwise has the model's terms on neighbouring pixels.
package pairwise

import (
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// Term is a part of the score that is linear in its weights.
type Term struct {
	Name string
	// Labels names the weights.
	Labels []string
	// Constraints keep the term a graph cut: each row times the weights is ≥ 0.
	Constraints [][]float64
	// NeedsContrast says that Features and AddTo read the image's Contrast.
	NeedsContrast bool
	// Features writes what multiplies each weight in the score of y.
	Features func(shape grid.Shape, contrast Contrast, y []uint8, out []float64)
	// AddTo adds the term to an energy, up to a constant. It may use the memory
	// that is left in the capacity of the energy's edges.
	AddTo func(e *inference.Energy, contrast Contrast, weights []float64)
}

var terms = []*Term{&paper, &potts, &contrastTerm}

// Names lists the terms.
func Names() []string {
	names := make([]string, len(terms))
	for i, t := range terms {
		names[i] = t.Name
	}
	return names
}

// Named returns the term with that name.
func Named(name string) (*Term, error) {
	for _, t := range terms {
		if t.Name == name {
			return t, nil
		}
	}
	return nil, fmt.Errorf("unknown pairwise term %q: choose from %s", name, strings.Join(Names(), ", "))
}

// Check names the weights that keep the term from being a graph cut, if any.
func (t *Term) Check(weights []float64) error {
	if len(weights) != len(t.Labels) {
		return fmt.Errorf("the %s term has %d pairwise weights, not %d", t.Name, len(t.Labels), len(weights))
	}
	for _, row := range t.Constraints {
		var sum float64
		var parts []string
		for k, a := range row {
			if a != 0 {
				sum += a * weights[k]
				parts = append(parts, strings.TrimPrefix(fmt.Sprintf("%g·%s", a, t.Labels[k]), "1·"))
			}
		}
		if !(sum >= 0) {
			formula := strings.ReplaceAll(strings.Join(parts, " + "), "+ -", "- ")
			return fmt.Errorf("pairwise weight %s is %g, but must be at least 0 for the model to be a graph cut (submodular)", formula, sum)
		}
	}
	return nil
}

func setUniformEdges(e *inference.Energy, weight float64) {
	e.Edges = e.Edges[:0]
	for _, o := range grid.AxisOffsets(e.Shape) {
		e.Edges = append(e.Edges, maxflow.Edges{Offset: o, Weight: weight})
	}
}

func countDiffering(shape grid.Shape, y []uint8) (n int) {
	for _, o := range grid.AxisOffsets(shape) {
		n += grid.CountBoundary(shape, o, y)
	}
	return n
}
