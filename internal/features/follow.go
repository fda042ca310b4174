package features

import (
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// following is an extractor that can keep what does not depend on the strokes.
type following interface {
	Follow() func(*grid.Example) *featuremap.Set
}

// Follower extracts one image's features again and again, while its strokes
// change. It is not safe for concurrent use.
type Follower struct {
	Recipe  Recipe
	extract func(*grid.Example) *featuremap.Set
}

// Extract returns the same as the function Extract, and sooner where the recipe allows.
func (f *Follower) Extract(ex *grid.Example) (*featuremap.Set, error) {
	e, err := f.Recipe.openFor(ex)
	quick, ok := e.(following)
	if err != nil || !ok || !f.Recipe.Ready() {
		return Extract(f.Recipe, ex)
	}
	if f.extract == nil {
		f.extract = quick.Follow()
	}
	return f.extract(ex), nil
}
