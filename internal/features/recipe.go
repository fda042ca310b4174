// Package features turns an image and its strokes into per-pixel features.
//
// Some recipes learn from the training images. They do so in stages, so that a
// cluster can share the work:
//
//	for !r.Ready() {
//		samples[i] = Sample(r, examples[i], len(examples)) // for each i, anywhere
//		r = Fit(ctx, r, samples)
//	}
//
// Every result depends on pixels alone, never on names or thread counts.
package features

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// Recipe says exactly how features are made. A model stores it, so a released
// name and version never change their meaning.
type Recipe struct {
	Name    string `json:"name"`
	Version int    `json:"version"`
	// Fitted is what the recipe has learnt from training images, if anything.
	Fitted json.RawMessage `json:"fitted,omitempty"`
}

// Defaults are the training settings that suit a recipe.
type Defaults struct {
	Pairwise, Loss string
	// K gives C = K·u/(nP) for n images of P pixels, where u is the loss's
	// typical cost of one wrong pixel.
	K float64
}

// method is one version of one recipe.
type method struct {
	name       string
	version    int
	readsTruth bool
	defaults   Defaults
	labels     []string
	check      func(f *fitted, ex *grid.Example) error
	extract    func(p *pass, ex *grid.Example) *featuremap.Set

	// The rest is for recipes that learn: first the atlas, then each stage.
	hasAtlas bool
	stages   []stage
	groups   []string
	sample   func(p *pass, ex *grid.Example) *mlp.Table // for the first stage not yet fitted
}

// methods lists every recipe, with the versions of a name in rising order.
var methods = []*method{&strokesMethod, &contextMethod, &paperMethod, &extendedMethod, &rawMethod}

// Names lists the recipes.
func Names() []string {
	var names []string
	for i, m := range methods {
		if i == 0 || methods[i-1].name != m.name {
			names = append(names, m.name)
		}
	}
	return names
}

// New returns the newest version of a recipe, with nothing fitted yet.
func New(name string) (Recipe, error) {
	var r Recipe
	for _, m := range methods {
		if m.name == name {
			r = Recipe{Name: name, Version: m.version}
		}
	}
	if r.Version == 0 {
		return r, fmt.Errorf("unknown features %q: choose from %s", name, strings.Join(Names(), ", "))
	}
	return r, nil
}

// Default names the best recipe for a kind of data.
func Default(shape grid.Shape, hasStrokes bool, channels int) string {
	switch {
	case !isPicture(channels):
		return rawMethod.name
	case hasStrokes && shape.Depth == 1:
		return strokesMethod.name
	}
	return contextMethod.name
}

func (r Recipe) method() (*method, error) {
	for _, m := range methods {
		if m.name == r.Name && m.version == r.Version {
			return m, nil
		}
	}
	newest, err := New(r.Name)
	if err != nil {
		return nil, err
	}
	return nil, fmt.Errorf("features %q have version %d, but this program knows up to version %d", r.Name, r.Version, newest.Version)
}

// open returns the recipe's method, and what it has fitted so far.
func (r Recipe) open() (*method, *fitted, error) {
	m, err := r.method()
	if err != nil {
		return nil, nil, err
	}
	f, err := parse(r.Fitted)
	if err == nil {
		err = f.fits(m)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the fitted part of features %q is damaged: %w", r.Name, err)
	}
	return m, f, nil
}

// Validate reports whether the recipe is known, sound and fully fitted.
func (r Recipe) Validate() error {
	m, f, err := r.open()
	if err == nil && len(f.Stages) < len(m.stages) {
		return fmt.Errorf("features %q have not been fitted to training images", r.Name)
	}
	return err
}

// ReadsTruth reports whether the features are made from the true mask.
func (r Recipe) ReadsTruth() bool {
	m, err := r.method()
	return err == nil && m.readsTruth
}

// Ready reports whether nothing remains to be fitted.
func (r Recipe) Ready() bool { return r.Validate() == nil }

// Defaults returns the training settings that suit the recipe.
func (r Recipe) Defaults() Defaults {
	m, err := r.method()
	if err != nil {
		return rawMethod.defaults
	}
	return m.defaults
}

// Labels returns a short name for each of count features.
func (r Recipe) Labels(count int) []string {
	labels := make([]string, count)
	for k := range labels {
		labels[k] = fmt.Sprintf("channel %d", k+1)
	}
	if m, err := r.method(); err == nil {
		copy(labels, m.labels)
	}
	return labels
}

// Groups lists the groups of cues that Without can leave out.
func (r Recipe) Groups() []string {
	m, err := r.method()
	if err != nil {
		return nil
	}
	return slices.Clone(m.groups)
}

// Without returns the recipe with nothing fitted, and blind to one group of its
// cues. It serves to measure what the group adds.
func (r Recipe) Without(group string) (Recipe, error) { return r.with(fitted{Without: group}) }

func (r Recipe) with(f fitted) (_ Recipe, err error) {
	if r.Fitted, err = json.Marshal(f); err == nil {
		_, _, err = r.open()
	}
	return r, err
}

// Check reports whether the recipe can use an example.
func (r Recipe) Check(ex *grid.Example) error {
	_, _, err := r.openFor(ex)
	return err
}

func (r Recipe) openFor(ex *grid.Example) (*method, *fitted, error) {
	m, f, err := r.open()
	if err != nil {
		return nil, nil, err
	}
	if err := m.check(f, ex); err != nil {
		return nil, nil, fmt.Errorf("%s: features %q %w", ex.Name, r.Name, err)
	}
	return m, f, nil
}

// Sample returns what the next stage of fitting needs from one of the given
// number of training images.
func Sample(r Recipe, ex *grid.Example, images int) ([]byte, error) {
	m, f, err := r.openFor(ex)
	switch {
	case err != nil || len(f.Stages) == len(m.stages):
		return nil, err
	case ex.Truth == nil:
		return nil, fmt.Errorf("%s: features %q are fitted to masks, and this image has none", ex.Name, r.Name)
	case m.hasAtlas && f.Atlas == nil:
		return sampleAtlas(ex)
	}
	p := newSamplingPass(f, ex, images)
	return p.encode(m.sample(p, ex)), nil
}

// Fit returns the recipe with one more stage fitted.
func Fit(ctx context.Context, r Recipe, samples [][]byte) (Recipe, error) {
	m, f, err := r.open()
	if err != nil || len(f.Stages) == len(m.stages) {
		return r, err
	}
	next := *f
	switch {
	case len(samples) == 0:
		err = errors.New("there are no training images")
	case m.hasAtlas && f.Atlas == nil:
		next.Atlas, err = fitAtlas(samples)
	default:
		s := m.stages[len(f.Stages)]
		next.Stages = append(slices.Clone(f.Stages), nil)
		next.Stages[len(f.Stages)], err = fitStage(ctx, s, s.inputs(f), samples)
	}
	if err != nil {
		return r, fmt.Errorf("fitting features %q: %w", r.Name, err)
	}
	return r.with(next)
}

// Extract returns an example's features, without a bias. It uses one thread,
// and is safe to call concurrently.
func Extract(r Recipe, ex *grid.Example) (*featuremap.Set, error) {
	m, f, err := r.openFor(ex)
	if err = cmp.Or(err, r.Validate()); err != nil {
		return nil, err
	}
	return m.extract(&pass{fitted: f}, ex), nil
}
