package coordinator

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
)

const lossNames = "hamming, balanced, weighted[:BETA], eight[:GAMMA], square[:ALPHA], biconvex, dice, iou or labelcount"

func addDataFlags(flags *pflag.FlagSet, in *pipeline.Input) {
	flags.StringVar(&in.Location, "data", "", "data set: a `DIR` or s3:// URL with images/, masks/ and perhaps strokes/")
	flags.StringVar(&in.List, "list", "", "use only the images named in `FILE`, one a line")
	addPatternFlags(flags, &in.Patterns)
	addReadFlags(flags, &in.Read)
}

func addPatternFlags(flags *pflag.FlagSet, p *dataset.Patterns) {
	flags.StringArrayVar(&p.Images, "images", nil, "`PATTERN` of the images, with * for the name, such as 'img/*_rgb.tif'; repeat it to stack channels")
	flags.StringArrayVar(&p.Masks, "masks", nil, "`PATTERN` of the masks, or a COCO file; repeat it to join masks")
	flags.StringVar(&p.Strokes, "strokes", "", "`PATTERN` of the strokes")
	flags.StringVar(&p.Region, "region", "", "`PATTERN` of masks that say where to look, such as a field of view")
}

func addReadFlags(flags *pflag.FlagSet, read *dataset.Options) {
	flags.Var(&read.Foreground, "foreground", "mask `LABELS` that are foreground, such as 1,2 or '#32b7fa' or a class's name (default: all but 0)")
	flags.Var(&read.Ignore, "ignore", "mask `LABELS` that are unknown, or none (default: 128 beside 0 and 255, and Pascal VOC's 255)")
	flags.StringVar(&read.Alpha, "alpha", "", "`USE` of an image's alpha band: channel, no-data or ignore")
	flags.StringVar(&read.StrokeValues, "stroke-values", "", "`CODE` of the stroke files, such as fg=1,bg=0")
	flags.StringVar(&read.Slice, "slice", "", "use one `SLICE` of each volume, such as axial or coronal:12")
	flags.StringVar(&read.Axes, "axes", "", "`ORDER` of the three axes of a .npy image or a TIFF's pages: yxc, cyx or zyx")
	flags.Int64Var(&read.MaxPixels, "max-pixels", 0, "raise the size limit to `N` pixels an image")
}

// addTrainingFlags adds what train and sweep share: all but the loss and C.
func addTrainingFlags(cmd *cobra.Command, s *train.Settings, pixels *int) {
	flags := cmd.Flags()
	addFeatureFlags(cmd, &s.Features, pixels)
	addChoice(cmd, &s.Pairwise, "pairwise", "", "pairwise `TERM`: %s (default: the features' own)", pairwise.Names())
	addChoice(cmd, &s.Solver, "solver", inference.ADMM, "`SOLVER` of loss-augmented inference: %s", solvers.Names())
	addEffortFlag(flags, &s.Effort)
	flags.StringVar(&s.Group, "group", "", "keep images whose names give the same first submatch of `REGEX` on one side of every split")
	flags.Float64Var(&s.Tolerance, "tol", train.DefaultTolerance, "stop at this relative duality `GAP`")
	flags.IntVar(&s.MaxRounds, "max-rounds", train.DefaultMaxRounds, "stop after `N` rounds")
}

func addFeatureFlags(cmd *cobra.Command, name *string, pixels *int) {
	addChoice(cmd, name, "features", "", "feature `RECIPE`: %s (default: the best for the data)", features.Names())
	cmd.Flags().IntVar(pixels, "pixels", 0, "shrink each image to about `N` pixels to work on")
}

func addEffortFlag(flags *pflag.FlagSet, effort *float64) {
	flags.Float64Var(effort, "effort", 1, "multiply the training steps of --features unet by `X`")
}

// addChoice adds a flag whose values the help lists and the shell completes.
func addChoice(cmd *cobra.Command, value *string, name, byDefault, usage string, choices []string) {
	cmd.Flags().StringVar(value, name, byDefault, strings.Replace(usage, "%s", strings.Join(choices, ", "), 1))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// checkFlags checks what the verbs that read a data set share.
func checkFlags(in pipeline.Input, pixels int, s train.Settings) error {
	if pixels < 0 {
		return cli.Usagef("--pixels must be positive, not %d", pixels)
	}
	return cli.Usage(cmp.Or(s.Validate(), in.Read.Validate(), train.CheckClasses(in.Read, s.Features)))
}

func checkTrainingFlags(cmd *cobra.Command, in pipeline.Input, pixels int, s train.Settings) error {
	if c := cmd.Flags().Lookup("c"); s.Tolerance == 0 || s.MaxRounds == 0 || s.Effort == 0 || s.C == 0 && c.Changed && c.Value.Type() == "float64" {
		return cmp.Or(cli.Require(cmd, "data", "out"), cli.Usagef("--c, --effort, --tol and --max-rounds must be above 0"))
	}
	return cmp.Or(cli.Require(cmd, "data", "out"), checkFlags(in, pixels, s))
}

// checkMaskName refuses a name whose extension is of no format that masks are written in.
func checkMaskName(out string) error {
	if _, err := dataset.EncodeLabels(out, grid.Shape{Width: 1, Height: 1, Depth: 1}, []uint8{0}); err != nil {
		return cli.Usagef("--out %w", err)
	}
	return nil
}
