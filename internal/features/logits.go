package features

import (
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/planes"
)

var logitLabels = []string{"log-odds", "probability", "confidence"}

// logitFeatures returns three rising functions of a network's log-odds, at
// full size. Their weights let the SVM shape how confidence trades against the
// pairwise term. So few planes also keep training's memory and rounds small.
func logitFeatures(logits []float32, from, full grid.Shape) *planes.Set {
	var set planes.Set
	logits = filter.Resize(logits, from, full)
	set.Append(apply(logits, func(z float32) float32 { return z / 4 }))
	set.Append(apply(logits, func(z float32) float32 { return 2*mlp.Sigmoid(z) - 1 }))
	set.Append(apply(logits, func(z float32) float32 { return squash(4 * z) }))
	return &set
}
