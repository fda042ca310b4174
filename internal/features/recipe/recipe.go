// Package recipe is the contract that a feature recipe fulfils, and helpers for it.
package recipe

import (
	"context"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// Method is one version of one recipe.
type Method struct {
	Name       string
	Version    int
	ReadsTruth bool // the features are made from the true mask
	Defaults   Defaults
	Labels     []string // of the feature channels
	// Constraints are rows that, times the feature channels' weights, must be ≥ 0.
	Constraints [][]float64
	// Folds is the number of parts that training images are dealt into, or 0. An
	// example with a Fold is answered by networks that were not fitted to that fold.
	Folds int
	// Classes says how the recipe serves several classes, if it can.
	Classes ClassSupport
	// Groups names sets of inputs. If the fitted part's "without" field has one,
	// the recipe leaves it out.
	Groups []string
	// Open parses and checks the fitted part: JSON in the recipe's own form, and
	// "{}" at first. The result is a Learner if the recipe is fitted to images.
	Open func(fitted []byte) (Extractor, error)
}

// ClassSupport says which features the SVM of each of several classes sees.
type ClassSupport int

// The kinds of support.
const (
	TwoClasses     ClassSupport = iota // the recipe knows only foreground and background
	SharedChannels                     // every class sees all the channels
	OwnChannels                        // Extract returns the channels of each class in turn
)

// Defaults are the training settings that suit a recipe.
type Defaults struct {
	Pairwise, Loss string
	// K is the recipe's factor in the default C.
	K float64
}

// Extractor computes features. It is shared between threads, and never changes.
type Extractor interface {
	// Check refuses an example with the rest of a sentence that starts `features "NAME"`.
	Check(ex *grid.Example) error
	// Extract takes an example that has passed Check, and uses one thread.
	Extract(ex *grid.Example) *featuremap.Set
}

// Learner is an Extractor that is fitted to training images first, in stages.
type Learner interface {
	// Ready reports whether all stages are fitted.
	Ready() bool
	// Sample returns what the next stage needs from one of that many images.
	Sample(ex *grid.Example, images int) ([]byte, error)
	// Fit returns the fitted part with one more stage, for json.Marshal.
	Fit(ctx context.Context, samples [][]byte) (any, error)
}

// Fixed returns the Open of a recipe that has nothing to fit.
func Fixed(e Extractor) func([]byte) (Extractor, error) {
	return func([]byte) (Extractor, error) { return e, nil }
}
