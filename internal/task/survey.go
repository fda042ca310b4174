package task

import (
	"cmp"
	"context"
	"path"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// Survey reads an example, and checks that the view's recipe can use it: without
// one, the default for its kind.
type Survey struct {
	View View `json:"view"`
}

// Facts is the reply to Survey. It describes an example at its working size.
type Facts struct {
	Shape    grid.Shape `json:"shape"`
	Channels int        `json:"channels"`
	// Grey says that the one channel is a picture's, and can be read as three.
	Grey bool `json:"grey,omitempty"`
	// Array says that the image is a .npy file, or was given in memory.
	Array      bool     `json:"array,omitempty"`
	Known      int      `json:"known"`
	Foreground int      `json:"foreground"`
	HasStrokes bool     `json:"has_strokes,omitempty"`
	Notes      []string `json:"notes,omitempty"`
	// ClassPixels counts those of each of the view's classes, after the others.
	ClassPixels []int `json:"class_pixels,omitempty"`
	// Summary is of the example at full size.
	Summary dataset.Summary `json:"summary"`
}

// IsArray reports whether a file holds a plain array, and not a picture or a scan.
func IsArray(file string) bool { return strings.EqualFold(path.Ext(file), ".npy") }

func (q Survey) traits() Traits { return Traits{Kind: "survey", View: q.View} }

func (q Survey) run(ctx context.Context, r *Runner, item Item) (Facts, error) {
	view, source := q.View, item.Source
	c, err := r.read(ctx, view.Read, source)
	if err != nil {
		return Facts{}, err
	}
	w := shrink(c, view.Pixels)
	size := losses.Truth{Labels: w.Truth}.Size()
	local, _ := r.local.Load(source.Image.Hash)
	_, inMemory := local.(*grid.Example)
	facts := Facts{
		Shape: w.Image.Shape, Channels: len(w.Image.Channels), Grey: dataset.IsGreyPicture(w.Image),
		Known: size.Known, Foreground: size.Foreground, HasStrokes: w.Strokes != nil, Notes: c.Notes, Summary: c.Summarise(),
		Array: IsArray(source.Image.Name) || inMemory,
	}
	byDefault := features.Default(facts.Shape, facts.HasStrokes, facts.Channels, facts.Array)
	if w.Classes != nil {
		facts.ClassPixels, byDefault = grid.CountClasses(w.Classes, w.ClassCount), features.ForClasses(byDefault)
	}
	recipe, err := features.New(cmp.Or(view.Recipe.Name, byDefault))
	if err == nil {
		err = cmp.Or(recipe.Check(w.Example), FootprintOf(recipe.Name, c.Image, view.Pixels).WithClasses(recipe.Name, w.ClassCount).Check(source.Image.Name))
	}
	if err != nil {
		return Facts{}, badInput(err)
	}
	// Keep what the next job will ask for, where that costs nothing more.
	switch {
	case recipe.Name == rawRecipe:
		view.Recipe, view.Pairwise = RecipeRef{Name: recipe.Name, Version: recipe.Version}, cmp.Or(view.Pairwise, recipe.Defaults().Pairwise)
		_, err = cached(ctx, &r.cache, preparedKey(view, source), func() (*prepared, error) { return extract(recipe, view, w) })
	case view.Pixels != 0 || view.Read.Slice != "":
		_, err = cached(ctx, &r.cache, workingKey(view, source), func() (working, error) { return w, nil })
	}
	return facts, err
}
