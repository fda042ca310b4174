package coordinator

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/inspect"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
)

func inspectCommand(app *cli.App) *cobra.Command {
	var r inspect.Request
	cmd := &cobra.Command{
		Use:   "inspect FILE|DIR",
		Short: "Say how a file is read, or check a data set",
		Long: `Say how a file is read: as an image, as a mask and as strokes.

For a data set, make the checks that train makes, and list all problems at once,
with the sizes, the labels and the memory that training will need. The exit
status is 1 if there is a problem.`,
		Example: `  coordinator inspect cat.jpg
  coordinator inspect scans --slice axial --foreground 1,2
  coordinator inspect s3://photos/train --pixels 48000 --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkFlags(r.Data, r.Pixels, train.Settings{Features: r.Features}); err != nil {
				return err
			}
			ctx, place := cmd.Context(), args[0]
			if !pipeline.IsFolder(place) && (!pipeline.IsURL(place) || pipeline.Exists(ctx, place)) {
				description, err := inspect.File(ctx, place, r.Data.Read)
				return cli.Print(app, description, err, describeFile)
			}
			r.Data.Location = place
			result, err := inspect.Run(ctx, app.Session(nil), r)
			if err := cli.Print(app, result, err, describeDataSet); err != nil || len(result.Problems) == 0 {
				return err
			}
			return fmt.Errorf("%s has %s", place, plural(len(result.Problems), "problem"))
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&r.Data.List, "list", "", "check only the images named in `FILE`, one a line")
	addPatternFlags(flags, &r.Data.Patterns)
	addReadFlags(flags, &r.Data.Read)
	addClassesFlag(flags, &r.Data.Read, "one foreground")
	addFeatureFlags(cmd, &r.Features, &r.Pixels)
	return cmd
}

func describeDataSet(w io.Writer, r *inspect.Result) {
	printRow(w, "images", "%d, of which %d have a mask and %d strokes", r.Images, r.Masks, r.Strokes)
	if r.Images > 0 {
		printRow(w, "sizes", "%s", strings.Join(slices.Compact([]string{grid.Describe(r.Sizes[0]), grid.Describe(r.Sizes[1])}), " to "))
		printRow(w, "channels", "%s", listFew(r.Channels))
	}
	if r.Masks > 0 {
		printRow(w, "labels", "%s", listFew(r.Labels))
		if r.Classes != nil {
			printRow(w, "classes", "%s", dataset.Legend{Classes: r.Classes})
		}
		for _, c := range r.PerClass {
			printRow(w, "class", "%s: %s in %s", c.KeptClass, plural(c.Pixels, "pixel"), plural(c.Images, "image"))
		}
		printRow(w, "foreground", "%.3g%% of an image, on average", 100*r.ForegroundShare)
		printRow(w, "memory", "about %s to train with %s features; the features take %s",
			humanize.Bytes(uint64(r.MemoryBytes)), r.Features, humanize.Bytes(uint64(r.CacheBytes)))
	}
	for _, warning := range r.Warnings {
		printRow(w, "warning", "%s", warning)
	}
	for _, problem := range r.Problems {
		printRow(w, "problem", "%s", problem)
	}
}

// printRow writes one line of a table of two columns.
func printRow(w io.Writer, heading, format string, args ...any) {
	fmt.Fprintf(w, "%-12s%s\n", heading, fmt.Sprintf(format, args...))
}

func describeFile(w io.Writer, d *dataset.Description) {
	form := []string{d.Format, d.Stored}
	if d.Palette {
		form = append(form, "palette")
	}
	if d.Lossy {
		form = append(form, "lossy")
	}
	printRow(w, "format", "%s", strings.Join(form, ", "))
	printRow(w, "size", "%s, %s", grid.Describe(grid.Shape{Width: d.Width, Height: d.Height, Depth: d.Depth}), plural(d.Channels, "channel"))
	if d.Orientation != 0 {
		printRow(w, "turned", "upright, by EXIF orientation %d", d.Orientation)
	}
	if d.AxisCodes != "" {
		printRow(w, "axes", "towards %s", d.AxisCodes)
	}
	if d.Spacing != [3]float64{1, 1, 1} {
		printRow(w, "voxel", "%.4g × %.4g × %.4g", d.Spacing[0], d.Spacing[1], d.Spacing[2])
	}
	white := ""
	if d.FullScale != nil {
		white = fmt.Sprintf("; white is %g", *d.FullScale)
	}
	printRow(w, "channel 1", "from %g to %g, mean %.6g%s", d.Min, d.Max, d.Mean, white)
	describeReading(w, "as a mask", "unknown", d.AsMask)
	describeReading(w, "as strokes", "without a stroke", d.AsStrokes)
	for _, warning := range d.Warnings {
		printRow(w, "warning", "%s", warning)
	}
}

func describeReading(w io.Writer, heading, rest string, r dataset.Reading) {
	if r.Refused != "" {
		printRow(w, heading, "refused: %s", r.Refused)
		return
	}
	printRow(w, heading, "%d foreground pixels, %d background, %d %s", r.Foreground, r.Background, r.Unknown, rest)
	if r.Labels != nil {
		printRow(w, "", "labels %s", listFew(r.Labels))
	}
	for _, note := range r.Notes {
		printRow(w, "", "%s", note)
	}
}

// listFew writes the start of a list that may be long.
func listFew(labels []int) string {
	const most = 24
	text := strings.ReplaceAll(strings.Trim(fmt.Sprint(labels[:min(len(labels), most)]), "[]"), " ", ", ")
	if len(labels) > most {
		text += fmt.Sprintf(" and %d more", len(labels)-most)
	}
	return text
}
