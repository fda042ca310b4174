// Package solvers is the registry behind --solver: the two of package inference, and the baselines.
package solvers

import (
	"context"
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/baseline"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// Solver is one way of solving a Problem.
type Solver struct {
	Name  string
	solve func(ctx context.Context, p *inference.Problem, opts inference.Options) (inference.Answer, error)
	// fits, unless nil, says why the solver cannot take a loss or a size.
	fits func(loss losses.Instance, pixels int) error
}

var registry = []Solver{
	{Name: inference.ADMM, solve: inference.SolveADMM},
	{Name: inference.Exact, solve: inference.SolveExact},
	{Name: "admm-paper", solve: baseline.PaperADMM},
	{Name: "minnorm", solve: baseline.MinNorm, fits: baseline.FitsMinNorm},
	{Name: "lp", solve: baseline.LP, fits: baseline.FitsPairwise},
	{Name: "qpbo", solve: baseline.QPBO, fits: baseline.FitsPairwise},
	{Name: "dualdecomp", solve: baseline.DualDecomposition},
	{Name: "jointcut", solve: baseline.JointCut, fits: baseline.FitsPairwise},
}

// Names lists the solvers.
func Names() (names []string) {
	for _, s := range registry {
		names = append(names, s.Name)
	}
	return names
}

// Named returns the solver with that name.
func Named(name string) (Solver, error) {
	for _, s := range registry {
		if s.Name == name {
			return s, nil
		}
	}
	return Solver{}, fmt.Errorf("unknown solver %q: choose from %s", name, strings.Join(Names(), ", "))
}

// IsBaseline reports whether the solver is one of the paper's, with which
// training proves nothing.
func (s Solver) IsBaseline() bool { return s.Name != inference.ADMM && s.Name != inference.Exact }

// Fits says why the solver cannot take the loss on images of that size, if so.
func (s Solver) Fits(loss losses.Instance, pixels int) error {
	if s.fits == nil {
		return nil
	}
	if err := s.fits(loss, pixels); err != nil {
		return fmt.Errorf("solver %s: %w", s.Name, err)
	}
	return nil
}

// Solve returns a labelling that obeys the strokes. It leaves p unchanged.
func (s Solver) Solve(ctx context.Context, p *inference.Problem, opts inference.Options) (inference.Answer, error) {
	if err := s.Fits(p.Loss, len(p.Gain)); err != nil {
		return inference.Answer{}, err
	}
	if err := ctx.Err(); err != nil {
		return inference.Answer{}, err
	}
	return s.solve(ctx, p, opts)
}
