package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/sweep"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/pkg/storage"
)

type sweepOptions struct {
	data     dataOptions
	training settingOptions
	backend  backendOptions
	settings sweep.Settings
	out      string
}

func sweepCommand(app *cli.App) *cobra.Command {
	var o sweepOptions
	cmd := &cobra.Command{
		Use:   "sweep --data DIR --out DIR --loss LOSS [--loss LOSS]...",
		Short: "Find the loss and the C that suit your data",
		Long: `Find the loss and the C that suit your data. Each random split tests on a third
of the images, and chooses C by cross-validation on the rest. The sweep writes
report.html, results.csv, and in models/ each loss's model of all the data.

To resume a sweep that was stopped, give the same command again.`,
		Example: `  coordinator sweep --data photos --loss hamming --loss eight --loss biconvex --out sweep
  coordinator sweep --data photos --loss hamming --c 0.001,0.01,0.1 --select iou --pixels 20000 --out sweep`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cli.Require(cmd, "data", "out"); err != nil {
				return err
			}
			if err := o.training.validate(cmd.Flags()); err != nil {
				return err
			}
			o.settings.Training = o.training.Settings
			if err := o.settings.Validate(); err != nil {
				return cli.Usage(err)
			}
			return o.run(cmd.Context(), app)
		},
	}
	flags, s := cmd.Flags(), &o.settings
	flags.SortFlags = false
	o.data.addFlags(flags)
	flags.StringVar(&o.out, "out", "", "write the results to `DIR`, a folder or an s3:// URL")
	flags.StringSliceVar(&s.Losses, "loss", nil, "a `LOSS` to compare; repeat for each: "+lossNames)
	flags.Float64SliceVar(&s.C, "c", nil, "values `X,Y,...` of C (default: five powers of ten around the loss's default)")
	flags.StringVar(&s.Select, "select", "", "`METRIC` that chooses C: iou, dice or a loss (default: the training loss)")
	flags.IntVar(&s.Folds, "folds", sweep.DefaultFolds, "cross-validate with `N` folds")
	flags.IntVar(&s.Splits, "splits", sweep.DefaultSplits, "test on `N` random splits")
	flags.Uint64Var(&s.Seed, "seed", 0, "seed `N` of the splits")
	o.training.addFlags(cmd)
	flags.BoolVar(&s.MustResume, "resume", false, "fail, and do not start again, if DIR has an unfinished sweep with other data or settings")
	flags.IntVar(&s.SideBySide, "side-by-side", sweep.DefaultSideBySide, "work on `N` pairs of a loss and a split at once; raise it for many workers")
	o.backend.addFlags(flags)
	return cmd
}

func (o *sweepOptions) run(ctx context.Context, app *cli.App) error {
	store, err := storage.Open(ctx, o.out)
	if err != nil {
		return err
	}
	ctx, backend, err := o.backend.open(ctx, app, o.out)
	if err != nil {
		return err
	}
	defer backend.close()
	for _, key := range []string{sweep.ReportKey, sweep.ResultsKey} {
		if err := checkWritable(ctx, store.Location(key)); err != nil {
			return err
		}
	}
	data, err := o.data.survey(ctx, app, backend.Session, o.training.pixels, o.training.Settings)
	if err != nil {
		return err
	}
	s, err := sweep.Run(ctx, data, o.settings, store, app.Log)
	if err != nil {
		if app.Interrupted() {
			app.Log.Warn("the finished trials are kept; the same command goes on from them")
		}
		return err
	}

	r := s.Report()
	r.Settings = slices.Insert(r.Settings, 0, report.Setting{Name: "Data", Value: o.data.location})
	first, err := s.Model(ctx, 0)
	if err != nil {
		return err
	}
	tester := func(k int, image string) (*model.Model, error) { return s.Tester(ctx, k, image) }
	if err := galleryOf(data).illustrate(ctx, r, first, tester); err != nil {
		return err
	}
	page, err := r.HTML()
	if err != nil {
		return err
	}
	if err := s.Write(ctx, page); err != nil {
		return err
	}
	result := newSweepResult(s, r, store)
	for _, warning := range r.Warnings {
		app.Log.Warn(warning)
	}
	result.Warnings = append(warnOfTruth(app, first), r.Warnings...)
	return app.Print(result, result.describe)
}
