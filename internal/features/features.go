// Package features is the registry of recipes, which turn an image and its strokes
// into per-pixel features. Each recipe has a folder, and a line in registry.go.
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
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/raw"
	"github.com/supercut-ml/supercut/internal/features/recipe"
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

// unfinished returns e as a Learner if it has stages left to fit.
func unfinished(e recipe.Extractor) (recipe.Learner, bool) {
	l, ok := e.(recipe.Learner)
	return l, ok && !l.Ready()
}

// Validate reports whether the recipe is known, sound and fully fitted.
func (r Recipe) Validate() error {
	e, err := r.open()
	if _, ok := unfinished(e); ok && err == nil {
		return fmt.Errorf("features %q have not been fitted to training images", r.Name)
	}
	return err
}

// ReadsTruth reports whether the features are made from the true mask.
func (r Recipe) ReadsTruth() bool {
	m, err := r.method()
	return err == nil && m.ReadsTruth
}

// Ready reports whether nothing remains to be fitted.
func (r Recipe) Ready() bool { return r.Validate() == nil }

// Defaults returns the training settings that suit the recipe.
func (r Recipe) Defaults() recipe.Defaults {
	m, err := r.method()
	if err != nil {
		return raw.V1.Defaults
	}
	return m.Defaults
}

// Folds returns the number of folds that the recipe wants its training images in.
// It is 0 unless the recipe can answer for them with networks that did not see them.
func (r Recipe) Folds() int {
	m, err := r.method()
	if err != nil {
		return 0
	}
	return m.Folds
}

// Constraints returns rows that, times the features' weights, must be ≥ 0.
func (r Recipe) Constraints() [][]float64 {
	m, err := r.method()
	if err != nil {
		return nil
	}
	return m.Constraints
}

// Labels returns a short name for each of count features.
func (r Recipe) Labels(count int) []string {
	labels := make([]string, count)
	for k := range labels {
		labels[k] = fmt.Sprintf("channel %d", k+1)
	}
	if m, err := r.method(); err == nil {
		copy(labels, m.Labels)
	}
	return labels
}

// Groups lists the groups of inputs that Without can leave out.
func (r Recipe) Groups() []string {
	m, err := r.method()
	if err != nil {
		return nil
	}
	return slices.Clone(m.Groups)
}

// Without returns the recipe with nothing fitted, and with one group of its
// inputs left out. It serves to measure what the group adds.
func (r Recipe) Without(group string) (Recipe, error) {
	if !slices.Contains(r.Groups(), group) {
		return r, fmt.Errorf("features %q have no group of inputs named %q", r.Name, group)
	}
	return r.with(map[string]string{"without": group})
}

func (r Recipe) with(fitted any) (_ Recipe, err error) {
	if r.Fitted, err = json.Marshal(fitted); err == nil {
		_, err = r.open()
	}
	return r, err
}

// Check reports whether the recipe can use an example.
func (r Recipe) Check(ex *grid.Example) error {
	_, err := r.openFor(ex)
	return err
}

func (r Recipe) openFor(ex *grid.Example) (recipe.Extractor, error) {
	e, err := r.open()
	if err != nil {
		return nil, err
	}
	if err := e.Check(ex); err != nil {
		return nil, fmt.Errorf("%s: features %q %w", ex.Name, r.Name, err)
	}
	return e, nil
}

// Sample returns what the next stage of fitting needs from one of the given
// number of training images.
func Sample(r Recipe, ex *grid.Example, images int) ([]byte, error) {
	e, err := r.openFor(ex)
	l, ok := unfinished(e)
	switch {
	case !ok:
		return nil, err
	case ex.Truth == nil:
		return nil, fmt.Errorf("%s: features %q are fitted to masks, and this image has none", ex.Name, r.Name)
	}
	return l.Sample(ex, images)
}

// Fit returns the recipe with one more stage fitted.
func Fit(ctx context.Context, r Recipe, samples [][]byte) (Recipe, error) {
	e, err := r.open()
	l, ok := unfinished(e)
	switch {
	case !ok:
		return r, err
	case len(samples) == 0:
		return r, fmt.Errorf("fitting features %q: there are no training images", r.Name)
	}
	next, err := l.Fit(ctx, samples)
	if err != nil {
		return r, fmt.Errorf("fitting features %q: %w", r.Name, err)
	}
	return r.with(next)
}

// Extract returns an example's features, without a bias. It uses one thread,
// and is safe to call concurrently.
func Extract(r Recipe, ex *grid.Example) (*featuremap.Set, error) {
	e, err := r.openFor(ex)
	if err = cmp.Or(err, r.Validate()); err != nil {
		return nil, err
	}
	return e.Extract(ex), nil
}
