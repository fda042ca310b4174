package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/storage"
)

type inspectOptions struct {
	data     dataOptions
	features string
	pixels   int
}

func inspectCommand(app *cli.App) *cobra.Command {
	var o inspectOptions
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
			if err := o.data.read.Validate(); err != nil {
				return cli.Usage(err)
			}
			ctx, place := cmd.Context(), args[0]
			if isFolder(place) || strings.Contains(place, "://") && !exists(ctx, place) {
				o.data.location = place
				return o.inspectFolder(ctx, app)
			}
			return o.inspectFile(ctx, app, place)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.data.list, "list", "", "check only the images named in `FILE`, one a line")
	addReadFlags(flags, &o.data.read)
	addFeatureFlags(cmd, &o.features, &o.pixels)
	return cmd
}

func (o *inspectOptions) inspectFile(ctx context.Context, app *cli.App, name string) error {
	name, voxelName := pairOf(ctx, name)
	files := [2]dataset.File{{Name: name}, {Name: voxelName}}
	for i, file := range files {
		var err error
		if i == 0 || file.Name != "" {
			files[i].Data, err = storage.ReadFile(ctx, file.Name)
		}
		if err != nil {
			return err
		}
	}
	d, err := dataset.Describe(files[0], files[1], o.data.read)
	if err != nil {
		return err
	}
	return app.Print(d, func(w io.Writer) { describeFile(w, d) })
}

// pairOf returns the header and the voxels of a NIfTI pair, given either. Any
// other file stands alone.
func pairOf(ctx context.Context, name string) (file, voxels string) {
	for _, header := range dataset.HeaderFiles(name) {
		if exists(ctx, header) {
			return header, name
		}
	}
	for _, voxels := range dataset.VoxelFiles(name) {
		if exists(ctx, voxels) {
			return name, voxels
		}
	}
	return name, ""
}

// printRow writes one line of a table of two columns.
func printRow(w io.Writer, heading, format string, args ...any) {
	fmt.Fprintf(w, "%-12s%s\n", heading, cli.Printable(fmt.Sprintf(format, args...)))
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
