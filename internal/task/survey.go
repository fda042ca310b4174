package task

import (
	"cmp"
	"context"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// survey reads an example, and checks that the view's recipe can use it: without
// one, the default for its kind.
func (r *Runner) survey(ctx context.Context, job *Job, source Source) (Result, error) {
	c, err := r.read(ctx, job.View.Read, source)
	if err != nil {
		return Result{}, err
	}
	w, view := shrink(c, job.View.Pixels), job.View
	facts := factsOf(w.Example)
	facts.Notes = c.Notes
	recipe, err := features.New(cmp.Or(view.Recipe.Name, features.Default(facts.Shape, facts.HasStrokes, facts.Channels)))
	if err == nil {
		err = cmp.Or(recipe.Check(w.Example), FootprintOf(recipe.Name, c.Image, view.Pixels).Check(source.Image.Name))
	}
	if err != nil {
		return Result{}, blame(err)
	}
	// Keep what the next job will ask for, where that costs nothing more.
	switch {
	case recipe.Name == rawRecipe:
		view.Recipe, view.Pairwise = RecipeRef{Name: recipe.Name, Version: recipe.Version}, cmp.Or(view.Pairwise, recipe.Defaults().Pairwise)
		_, err = cached(ctx, &r.cache, preparedKey(view, source), func() (*prepared, error) { return extract(recipe, view, w) })
	case view.Pixels != 0 || view.Read.Slice != "":
		_, err = cached(ctx, &r.cache, workingKey(view, source), func() (working, error) { return w, nil })
	}
	return Result{Facts: &facts}, err
}

func factsOf(ex *grid.Example) Facts {
	size := losses.Truth{Labels: ex.Truth}.Size()
	return Facts{
		Shape: ex.Image.Shape, Channels: len(ex.Image.Channels), Grey: dataset.IsGreyPicture(ex.Image),
		Known: size.Known, Foreground: size.Foreground, HasStrokes: ex.Strokes != nil,
	}
}

// sample draws what the recipe's next stage of fitting needs.
func (r *Runner) sample(ctx context.Context, job *Job, source Source) (Result, error) {
	recipe, err := r.recipe(ctx, job.View.Recipe)
	if err != nil {
		return Result{}, err
	}
	w, err := r.work(ctx, job.View, source)
	if err != nil {
		return Result{}, err
	}
	sample, err := features.Sample(recipe, w.Example, max(job.Images, 1))
	return Result{Sample: sample}, blame(err)
}
