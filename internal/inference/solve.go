package inference

import (
	"context"
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/pkg/losses"
)

// The solvers that training itself chooses between.
const (
	ADMM  = "admm"
	Exact = "exact"
)

// Options steer a solver.
type Options struct {
	// Warm, unless nil, is the answer to a nearby problem.
	Warm []uint8
	// Gap is the share of the value that the solver may leave unclaimed; 0 asks
	// for the best that it can do.
	Gap float64
}

// Solver is one way of solving a Problem.
type Solver struct {
	Name  string
	solve func(ctx context.Context, p *Problem, opts Options) (Answer, error)
	// fits, unless nil, says why the solver cannot take a loss or a size.
	fits func(loss losses.Instance, pixels int) error
}

var solvers = []Solver{
	{Name: ADMM, solve: solveADMM},
	{Name: Exact, solve: solveExact},
	{Name: "admm-paper", solve: solvePaperADMM},
	{Name: "minnorm", solve: solveMinNorm, fits: fitsMinNorm},
	{Name: "lp", solve: solveLP, fits: fitsPairwise},
	{Name: "qpbo", solve: solveQPBO, fits: fitsPairwise},
	{Name: "dualdecomp", solve: solveDualDecomposition},
	{Name: "jointcut", solve: solveJointCut, fits: fitsPairwise},
}

// SolverNames lists the solvers.
func SolverNames() []string {
	names := make([]string, len(solvers))
	for i, s := range solvers {
		names[i] = s.Name
	}
	return names
}

// SolverNamed returns the solver with that name.
func SolverNamed(name string) (Solver, error) {
	for _, s := range solvers {
		if s.Name == name {
			return s, nil
		}
	}
	return Solver{}, fmt.Errorf("unknown solver %q: choose from %s", name, strings.Join(SolverNames(), ", "))
}

// IsBaseline reports whether the solver is one of the paper's, with which
// training proves nothing.
func (s Solver) IsBaseline() bool { return s.Name != ADMM && s.Name != Exact }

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
func (s Solver) Solve(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	if err := s.Fits(p.Loss, len(p.Gain)); err != nil {
		return Answer{}, err
	}
	if err := ctx.Err(); err != nil {
		return Answer{}, err
	}
	return s.solve(ctx, p, opts)
}

func solveExact(ctx context.Context, p *Problem, opts Options) (Answer, error) {
	switch loss := p.Loss.(type) {
	case linearLoss:
		return solveLinear(p, loss)
	case pairLoss:
		return solveFolded(p, loss, func(f *folded, c *cutter) (Answer, error) { return solvePairsExactly(ctx, p, f, c) })
	case countLoss:
		return solveCountsExactly(ctx, p, loss, opts)
	default:
		return solveByLagrangian(ctx, p, opts)
	}
}
