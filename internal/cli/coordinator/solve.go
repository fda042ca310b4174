package coordinator

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/solve"
	"github.com/supercut-ml/supercut/pkg/losses"
)

func solveCommand(app *cli.App) *cobra.Command {
	var r solve.Request
	var loss, solver string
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
			var lossErr, solverErr error
			r.Loss, lossErr = losses.Parse(loss)
			r.Solver, solverErr = solvers.Named(solver)
			switch err := cmp.Or(cli.Require(cmd, "unary", "truth"), cli.Usage(cmp.Or(lossErr, solverErr, r.Read.Validate()))); {
			case err != nil:
				return err
			case !(r.Smooth >= 0 && r.Smooth <= solve.LargestGain):
				return cli.Usagef("--smooth must be from 0 to %g, not %g", solve.LargestGain, r.Smooth)
			case r.Repeat < 1:
				return cli.Usagef("--repeat must be at least 1")
			case r.Out != "" && checkMaskName(r.Out) != nil:
				return checkMaskName(r.Out)
			}
			result, err := solve.Run(cmd.Context(), r)
			if err == nil {
				pipeline.Session{Log: app.Log}.Warn(result.Warnings)
			}
			return cli.Print(app, result, err, describeAnswer)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&r.Unary, "unary", "", ".npy `FILE` of each pixel's gain for being foreground")
	flags.Float64Var(&r.Smooth, "smooth", 0, "`COST` of a pair of neighbours that differ")
	flags.StringVar(&r.Truth, "truth", "", "`FILE` with the true mask")
	flags.StringVar(&r.Strokes, "strokes", "", "`FILE` with strokes: 1 foreground, 2 background")
	flags.StringVar(&loss, "loss", "hamming", "`LOSS`: "+lossNames)
	addChoice(cmd, &solver, "solver", inference.ADMM, "`SOLVER`: %s", solvers.Names())
	flags.StringVar(&r.Out, "out", "", "write the labelling to `FILE`")
	flags.IntVar(&r.Repeat, "repeat", 1, "solve `N` times, and report the shortest time")
	addReadFlags(flags, &r.Read)
	return cmd
}

func describeAnswer(w io.Writer, r *solve.Result) {
	bound := "no upper bound"
	if r.UpperBound != nil {
		bound = fmt.Sprintf("upper bound %.9g", *r.UpperBound)
	}
	fmt.Fprintf(w, "value %.9g, %s, after %s in %.3g s\n", r.Value, bound, plural(r.Iterations, "iteration"), r.Seconds)
	if r.Unlabelled > 0 {
		fmt.Fprintf(w, "%s left unlabelled\n", plural(r.Unlabelled, "pixel"))
	}
}
