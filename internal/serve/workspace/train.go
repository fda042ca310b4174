package workspace

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Recipe is a kind of model that the page offers to train.
type Recipe struct {
	Name  string `json:"name"`
	Title string `json:"title"`
}

var titledRecipes = []Recipe{
	{"context", "Automatic, quick to train"},
	{"unet", "Automatic, trains for minutes"},
	{"strokes", "Guided by strokes"},
}

// recipes has the default first: that of --features, or else the model's. The caller holds w.mu.
func (w *Workspace) recipes() []Recipe {
	recipes := slices.Clone(titledRecipes)
	first := w.config.Settings.Features
	if w.model != nil {
		first = cmp.Or(first, w.model.Features.Name)
	}
	if k := slices.IndexFunc(recipes, func(r Recipe) bool { return r.Name == first }); k >= 0 {
		return slices.Concat(recipes[k:k+1], recipes[:k], recipes[k+1:])
	} else if first != "" {
		return slices.Insert(recipes, 0, Recipe{first, "Features: " + first})
	}
	return recipes
}

func modelKey(number int) string { return fmt.Sprintf("%smodel-%d.json", modelsFolder, number) }

// lastModel returns the number of the newest model that was trained here, or 0.
func (w *Workspace) lastModel(ctx context.Context) (last int, err error) {
	objects, err := w.store.List(ctx, modelsFolder)
	for _, object := range objects {
		var number int
		if _, err := fmt.Sscanf(object.Key, modelsFolder+"model-%d", &number); err == nil && object.Key == modelKey(number) {
			last = max(last, number)
		}
	}
	return last, err
}

func (w *Workspace) loadFirstModel(ctx context.Context) error {
	if w.config.Model != "" {
		return w.useModel(ctx, w.config.Model)
	}
	last, err := w.lastModel(ctx)
	if last == 0 || err != nil {
		return err
	}
	return w.useModel(ctx, w.store.Location(modelKey(last)))
}

func (w *Workspace) useModel(ctx context.Context, location string) error {
	m, err := model.Load(ctx, location)
	if err != nil {
		return err
	}
	if m.Features.ReadsTruth() {
		return fmt.Errorf("%s: its features are made from the true mask, so it cannot help to make one", location)
	}
	w.change(func() { w.model, w.scores = &Model{m, location}, map[string]Scores{} })
	return nil
}

// Train starts to fit a model to the images that have masks. It is used once it is done.
func (w *Workspace) Train(recipe string) error {
	if !slices.ContainsFunc(w.Status().Recipes, func(r Recipe) bool { return r.Name == recipe }) {
		return refusef("%q is not among the recipes", recipe)
	}
	return w.start("train", func(ctx context.Context) (string, []string, error) {
		request, err := w.trainingRequest(ctx, recipe)
		if err != nil {
			return "", nil, err
		}
		// One executor serves all runs, so it lives as long as the workspace.
		connected := w.session
		if _, err := connected.Start(w.ctx, ""); err != nil {
			return "", nil, err
		}
		w.session.Executor = connected.Executor
		result, err := train.Run(ctx, connected, request)
		if err != nil {
			return "", nil, errors.Join(err, discard(ctx, request.Out))
		}
		message := fmt.Sprintf("Trained on %d images in %.0f s.", result.Images, result.Seconds)
		return message, result.Warnings, w.useModel(w.ctx, request.Out)
	})
}

// trainingRequest picks the images. Strokes are left out unless the recipe needs
// them, so that a model which is to work without them also learns without.
func (w *Workspace) trainingRequest(ctx context.Context, recipe string) (r train.Request, err error) {
	listing, m := w.current()
	record, err := pipeline.ReadLabelling(ctx, w.store)
	if err != nil {
		return r, err
	}
	r = train.Request{Data: w.config.Data, Settings: w.config.Settings, Pixels: w.config.Pixels}
	r.Settings.Features, r.Data.Read, r.Data.IgnoreStrokes = recipe, w.readOptions(m), recipe != "strokes" && recipe != "paper"
	var first dataset.Entry
	for _, e := range listing.Entries {
		if e.Mask != "" && (r.Data.IgnoreStrokes || e.Strokes != "" && !record.Unstroked.Has(e.Name)) {
			if r.Data.Names = append(r.Data.Names, e.Name); first.Name == "" {
				first = e
			}
		}
	}
	if r.Data.Names == nil && r.Data.IgnoreStrokes {
		return r, errors.New("accept an image first")
	} else if r.Data.Names == nil {
		return r, errors.New("this kind of model needs accepted images with strokes of both classes")
	}
	c, err := w.load(ctx, first, m)
	if err != nil {
		return r, err
	}
	if c.Image.Shape.Depth == 1 && c.Image.Shape.Len() > w.pixels() {
		r.Pixels = w.pixels()
	}
	last, err := w.lastModel(ctx)
	r.Out = w.store.Location(modelKey(last + 1))
	return r, err
}

// discard removes what an unfinished run has left, so that a restart does not take it for the newest model.
func discard(ctx context.Context, location string) error {
	ctx, cancel := pipeline.Grace(ctx)
	defer cancel()
	return errors.Join(storage.RemoveFile(ctx, location), storage.RemoveFile(ctx, location+".checkpoint"))
}
