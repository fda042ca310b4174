package recipe

import (
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// LogOddsLabels names the channels of LogOddsFeatures.
var LogOddsLabels = []string{"log-odds", "probability"}

// LogOddsFeatures returns a network's log-odds and probability, at full size. Their
// weights let the SVM shape how confidence trades against the pairwise term. A
// steeper function would win the margin, and leave that term nothing to decide.
func LogOddsFeatures(logits []float32, from, full grid.Shape) *featuremap.Set {
	var set featuremap.Set
	logits = filter.Resize(logits, from, full)
	set.Append(f32.Map(logits, func(z float32) float32 { return z / 4 }))
	set.Append(f32.Map(logits, func(z float32) float32 { return 2*mlp.Sigmoid(z) - 1 }))
	return &set
}
