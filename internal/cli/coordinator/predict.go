package coordinator

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/predict"
)

func predictCommand(app *cli.App) *cobra.Command {
	var r predict.Request
	var backend cli.Backend
	cmd := &cobra.Command{
		Use:   "predict --model MODEL (--data DIR | IMAGE) --out PLACE",
		Short: "Segment a folder of images, or one image",
		Long: `Segment a folder of images, or one image. A mask has its image's size: NAME.png
with 0 and 255, or NAME.nii.gz with 0 and 1 for NIfTI. A model with classes
writes their own labels.

In a folder, the good images are finished and the bad ones listed; the exit
status is then 1.`,
		Example: `  coordinator predict --model model.json --data new-photos --out masks --overlay
  coordinator predict --model model.json cat.jpg --strokes cat-strokes.png --out cat-mask.png`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch err := cmp.Or(cli.Require(cmd, "model", "out"), cli.Usage(r.Data.Read.Validate()), cli.Usage(model.CheckKeep(r.Keep))); {
			case err != nil:
				return err
			case len(args) == 1 && (cmd.Flags().Changed("data") || cmd.Flags().Changed("list") || args[0] == ""), len(args) == 0 && r.Data.Location == "":
				return cli.Usagef("give either an IMAGE or --data")
			case len(args) == 1 && len(r.Data.Patterns.Images)+len(r.Data.Patterns.Masks) > 0:
				return cli.Usagef("--images and --masks go with --data")
			case len(args) == 0 && dataset.IsImageName(r.Data.Patterns.Strokes) && !strings.Contains(r.Data.Patterns.Strokes, "*"):
				return cli.Usagef("--strokes FILE goes with one IMAGE; a data set has strokes/, or takes a pattern with a *")
			case len(args) == 1:
				if r.Image, err = args[0], checkMaskName(r.Out); err != nil {
					return err
				}
			}
			result, err := predict.Run(cmd.Context(), app.Session(&backend), r)
			err = cli.Print(app, result, err, func(w io.Writer, result *predict.Result) {
				fmt.Fprintf(w, "%s: %s\n", r.Out, plural(result.Images, "mask"))
			})
			if err != nil || len(result.Failed) == 0 {
				return err
			}
			return fmt.Errorf("%s could not be predicted", plural(len(result.Failed), "image"))
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&r.Model, "model", "", "the `MODEL`: a file or an s3:// URL")
	flags.StringVar(&r.Out, "out", "", "`PLACE` for the masks: a folder, or a file for one IMAGE")
	flags.BoolVar(&r.Overlay, "overlay", false, "also draw each outline on its image: overlays/NAME.png, or FILE-overlay.png")
	flags.BoolVar(&r.Probabilities, "probabilities", false, "also write each pixel's probability, as float32: NAME.prob.tif, or NAME.prob.nii.gz")
	flags.StringVar(&r.Table, "table", "", "write each connected object's size, centroid and box to the CSV `FILE`")
	addKeepFlag(cmd, &r.Keep, "as the model says")
	addDataFlags(flags, &r.Data)
	addClassesFlag(flags, &r.Data.Read, "the model's")
	flags.Lookup("strokes").Usage += ", or the file with those of IMAGE"
	flags.Lookup("region").Usage += ", or the file with that of IMAGE"
	backend.AddFlags(flags)
	return cmd
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
