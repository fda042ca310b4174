package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

type predictOptions struct {
	data                dataOptions
	backend             backendOptions
	model, out, strokes string
	overlay             bool
}

// predictResult is the verb's JSON.
type predictResult struct {
	Images   int      `json:"images"`
	Files    []string `json:"files"`
	Failed   []string `json:"failed"`
	Warnings []string `json:"warnings"`
}

func predictCommand(app *cli.App) *cobra.Command {
	var o predictOptions
	cmd := &cobra.Command{
		Use:   "predict --model MODEL (--data DIR | IMAGE) --out PLACE",
		Short: "Segment a folder of images, or one image",
		Long: `Segment a folder of images, or one image. A mask has its image's size: NAME.png
with 0 and 255, or NAME.nii.gz with 0 and 1 for NIfTI.

In a folder, the good images are finished and the bad ones listed; the exit
status is then 1.`,
		Example: `  coordinator predict --model model.json --data new-photos --out masks --overlay
  coordinator predict --model model.json cat.jpg --strokes cat-strokes.png --out cat-mask.png`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cli.Require(cmd, "model", "out"); err != nil {
				return err
			}
			switch single := len(args) == 1; {
			case single && (cmd.Flags().Changed("data") || cmd.Flags().Changed("list")), !single && o.data.location == "":
				return cli.Usagef("give either an IMAGE or --data")
			case !single && o.strokes != "":
				return cli.Usagef("--strokes goes with one IMAGE; a data set has strokes/")
			}
			return o.run(cmd.Context(), app, args)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.model, "model", "", "the `MODEL`: a file or an s3:// URL")
	flags.StringVar(&o.out, "out", "", "`PLACE` for the masks: a folder, or a file for one IMAGE")
	flags.StringVar(&o.strokes, "strokes", "", "`FILE` with the strokes of IMAGE")
	flags.BoolVar(&o.overlay, "overlay", false, "also draw each outline on its image: overlays/NAME.png, or FILE-overlay.png")
	o.data.addFlags(flags)
	o.backend.addFlags(flags)
	return cmd
}

func (o *predictOptions) run(ctx context.Context, app *cli.App, args []string) error {
	if err := o.data.read.Validate(); err != nil {
		return cli.Usage(err)
	}
	m, err := model.Load(ctx, o.model)
	if err != nil {
		return err
	}
	ctx, backend, err := o.backend.open(ctx, app, "")
	if err != nil {
		return err
	}
	defer backend.close()
	result := predictResult{Files: []string{}, Failed: []string{}, Warnings: warnOfTruth(app, m)}
	if len(args) == 1 {
		err = o.predictImage(ctx, backend.Session, m, args[0], &result)
	} else {
		err = o.predictFolder(ctx, backend.Session, m, &result)
	}
	if err != nil {
		return err
	}
	err = app.Print(result, func(w io.Writer) { fmt.Fprintf(w, "%s: %s\n", o.out, plural(result.Images, "mask")) })
	if err != nil || len(result.Failed) == 0 {
		return err
	}
	for _, problem := range result.Failed {
		app.Log.Error(problem)
	}
	return fmt.Errorf("%s could not be predicted", plural(len(result.Failed), "image"))
}

func (o *predictOptions) predictFolder(ctx context.Context, session train.Session, m *model.Model, result *predictResult) error {
	readsTruth := m.Features.ReadsTruth()
	sources, problems, err := o.data.stage(ctx, session, dataset.ScanOptions{NeedMasks: readsTruth, IgnoreMasks: !readsTruth})
	if err != nil {
		return err
	}
	result.Failed = append(result.Failed, problems...)
	if err := placesOf(o.data.location, sources).refuse(o.out); err != nil {
		return err
	}
	out, err := storage.Open(ctx, o.out)
	if err != nil {
		return err
	}
	want := train.Request{Mask: true, Overlay: o.overlay}
	return session.Predict(ctx, m, train.Items(sources), o.data.read, want, func(i int, r task.Prediction) error {
		if r.Err != "" {
			result.Failed = append(result.Failed, r.Err)
			return nil
		}
		result.Images++
		key := sources[i].Name + r.Mask.Extension
		result.Files = append(result.Files, out.Location(key))
		if err := out.Put(ctx, key, r.Mask.Data); err != nil || r.Overlay == nil {
			return err
		}
		return out.Put(ctx, "overlays/"+sources[i].Name+r.Overlay.Extension, r.Overlay.Data)
	})
}

func warnOfTruth(app *cli.App, m *model.Model) []string {
	if !m.Features.ReadsTruth() {
		return []string{}
	}
	app.Log.Warn(model.TruthWarning)
	return []string{model.TruthWarning}
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
