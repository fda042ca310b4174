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
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/pkg/losses"
)

func trainCommand(app *cli.App) *cobra.Command {
	var r train.Request
	var backend cli.Backend
	var loss string
	cmd := &cobra.Command{
		Use:   "train --data DIR --out MODEL",
		Short: "Train a model",
		Long: `Train a model, until the duality gap proves it within --tol of the optimum.
With fitted features it first chooses the loss and C on held-out images.

MODEL.checkpoint is written each round, and removed at the end. After Ctrl-C,
MODEL holds the best weights so far, and --resume goes on from there.`,
		Example: `  coordinator train --data photos --out model.json
  coordinator train --data photos --loss eight:0.75 --pixels 48000 --out model.json
  coordinator train --data s3://scans/train --out s3://scans/model.json \
      --redis redis://localhost:6379 --store s3://scans/work`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if !cmd.Flags().Changed("solver") {
				r.Settings.Solver = "" // a solver that is named rules out auto as the default
			}
			if r.Settings.Auto = strings.EqualFold(strings.TrimSpace(loss), "auto"); loss != "" && !r.Settings.Auto {
				if r.Settings.Loss, err = losses.Parse(loss); err != nil {
					return cli.Usage(err)
				}
			}
			if err := cmp.Or(checkTrainingFlags(cmd, r.Data, r.Pixels, r.Settings), cli.Usage(model.CheckKeep(r.Keep))); err != nil {
				return err
			}
			r.OnRound = func(r model.Round) { app.Progress.Round(r.Number, r.Gap, r.Objective, r.Seconds) }
			result, err := train.Run(cmd.Context(), app.Session(&backend), r)
			return cli.Print(app, result, err, describeTraining)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addDataFlags(flags, &r.Data)
	addClassesFlag(flags, &r.Data.Read, "one foreground")
	flags.StringVar(&r.Out, "out", "", "write the model to `MODEL`, a file or an s3:// URL")
	flags.StringVar(&loss, "loss", "", "`LOSS` to train on: auto, "+lossNames+" (default: auto for fitted features without --c or --solver, else hamming)")
	flags.StringVar(&r.Settings.Metric, "metric", "dice", "`METRIC` that auto aims at and validation reports: dice, iou or a loss")
	flags.Float64Var(&r.Settings.C, "c", 0, "weight `X` of the losses against ½‖w‖² (default: scaled to the loss and the data)")
	addTrainingFlags(cmd, &r.Settings, &r.Pixels)
	addKeepFlag(cmd, &r.Keep, "all")
	flags.BoolVar(&r.Resume, "resume", false, "go on from MODEL.checkpoint, if there is one")
	flags.StringVar(&r.Report, "report", "", "write the convergence, the features and their weights to the HTML `FILE`")
	backend.AddFlags(flags)
	return cmd
}

func describeTraining(w io.Writer, r *train.Result) {
	if len(r.Candidates) > 0 {
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		fmt.Fprintf(table, "loss\tC\theld-out %s\n", r.Validation.Metric)
		for _, c := range r.Candidates {
			score := report.Format(c.Estimate)
			if c.Loss == r.Loss && c.C == r.C {
				score += "  chosen"
			}
			fmt.Fprintf(table, "%s\t%g\t%s\n", c.Loss, c.C, score)
		}
		table.Flush()
	}
	verdict, proof := "stopped", "estimated"
	if r.Converged {
		verdict = "converged"
	}
	if r.Certified {
		proof = "proven"
	}
	if r.PerClass != nil {
		describeTrainedClasses(w, r)
	} else {
		fmt.Fprintf(w, "%s: %d images, loss %s, features %s, pairwise %s, C %g\n", r.Model, r.Images, r.Loss, r.Features, r.Pairwise, r.C)
	}
	fmt.Fprintf(w, "%s after %d rounds in %.1f s: objective %.6g, lower bound %.6g, gap %.3g%% (%s)\n",
		verdict, r.Rounds, r.Seconds, r.Objective, r.LowerBound, 100*r.Gap, proof)
	if v := r.Validation; v != nil {
		fmt.Fprintf(w, "%s to expect on new images: %s, from %s held out\n", v.Metric, report.Format(v.Estimate), plural(v.Images, "image"))
	}
}
