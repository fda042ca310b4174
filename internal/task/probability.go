package task

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
)

// probabilities returns each pixel's probability of being foreground, at full size
// and before smoothing. It is the recipe's network's or, where there is none, the
// logistic function of the SVM's gain for the pixel.
func (p *prepared) probabilities(ref RecipeRef, gain []float64, full labels) []float32 {
	var values []float32
	if k := slices.Index(features.Recipe{Name: ref.Name, Version: ref.Version}.Labels(p.features.Len()), "probability"); k >= 0 {
		values = f32.Map(p.features.Values(k), func(v float32) float32 { return f32.Clamp((v+1)/2, 0, 1) })
	} else {
		values = f32.Generate(len(gain), func(i int) float32 { return mlp.Sigmoid(float32(gain[i])) })
	}
	values = filter.Resize(values, p.shape, full.shape)
	grid.EachStroke(full.strokes, func(i int, label uint8) { values[i] = float32(label) })
	return values
}
