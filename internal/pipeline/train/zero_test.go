package train

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

// The images are all noise, so the networks' answers are of no use to the loss.
func TestAnOptimumOfZeroGivesWayToTheNetworks(t *testing.T) {
	s := Settings{Loss: lossNamed(t, "dice"), Features: "context", C: 0.001}
	data := must(specks(t, 6, 2, 24, 20, 100, s))(t)
	got := must(data.Train(t.Context(), s, Options{}))(t)
	m := got.Model
	if m.Weights[0] <= 0 || floats.Norm(m.Weights[1:], 1) != 0 || !slices.Contains(got.Warnings(), zeroWarning) {
		t.Errorf("weights %v, with warnings %q", m.Weights, got.Warnings())
	}
	objective := floats.Dot(m.Weights, m.Weights) / 2
	for _, reply := range must(got.run.oracle(t.Context(), cuttingplane.Query{Weights: m.Weights, Prove: true}))(t) {
		objective += s.C * (reply.Planes[0].Loss + floats.Dot(reply.Planes[0].Delta, m.Weights))
	}
	if end := m.Training; !end.Converged || !end.Certified || objective > end.Objective || end.Gap > DefaultTolerance {
		t.Errorf("%+v, with a true objective of %g", end, objective)
	}
}
