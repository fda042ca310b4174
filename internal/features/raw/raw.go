// Package raw is the recipe that passes the file's channels on, unscaled.
package raw

import (
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// V1 is version 1 of the recipe.
var V1 = recipe.Method{
	Name: "raw", Version: 1, Classes: recipe.SharedChannels, Open: recipe.Fixed(extractor{}),
	Defaults: recipe.Defaults{Pairwise: "potts", Loss: "hamming", K: 1e3},
}

type extractor struct{}

func (extractor) Check(*grid.Example) error { return nil }

func (extractor) Extract(ex *grid.Example) *featuremap.Set {
	var set featuremap.Set
	for _, channel := range ex.Image.Channels {
		set.AppendExact(channel)
	}
	return &set
}
