package task

import (
	"context"
	"encoding/json"
	"fmt"
	"path"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
)

// keyOf names what is made from a source's files in a given way. Folders and
// stems are left out, so that a moved data set finds its features again.
func keyOf(what string, how any, source Source) Hash {
	text, _ := json.Marshal([]any{storeLayout, what, how}) // settings are plain data
	for _, file := range source.Files() {
		text = append(append(append(text, ' '), file.Hash...), strings.ToLower(path.Ext(file.Name))...)
	}
	for _, extra := range source.More {
		text = append(append(text, ' '), extra.Role...)
	}
	return HashOf(text)
}

// read decodes an example at full size.
func (r *Runner) read(ctx context.Context, opts dataset.Options, source Source) (*dataset.Case, error) {
	local, _ := r.local.Load(source.Image.Hash)
	if ex, ok := local.(*grid.Example); ok {
		return &dataset.Case{Example: *ex}, nil
	}
	return source.Decode(opts, func(file File) ([]byte, error) { return r.blob(ctx, file) })
}

// working is an example at its working size, with its labels at full size.
type working struct {
	*grid.Example
	full labels
}

// labels is an example without its image.
type labels struct {
	shape          grid.Shape
	truth, strokes []uint8
	// classes counts only if the view has some.
	classes []uint8
}

func shrink(c *dataset.Case, pixels int) working {
	return working{dataset.Shrink(&c.Example, pixels), labels{c.Image.Shape, c.Truth, c.Strokes, c.Classes}}
}

func (w working) bytes() int64 {
	return int64(w.Image.Shape.Len()*(4*len(w.Image.Channels)+2) + len(w.Classes) + len(w.full.classes) + len(w.full.truth) + len(w.full.strokes))
}

// work returns an example at its working size. Where that was asked to be small
// it is cached, since decoding would then take longer than the features.
func (r *Runner) work(ctx context.Context, view View, source Source) (w working, err error) {
	build := func() (working, error) {
		c, err := r.read(ctx, view.Read, source)
		if err != nil {
			return working{}, err
		}
		return shrink(c, view.Pixels), nil
	}
	if view.Pixels == 0 && view.Read.Slice == "" {
		w, err = build()
	} else {
		w, err = cached(ctx, &r.cache, workingKey(view, source), build)
	}
	if err == nil { // another example may have the same files
		named := *w.Example
		named.Name, named.Fold, w.Example = source.Name, source.Fold, &named
	}
	return w, err
}

func workingKey(view View, source Source) Hash {
	return keyOf("working", View{Read: view.Read, Pixels: view.Pixels}, source)
}

type fittedPart []byte

func (f fittedPart) bytes() int64 { return int64(len(f)) }

// recipe returns the recipe that a reference stands for.
func (r *Runner) recipe(ctx context.Context, ref RecipeRef) (features.Recipe, error) {
	recipe := features.Recipe{Name: ref.Name, Version: ref.Version}
	if ref.Fitted == "" {
		return recipe, nil
	}
	fitted, err := cached(ctx, &r.cache, "fitted "+ref.Fitted, func() (fittedPart, error) {
		return r.blob(ctx, File{Name: fmt.Sprintf("the fitted part of features %q", ref.Name), Hash: ref.Fitted})
	})
	recipe.Fitted = json.RawMessage(fitted)
	return recipe, err
}
