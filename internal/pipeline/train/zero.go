package train

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

const zeroWarning = "no weights do better on this loss than 0, so the model takes the networks' own answer, without smoothing: " +
	"they miss much of the foreground, so more images or more --effort may help"

// followNetworks replaces an optimum of 0, which predicts nothing, by a weight on the
// log-odds alone, and reports whether it did. A prediction does not depend on the weights'
// size, so that weight can be too small to raise the objective by more than a billionth.
func (p *Problem) followNetworks(best *cuttingplane.Result) bool {
	const rise, mostFeature = 1e-9, recipe.MaxLogOdds / 4
	isSet := func(w float64) bool { return w != 0 }
	if p.Recipe.Constraints() == nil || best.Status != cuttingplane.Converged || best.Objective == 0 || slices.ContainsFunc(best.Weights, isSet) {
		return false
	}
	// No image's term can rise by more than the weight times its pixels' features.
	slope := 0.0
	for _, facts := range p.Data.Facts {
		slope += p.Settings.C * mostFeature * float64(facts.Shape.Len())
	}
	best.Weights[0] = min(rise*best.Objective/slope/2, slope) // ‖w‖²/2 takes less than the other half
	best.Objective *= 1 + rise
	best.Gap = 1 - best.LowerBound/best.Objective
	return true
}
