package features

import (
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// rawMethod passes the file's channels on, unscaled.
var rawMethod = method{
	name:     "raw",
	version:  1,
	defaults: Defaults{Pairwise: "potts", Loss: "hamming", K: 1e3},
	check:    func(*fitted, *grid.Example) error { return nil },
	extract: func(_ *pass, ex *grid.Example) *featuremap.Set {
		var set featuremap.Set
		for _, channel := range ex.Image.Channels {
			set.AppendExact(channel)
		}
		return &set
	},
}
