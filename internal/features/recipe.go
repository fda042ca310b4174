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
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/planes"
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
	check      func(ex *grid.Example) error
	extract    func(ex *grid.Example) *planes.Set
}

// methods lists every recipe, with the versions of a name in rising order.
var methods = []*method{&paperMethod, &extendedMethod, &rawMethod}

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
func Default(hasStrokes bool, channels int) string {
	if hasStrokes && (channels == 1 || channels == 3) {
		return "paper"
	}
	return "raw"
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

// Validate reports whether the recipe is known, and ready for Extract.
func (r Recipe) Validate() error {
	_, err := r.method()
	return err
}

// ReadsTruth reports whether the features are made from the true mask.
func (r Recipe) ReadsTruth() bool {
	m, err := r.method()
	return err == nil && m.readsTruth
}

// Ready reports whether nothing remains to be fitted.
func (r Recipe) Ready() bool { return true }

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

// Check reports whether the recipe can use an example.
func (r Recipe) Check(ex *grid.Example) error {
	m, err := r.method()
	if err != nil {
		return err
	}
	if err := m.check(ex); err != nil {
		return fmt.Errorf("%s: features %q %w", ex.Name, r.Name, err)
	}
	return nil
}

// Sample returns what the next stage of fitting needs from one of the given
// number of training images.
func Sample(r Recipe, ex *grid.Example, images int) ([]byte, error) {
	return nil, r.Check(ex)
}

// Fit returns the recipe with one more stage fitted.
func Fit(ctx context.Context, r Recipe, samples [][]byte) (Recipe, error) {
	return r, ctx.Err()
}

// Extract returns an example's features, without a bias. It uses one thread,
// and is safe to call concurrently.
func Extract(r Recipe, ex *grid.Example) (*planes.Set, error) {
	if err := r.Check(ex); err != nil {
		return nil, err
	}
	m, err := r.method()
	if err != nil {
		return nil, err
	}
	return m.extract(ex), nil
}
