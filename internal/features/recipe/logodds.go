package recipe

import (
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/intensity"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// MaxLogOdds bounds a network's answers. Padding gets its negative.
const MaxLogOdds = 12

// LogOddsLabels names the channels of LogOddsFeatures.
var LogOddsLabels = []string{"log-odds", "probability"}

// Rising has the constraints under which the weighted LogOddsFeatures rise with the
// log-odds: far from 0, and at 0. Without them the SVM lets the score turn up again at
// the surest background, which a new image's still surer pixels could then tip over.
var Rising = [][]float64{{1, 0}, {1, 2}}

// LogOddsFeatures returns a network's log-odds and probability, at full size. The
// log-odds are of the window, which has the shape part, reduced to the shape from.
// The two channels' weights let the SVM shape how confidence trades against the
// pairwise term. A steeper function would win the margin, and leave that term
// nothing to decide.
func LogOddsFeatures(logits []float32, from, part grid.Shape, w intensity.Window) *featuremap.Set {
	var set featuremap.Set
	logits = w.Restore(filter.Resize(logits, from, part), -MaxLogOdds)
	set.Append(f32.Map(logits, func(z float32) float32 { return z / 4 }))
	set.Append(f32.Map(logits, func(z float32) float32 { return 2*mlp.Sigmoid(z) - 1 }))
	return &set
}
