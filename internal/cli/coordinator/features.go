package coordinator

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/pipeline/export"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
)

func featuresCommand(app *cli.App) *cobra.Command {
	var r export.Request
	var backend cli.Backend
	cmd := &cobra.Command{
		Use:   "features --data DIR --out DIR",
		Short: "Write a data set's features as .npy files",
		Long: `Write a data set at the working size, that --features raw trains on:
images/NAME.npy as height × width × channels float32, with masks/ and strokes/.
A volume is depth × height × width × channels.`,
		Example: `  coordinator features --data photos --features paper --pixels 48000 --out photos-paper
  coordinator features --data test-photos --model model.json --out test-features`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cmp.Or(cli.Require(cmd, "data", "out"), checkFlags(r.Data, r.Pixels, train.Settings{Features: r.Features, Effort: r.Effort})); err != nil {
				return err
			}
			if r.Model != "" && r.Features != "" {
				return cli.Usagef("give --features or --model, not both")
			}
			result, err := export.Run(cmd.Context(), app.Session(&backend), r)
			return cli.Print(app, result, err, func(w io.Writer, result *export.Result) {
				fmt.Fprintf(w, "%s: %s with %d %s features\n", r.Out, plural(result.Images, "image"), len(result.Channels), result.Features)
			})
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addDataFlags(flags, &r.Data)
	flags.StringVar(&r.Out, "out", "", "write the new data set to `DIR`")
	addFeatureFlags(cmd, &r.Features, &r.Pixels)
	addEffortFlag(flags, &r.Effort)
	flags.StringVar(&r.Model, "model", "", "use the features and the working size of `MODEL`")
	backend.AddFlags(flags)
	return cmd
}
