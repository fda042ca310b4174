package coordinator

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/sweep"
	"github.com/supercut-ml/supercut/internal/report"
)

func sweepCommand(app *cli.App) *cobra.Command {
	var r sweep.Request
	var backend cli.Backend
	cmd := &cobra.Command{
		Use:   "sweep --data DIR --out DIR --loss LOSS [--loss LOSS]...",
		Short: "Find the loss and the C that suit your data",
		Long: `Find the loss and the C that suit your data. Each random split tests on a third
of the images, and chooses C by cross-validation on the rest. The sweep writes
report.html, results.csv, and in models/ each loss's model of all the data.

To resume a sweep that was stopped, give the same command again.`,
		Example: `  coordinator sweep --data photos --loss hamming --loss eight --loss biconvex --out sweep
  coordinator sweep --data photos --loss hamming --c 0.001,0.01,0.1 --metric iou --pixels 20000 --out sweep`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cmp.Or(checkTrainingFlags(cmd, r.Data, r.Pixels, r.Settings.Training), cli.Usage(r.Settings.Validate())); err != nil {
				return err
			}
			result, err := sweep.Run(cmd.Context(), app.Session(&backend), r)
			return cli.Print(app, result, err, describeSweep)
		},
	}
	flags, s := cmd.Flags(), &r.Settings
	flags.SortFlags = false
	addDataFlags(flags, &r.Data)
	addClassesFlag(flags, &r.Data.Read, "one foreground")
	flags.StringVar(&r.Out, "out", "", "write the results to `DIR`, a folder or an s3:// URL")
	flags.StringSliceVar(&s.Losses, "loss", nil, "a `LOSS` to compare; repeat for each: "+lossNames)
	flags.Float64SliceVar(&s.C, "c", nil, "values `X,Y,...` of C (default: powers of ten around the loss's default)")
	flags.IntVar(&s.Decades, "decades", sweep.DefaultDecades, "without --c, try `N` powers of ten to each side of the default")
	flags.StringVar(&s.Select, "metric", "", "`METRIC` that chooses C: iou, dice or a loss (default: the training loss)")
	flags.StringVar(&s.Select, "select", "", "another name for --metric `METRIC`")
	flags.IntVar(&s.Folds, "folds", sweep.DefaultFolds, "cross-validate with `N` folds")
	flags.IntVar(&s.Splits, "splits", sweep.DefaultSplits, "test on `N` random splits")
	flags.Uint64Var(&s.Seed, "seed", 0, "seed `N` of the splits")
	addTrainingFlags(cmd, &s.Training, &r.Pixels)
	flags.BoolVar(&s.MustResume, "resume", false, "fail, and do not start again, if DIR has an unfinished sweep with other data or settings")
	flags.IntVar(&s.SideBySide, "side-by-side", sweep.DefaultSideBySide, "work on `N` pairs of a loss and a split at once; raise it for many workers")
	backend.AddFlags(flags)
	return cmd
}

func describeSweep(w io.Writer, s *sweep.Result) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "trained with\tC\t%s\n", strings.Join(s.Scores.Metrics, "\t"))
	for _, m := range s.Scores.Models {
		fmt.Fprintf(table, "%s\t%g", m.Loss, m.C)
		for j := range s.Scores.Metrics {
			fmt.Fprintf(table, "\t%s", report.Format(m.Estimate(j)))
		}
		fmt.Fprintln(table)
	}
	table.Flush()
	fmt.Fprintf(w, "\nMean ± standard error on test images, after %d oracle calls. See %s\n", s.OracleCalls, s.Report)
	if s.Scores.ReadsTruth {
		fmt.Fprintln(w, model.TruthWarning)
	}
}
