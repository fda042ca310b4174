// Package export writes a data set's features as a data set of .npy files, for
// the verb "features".
package export

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const fittedWarning = "these features were fitted to this data's own masks, so scores on it are too high; --model applies another fit to test data"

// Request says whose features to write: a model's, or else those of a recipe.
type Request struct {
	Data                 pipeline.Input
	Features, Model, Out string
	Pixels               int
	Effort               float64
}

// Result is the verb's JSON.
type Result struct {
	Images   int      `json:"images"`
	Features string   `json:"features"`
	Channels []string `json:"channels"`
	Warnings []string `json:"warnings"`
}

// Run writes the features, after fitting the recipe if it needs that.
func Run(ctx context.Context, s pipeline.Session, r Request) (result *Result, err error) {
	recipe, _ := features.New(r.Features) // with no name, the data will choose
	var m *model.Model
	if r.Model != "" {
		if m, err = model.Load(ctx, r.Model); err != nil {
			return nil, err
		}
		if m.PerClass != nil {
			return nil, fmt.Errorf("%s: it has several classes, and features are written only for foreground and background", r.Model)
		}
		recipe, r.Pixels = m.Features, cmp.Or(r.Pixels, m.Pixels)
	}
	listing, err := r.Data.ScanFor(ctx, m, dataset.ScanOptions{NeedMasks: recipe.ReadsTruth() || !recipe.Ready()})
	if err != nil {
		return nil, err
	}
	out, err := r.open(ctx, listing)
	if err != nil {
		return nil, err
	}
	defer out.Close(ctx, &err)
	result = &Result{Images: len(listing.Entries), Warnings: s.WarnOfTruth(recipe)}
	surveyed := !recipe.Ready()
	if surveyed {
		recipe, err = r.fit(ctx, s, listing, result)
	}
	if err = cmp.Or(err, listing.Problems.Err()); err != nil {
		return nil, err
	}
	var channels atomic.Int64
	notes := make([][]string, len(listing.Entries))
	err = s.EachCase(ctx, "features", listing, func(i int, c *dataset.Case) error {
		notes[i] = c.Notes
		n, err := write(ctx, out, recipe, c, r.Pixels)
		channels.Store(int64(n))
		return err
	})
	if !surveyed {
		result.Warnings = append(result.Warnings, s.Warn(append(listing.Notes(r.Out), slices.Concat(notes...)...))...)
	}
	result.Features, result.Channels = recipe.Name, recipe.Labels(int(channels.Load()))
	return result, err
}

func (r Request) open(ctx context.Context, listing *pipeline.Listing) (*pipeline.Output, error) {
	guard := listing.Guard()
	guard.Protect(r.Model, r.Data.Location)
	if err := guard.Check("--out", r.Out); err != nil {
		return nil, err
	}
	// Any file of the user's in these folders would be replaced, or would mix with ours.
	return guard.OpenOutput(ctx, "features", r.Out, r.Data.Location, []string{"images/", "masks/", "strokes/"})
}

func (r Request) fit(ctx context.Context, s pipeline.Session, listing *pipeline.Listing, result *Result) (recipe features.Recipe, err error) {
	if ctx, err = s.Start(ctx, ""); err != nil {
		return recipe, err
	}
	settings := train.Settings{Features: r.Features, Effort: r.Effort}
	data, err := train.Open(ctx, s, listing, r.Pixels, settings)
	if err != nil {
		return recipe, err
	}
	listing.Read, result.Warnings = data.Read, append(result.Warnings, data.Warnings...)
	if settings, err = data.Resolve(settings); err != nil {
		return recipe, err
	}
	if recipe, err = features.New(settings.Features); err != nil || recipe.Ready() {
		return recipe, err
	}
	s.Log.Warn(fittedWarning)
	result.Warnings = append(result.Warnings, fittedWarning)
	return data.Fit(ctx, recipe)
}

func write(ctx context.Context, out storage.Store, recipe features.Recipe, c *dataset.Case, pixels int) (count int, err error) {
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
