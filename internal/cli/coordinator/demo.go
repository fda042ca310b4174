package coordinator

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/pipeline/demo"
)

func demoCommand(app *cli.App) *cobra.Command {
	var out string
	var backend cli.Backend
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Draw a small data set, train on it with five losses, and compare",
		Long: `Draw a small data set of thin, faint roots, train on half of it with five
losses, each at its best C, and score the other half. It writes
train/ and test/, a model for each loss, and comparison.png.`,
		Example: "  coordinator demo --out supercut-demo",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			result, err := demo.Run(cmd.Context(), app.Session(&backend), out)
			return cli.Print(app, result, err, describeDemo)
		},
	}
	cmd.Flags().StringVar(&out, "out", "supercut-demo", "write the data, models and pictures to `DIR`")
	backend.AddFlags(cmd.Flags())
	return cmd
}

func describeDemo(w io.Writer, r *demo.Result) {
	fmt.Fprintf(w, "Trained on %d drawn images; means over %d others:\n\n", demo.TrainImages, demo.TestImages)
	fmt.Fprintf(w, "%-14s%s%10s%8s\n", "trained with", scoreHeading(), "C", "gap")
	for _, m := range r.Results {
		fmt.Fprintf(w, "%-14s%s%10g%7.2f%%\n", m.Loss, scoreRow(m.Scores), m.C, 100*m.Gap)
	}
	fmt.Fprintf(w, "\nPictures: %s\nNext:     %s train --data %s --features %s --out model.json\n", r.Picture, os.Args[0], r.Place("train"), demo.Recipe)
}
