package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// largestGain keeps sums over any image finite.
const largestGain = 1e100

type solveOptions struct {
	unary, truth, strokes, loss, solver, out string
	smooth                                   float64
	repeat                                   int
	read                                     dataset.Options
}

// solveResult is the verb's JSON.
type solveResult struct {
	Value      float64  `json:"value"`
	UpperBound *float64 `json:"upper_bound"`
	Iterations int      `json:"iterations"`
	Unlabelled int      `json:"unlabelled"`
	Seconds    float64  `json:"seconds"`
}

func solveCommand(app *cli.App) *cobra.Command {
	var o solveOptions
	cmd := &cobra.Command{
		Use:   "solve --unary U.npy --smooth V --truth T.png --loss L --solver S --out Y.png",
		Short: "Solve one loss-augmented inference problem",
		Long: `Maximise score(y) − score(truth) + loss(truth, y) over the labellings that obey
the strokes. score(y) is the sum of the unaries over the foreground, less
--smooth for each pair of 4-neighbours that differ. In score(truth), unknown
pixels are background.`,
		Example: `  coordinator solve --unary unary.npy --smooth 0.5 --truth truth.png --loss square --solver exact --out y.png`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch err := cli.Require(cmd, "unary", "truth"); {
			case err != nil:
				return err
			case !(o.smooth >= 0 && o.smooth <= largestGain):
				return cli.Usagef("--smooth must be from 0 to %g, not %g", largestGain, o.smooth)
			case o.repeat < 1:
				return cli.Usagef("--repeat must be at least 1")
			}
			return o.run(cmd.Context(), app)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.unary, "unary", "", ".npy `FILE` of each pixel's gain for being foreground")
	flags.Float64Var(&o.smooth, "smooth", 0, "`COST` of a pair of neighbours that differ")
	flags.StringVar(&o.truth, "truth", "", "`FILE` with the true mask")
	flags.StringVar(&o.strokes, "strokes", "", "`FILE` with strokes: 1 foreground, 2 background")
	flags.StringVar(&o.loss, "loss", "hamming", "`LOSS`: "+lossNames)
	addChoice(cmd, &o.solver, "solver", inference.ADMM, "`SOLVER`: %s", solvers.Names())
	flags.StringVar(&o.out, "out", "", "write the labelling to `FILE`")
	flags.IntVar(&o.repeat, "repeat", 1, "solve `N` times, and report the shortest time")
	addReadFlags(flags, &o.read)
	return cmd
}

func (o *solveOptions) run(ctx context.Context, app *cli.App) error {
	loss, lossErr := losses.Parse(o.loss)
	solver, solverErr := solvers.Named(o.solver)
	if err := cmp.Or(lossErr, solverErr, o.read.Validate()); err != nil {
		return cli.Usage(err)
	}
	if o.out != "" {
		if err := checkMaskOutput(o.out, o.unary, o.truth, o.strokes); err != nil {
			return err
		}
	}
	p, err := o.readProblem(ctx)
	if err != nil {
		return err
	}
	var answer inference.Answer
	seconds := math.Inf(1)
	for range o.repeat {
		began := time.Now()
		p.Loss = loss.Bind(losses.Truth{Shape: p.Shape, Labels: p.Truth})
		if answer, err = solver.Solve(ctx, p, inference.Options{}); err != nil {
			return err
		}
		seconds = min(seconds, time.Since(began).Seconds())
	}
	if o.out != "" {
		data, err := dataset.EncodeLabels(o.out, p.Shape, answer.Labels)
		if err == nil {
			err = storage.WriteFile(ctx, o.out, data)
		}
		if err != nil {
			return err
		}
	}
	result := solveResult{Value: answer.Value, Iterations: answer.Iterations, Unlabelled: answer.Unlabelled, Seconds: seconds}
	if answer.Upper < math.Inf(1) {
		result.UpperBound = &answer.Upper
	}
	return app.Print(result, func(w io.Writer) { result.describe(w) })
}

func (r solveResult) describe(w io.Writer) {
	bound := "no upper bound"
	if r.UpperBound != nil {
		bound = fmt.Sprintf("upper bound %.9g", *r.UpperBound)
	}
	fmt.Fprintf(w, "value %.9g, %s, after %s in %.3g s\n", r.Value, bound, plural(r.Iterations, "iteration"), r.Seconds)
	if r.Unlabelled > 0 {
		fmt.Fprintf(w, "%s left unlabelled\n", plural(r.Unlabelled, "pixel"))
	}
}

func (o *solveOptions) readProblem(ctx context.Context) (*inference.Problem, error) {
	p := new(inference.Problem)
	data, err := storage.ReadFile(ctx, o.unary)
	if err == nil {
		p.Shape, p.Gain, err = dataset.DecodeValues(dataset.File{Name: o.unary, Data: data})
	}
	if err != nil {
		return nil, err
	}
	for _, gain := range p.Gain {
		if !(math.Abs(gain) <= largestGain) {
			return nil, fmt.Errorf("%s: it holds %g, and unaries must be within ±%g", o.unary, gain, largestGain)
		}
	}
	if p.Truth, err = o.readLayer(ctx, o.truth, p.Shape, dataset.DecodeMask); err != nil {
		return nil, err
	}
	if p.Strokes, err = o.readLayer(ctx, o.strokes, p.Shape, dataset.DecodeStrokes); err != nil {
		return nil, err
	}
	for _, label := range p.Truth {
		p.Reference = append(p.Reference, label&grid.Foreground)
	}
	for _, offset := range grid.AxisOffsets(p.Shape) {
		p.Edges = append(p.Edges, maxflow.Edges{Offset: offset, Weight: o.smooth})
	}
	return p, nil
}

func (o *solveOptions) readLayer(ctx context.Context, name string, want grid.Shape,
	decode func(dataset.File, dataset.Options) (grid.Shape, []uint8, error),
) ([]uint8, error) {
	if name == "" {
		return nil, nil
	}
	data, err := storage.ReadFile(ctx, name)
	if err != nil {
		return nil, err
	}
	shape, layer, err := decode(dataset.File{Name: name, Data: data}, o.read)
	if err == nil && shape != want {
		err = fmt.Errorf("%s is %s, but %s is %s", name, grid.Describe(shape), o.unary, grid.Describe(want))
	}
	return layer, err
}
