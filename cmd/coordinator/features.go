package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const fittedWarning = "these features were fitted to this data's own masks, so scores on it are too high; --model applies another fit to test data"

type featuresOptions struct {
	data             dataOptions
	backend          backendOptions
	name, model, out string
	pixels           int
}

// featuresResult is the verb's JSON.
type featuresResult struct {
	Images   int      `json:"images"`
	Features string   `json:"features"`
	Channels []string `json:"channels"`
	Warnings []string `json:"warnings"`
}

func featuresCommand(app *cli.App) *cobra.Command {
	var o featuresOptions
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
			switch err := cli.Require(cmd, "data", "out"); {
			case err != nil:
				return err
			case o.pixels < 0:
				return cli.Usagef("--pixels must be positive, not %d", o.pixels)
			case o.model != "" && o.name != "":
				return cli.Usagef("give --features or --model, not both")
			case samePlace(o.data.location, o.out):
				return cli.Usagef("--out would overwrite the data set")
			}
			if err := (train.Settings{Features: o.name}).Validate(); err != nil {
				return cli.Usage(err)
			}
			return o.run(cmd.Context(), app)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	o.data.addFlags(flags)
	flags.StringVar(&o.out, "out", "", "write the new data set to `DIR`")
	addFeatureFlags(cmd, &o.name, &o.pixels)
	flags.StringVar(&o.model, "model", "", "use the features and the working size of `MODEL`")
	o.backend.addFlags(flags)
	return cmd
}

func (o *featuresOptions) run(ctx context.Context, app *cli.App) error {
	result := featuresResult{Warnings: []string{}}
	recipe, err := o.recipe(ctx, app, &result)
	if err != nil {
		return err
	}
	if recipe.ReadsTruth() {
		result.Warnings = append(result.Warnings, model.TruthWarning)
	}
	store, entries, problems, err := o.data.scan(ctx, dataset.ScanOptions{NeedMasks: recipe.ReadsTruth()})
	if err != nil {
		return err
	} else if problems != nil {
		return problems
	}
	out, err := storage.Open(ctx, o.out)
	if err != nil {
		return err
	}
	var channels atomic.Int64
	err = eachCase(ctx, app, "features", store, entries, o.data.read, func(_ int, c *dataset.Case) error {
		n, err := writeFeatures(ctx, out, recipe, c, o.pixels)
		channels.Store(int64(n))
		return err
	})
	if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		app.Log.Warn(warning)
	}
	result.Images, result.Features, result.Channels = len(entries), recipe.Name, recipe.Labels(int(channels.Load()))
	return app.Print(result, func(w io.Writer) {
		fmt.Fprintf(w, "%s: %s with %d %s features\n", o.out, plural(result.Images, "image"), len(result.Channels), recipe.Name)
	})
}

// recipe returns the model's recipe, or the named one, fitted if it needs that.
func (o *featuresOptions) recipe(ctx context.Context, app *cli.App, result *featuresResult) (features.Recipe, error) {
	if o.model != "" {
		m, err := model.Load(ctx, o.model)
		if err != nil {
			return features.Recipe{}, err
		}
		o.pixels, o.data.read = cmp.Or(o.pixels, m.Pixels), train.ReadLike(m, o.data.read)
		return m.Features, nil
	}
	if recipe, err := features.New(o.name); err == nil && recipe.Ready() {
		return recipe, nil
	}
	ctx, backend, err := o.backend.open(ctx, app, "")
	if err != nil {
		return features.Recipe{}, err
	}
	defer backend.close()
	settings := train.Settings{Features: o.name}
	data, err := o.data.survey(ctx, app, backend.Session, o.pixels, settings)
	if err != nil {
		return features.Recipe{}, err
	}
	if settings, err = data.Resolve(settings); err != nil {
		return features.Recipe{}, err
	}
	recipe, err := features.New(settings.Features)
	if err != nil || recipe.Ready() {
		return recipe, err
	}
	result.Warnings = append(result.Warnings, fittedWarning)
	return data.Fit(ctx, recipe)
}

func writeFeatures(ctx context.Context, out storage.Store, recipe features.Recipe, c *dataset.Case, pixels int) (count int, err error) {
	ex := dataset.Shrink(&c.Example, pixels)
	set, err := features.Extract(recipe, ex)
	if err != nil {
		return 0, err
	}
	channels := make([][]float32, set.Len())
	for k := range channels {
		channels[k] = set.Values(k)
	}
	files, err := dataset.EncodeExample(c.Name, ex.Image.Shape, channels, ex.Truth, ex.Strokes)
	for key, data := range files {
		if err == nil {
			err = out.Put(ctx, key, data)
		}
	}
	return len(channels), err
}
