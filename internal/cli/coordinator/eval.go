package coordinator

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/evaluate"
)

func evalCommand(app *cli.App) *cobra.Command {
	var r evaluate.Request
	var backend cli.Backend
	cmd := &cobra.Command{
		Use:   "eval --data DIR (--model MODEL | --pred DIR)",
		Short: "Score a model, or a folder of predicted masks",
		Long: `Score a model, or any tool's predicted masks, against a data set's masks, at
full size. The figures are means over images. iou and dice are scores; hamming,
eight (γ = 0.5), square and biconvex are losses. hd95 and nsd compare the two
outlines, in the units of the voxel size. Unknown pixels count in none.`,
		Example: `  coordinator eval --data photos --list test.txt --model model.json
  coordinator eval --data photos --pred other-tool-masks --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cmp.Or(cli.Require(cmd, "data"), cli.Usage(cmp.Or(r.Data.Read.Validate(), model.CheckKeep(r.Keep), r.PredictedForeground.Validate("--pred-foreground")))); err != nil {
				return err
			}
			if !(r.Tolerance >= 0 && r.Tolerance <= math.MaxFloat64) {
				return cli.Usagef("--tolerance must be a distance of 0 or more, not %g", r.Tolerance)
			}
			if cmd.Flags().Changed("pred") && !cmd.Flags().Changed("model") {
				r.Model = "" // the command line outranks the environment
			}
			if (r.Model == "") == (r.Predicted == "") {
				return cli.Usagef("give either --model or --pred")
			}
			if r.Predicted == "" && cmd.Flags().Changed("pred-foreground") {
				return cli.Usagef("--pred-foreground goes with --pred")
			}
			if r.PredictedForeground != nil && r.Data.Read.Classes != nil {
				return cli.Usagef("--pred-foreground does not go with --classes, whose labels the predictions must hold")
			}
			result, err := evaluate.Run(cmd.Context(), app.Session(&backend), r)
			return cli.Print(app, result, err, func(w io.Writer, r *evaluate.Result) {
				hd95 := "none"
				if r.HD95 != nil {
					hd95 = fmt.Sprintf("%.4g", *r.HD95)
				}
				fmt.Fprintf(w, "%-8s%s%10s%10s\n%-8d%s%10s%10.4f\n", "images", scoreHeading(), "hd95", "nsd", r.Images, scoreRow(r.Scores), hd95, r.NSD)
				describeClassScores(w, r.PerClass)
			})
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&r.Model, "model", "", "score this `MODEL`: a file or an s3:// URL")
	flags.StringVar(&r.Predicted, "pred", "", "score the masks in `DIR`, matched to the images by name")
	flags.Var(&r.PredictedForeground, "pred-foreground", "`LABELS` that are foreground in the masks of --pred (default: decided from their labels)")
	flags.Float64Var(&r.Tolerance, "tolerance", 1, "`DISTANCE` between the outlines that nsd accepts, in the file's units")
	addKeepFlag(cmd, &r.Keep, "as the model says, or all")
	addDataFlags(flags, &r.Data)
	addClassesFlag(flags, &r.Data.Read, "the model's, or one foreground")
	flags.StringVar(&r.Report, "report", "", "write the scores and the best, median and worst segmentations to the HTML `FILE`")
	backend.AddFlags(flags)
	return cmd
}

func scoreHeading() string {
	var heading strings.Builder
	for _, metric := range evaluate.Metrics {
		fmt.Fprintf(&heading, "%10s", metric)
	}
	return heading.String()
}

func scoreRow(s evaluate.Scores) string {
	return fmt.Sprintf("%10.4f%10.4f%10.1f%10.1f%10.1f%10.4f", s.IoU, s.Dice, s.Hamming, s.Eight, s.Square, s.Biconvex)
}
