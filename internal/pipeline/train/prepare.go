package train

import (
	"cmp"
	"context"
	"fmt"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/internal/task"
)

// fitImages is the most images that a recipe is fitted to. Its sample of pixels
// has a fixed size, so more would add time and little else.
const fitImages = 256

// Fit returns the recipe with its fitted part, if it has one, learnt from the
// data. The recipe comes from features.New.
func (d *Data) Fit(ctx context.Context, recipe features.Recipe) (features.Recipe, error) {
	return d.fit(ctx, recipe, nil)
}

// fit is Fit with a checkpoint, which may be nil.
func (d *Data) fit(ctx context.Context, recipe features.Recipe, checkpoint *Checkpoint) (features.Recipe, error) {
	d = d.WithFolds(recipe)
	items := make([]task.Item, min(len(d.Items), fitImages))
	for k := range items {
		items[k] = d.Items[k*len(d.Items)/len(items)]
	}
	for stage := 1; !recipe.Ready(); stage++ {
		if recipe.UNet() != nil {
			return d.trainNetworks(ctx, recipe, checkpoint)
		}
		view, err := d.ViewOf(ctx, d.Read, d.Pixels, recipe, "")
		if err != nil {
			return recipe, err
		}
		progress := d.Reporter(fmt.Sprintf("fitting features, pass %d", stage), 0, len(items))
		samples, err := task.Run(ctx, d.Executor, task.Sample{View: view, Images: len(items)}, items, progress)
		if err != nil {
			return recipe, err
		}
		if recipe, err = features.Fit(ctx, recipe, samples); err != nil {
			return recipe, err
		}
	}
	return recipe, nil
}

// Problem is data whose features have been extracted, ready to train on.
type Problem struct {
	Data *Data
	// Settings have no zero field. C, Tolerance and MaxRounds may be changed.
	Settings Settings
	Recipe   features.Recipe

	view       task.View
	term       *pairwise.Term
	features   int
	pixelCosts []float64
	// classes has a problem for each of several classes. ownC says that no C was given for them.
	classes []*Problem
	ownC    bool
}

// Prepare extracts the features of a fitted recipe, for resolved settings. The
// recipe must have been fitted to this same data, so that the folds agree.
func (d *Data) Prepare(ctx context.Context, recipe features.Recipe, s Settings) (*Problem, error) {
	d = d.WithFolds(recipe)
	if d.Classes != nil && d.class() == 0 {
		return d.prepareClasses(ctx, recipe, s)
	}
	p := &Problem{Data: d, Settings: s, Recipe: recipe}
	var err error
	if p.term, err = pairwise.Named(s.Pairwise); err != nil {
		return nil, err
	}
	if p.view, err = d.ViewOf(ctx, d.Read, d.Pixels, recipe, s.Pairwise); err != nil {
		return nil, err
	}
	results, err := task.Run(ctx, d.Executor, task.Prepare{View: p.view, Loss: s.Loss.Name()}, d.Items, d.Reporter("features", 0, len(d.Items)))
	if err != nil {
		return nil, err
	}
	for i, result := range results {
		if p.features = cmp.Or(p.features, result.Features); result.Features != p.features {
			return nil, fmt.Errorf("%s has %d features and %s has %d", d.Items[0].Source.Image.Name, p.features, d.Items[i].Source.Image.Name, result.Features)
		}
		p.pixelCosts = append(p.pixelCosts, result.PixelCost)
	}
	p.Settings.C = cmp.Or(s.C, p.DefaultC())
	return p, nil
}

// Once a class has less than one pixel in rareShare, the losses are in proportion
// to its size and no longer to the images'.
const rareShare = 10

// DefaultC returns the C that suits the recipe, the loss and the data's size.
func (p *Problem) DefaultC() float64 {
	if p.classes != nil {
		return p.meanDefaultC()
	}
	pixels, rarer := 0, 0
	for _, facts := range p.Data.Facts {
		pixels, rarer = pixels+facts.Shape.Len(), rarer+min(facts.Foreground, facts.Known-facts.Foreground)
	}
	if rarer > 0 {
		pixels = min(pixels, rareShare*rarer)
	}
	return defaultC(p.Recipe.Defaults().K, p.pixelCosts, pixels)
}

// Subset returns the problem on those examples alone, with the same settings. It
// must be of two classes, or of one against the rest.
func (p *Problem) Subset(indices []int) *Problem {
	part := *p
	part.Data, part.pixelCosts = p.Data.Subset(indices), nil
	for _, i := range indices {
		part.pixelCosts = append(part.pixelCosts, p.pixelCosts[i])
	}
	return &part
}
