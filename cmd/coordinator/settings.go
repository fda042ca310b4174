package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
)

const lossNames = "hamming, balanced, eight[:GAMMA], square[:ALPHA], biconvex or labelcount"

// settingOptions are the training flags that train and sweep share: all but the
// loss and C.
type settingOptions struct {
	train.Settings
	pixels int
}

func (o *settingOptions) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	addFeatureFlags(cmd, &o.Features, &o.pixels)
	addChoice(cmd, &o.Pairwise, "pairwise", "", "pairwise `TERM`: %s (default: the features' own)", pairwise.Names())
	addChoice(cmd, &o.Solver, "solver", inference.ADMM, "`SOLVER` of loss-augmented inference: %s", solvers.Names())
	flags.Float64Var(&o.Tolerance, "tol", train.DefaultTolerance, "stop at this relative duality `GAP`")
	flags.IntVar(&o.MaxRounds, "max-rounds", train.DefaultMaxRounds, "stop after `N` rounds")
}

func addFeatureFlags(cmd *cobra.Command, name *string, pixels *int) {
	addChoice(cmd, name, "features", "", "feature `RECIPE`: %s (default: the best for the data)", features.Names())
	cmd.Flags().IntVar(pixels, "pixels", 0, "shrink each image to about `N` pixels to work on")
}

// addChoice adds a flag whose values the help lists and the shell completes.
func addChoice(cmd *cobra.Command, value *string, name, byDefault, usage string, choices []string) {
	cmd.Flags().StringVar(value, name, byDefault, strings.Replace(usage, "%s", strings.Join(choices, ", "), 1))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

func (o *settingOptions) validate(flags *pflag.FlagSet) error {
	switch {
	case o.pixels < 0:
		return cli.Usagef("--pixels must be positive, not %d", o.pixels)
	case o.Tolerance == 0, o.MaxRounds == 0, o.C == 0 && flags.Changed("c") && flags.Lookup("c").Value.Type() == "float64":
		return cli.Usagef("--c, --tol and --max-rounds must be above 0")
	}
	return cli.Usage(o.Validate())
}
