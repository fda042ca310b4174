package live

import (
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/internal/task"
)

// learnt gives a model's gain for each pixel of the small image.
type learnt struct {
	recipe       features.Recipe
	follower     *features.Follower
	unary, pair  []float64
	bias         float64
	small        grid.Example
	readsStrokes bool
	keepsLargest bool
	// features are those of the last strokes, and fixed the gains of a model that reads none.
	features *featuremap.Set
	fixed    []float64
}

func newLearnt(m *model.Model, full, small *grid.Example) (*learnt, error) {
	term, err := pairwise.Named(m.Pairwise)
	if err != nil {
		return nil, err
	}
	l := &learnt{recipe: m.Features, follower: &features.Follower{Recipe: m.Features}, small: *small, readsStrokes: m.Features.Check(small) != nil}
	l.keepsLargest = m.Keep == model.KeepLargest
	if l.unary, l.bias, l.pair, err = model.Split(m.Weights, term); err != nil {
		return nil, err
	}
	if l.readsStrokes {
		l.small.Strokes = make([]uint8, max(small.Image.Shape.Len(), 2))
		l.small.Strokes[0], l.small.Strokes[1] = grid.ForegroundStroke, grid.BackgroundStroke
		return l, l.recipe.Check(&l.small)
	}
	// Filters have the size that they were trained at, so these features are not made from the small image.
	if err := task.FootprintOf(l.recipe.Name, full.Image, m.Pixels).Check(full.Name); err != nil {
		return nil, err
	}
	own := dataset.Shrink(full, m.Pixels)
	l.fixed = make([]float64, own.Image.Shape.Len())
	if err := l.extract(own, l.fixed); err != nil {
		return nil, err
	}
	l.fixed = reduceGains(l.fixed, own.Image.Shape, small.Image.Shape)
	return l, nil
}

// reduceGains keeps the balance between an object's area and its outline.
func reduceGains(gains []float64, from, to grid.Shape) []float64 {
	if from == to {
		return gains
	}
	narrow := make([]float32, len(gains))
	for i, g := range gains {
		narrow[i] = float32(g)
	}
	reduced := make([]float64, to.Len())
	for i, g := range filter.Reduce(narrow, from, to) {
		reduced[i] = float64(g) * float64(from.Width) / float64(to.Width)
	}
	return reduced
}

func (l *learnt) gains(strokes []uint8, out []float64) error {
	if !l.readsStrokes {
		copy(out, l.fixed)
		return nil
	}
	l.small.Strokes = strokes
	return l.extract(&l.small, out)
}

func (l *learnt) extract(ex *grid.Example, out []float64) (err error) {
	if l.features, err = l.follower.Extract(ex); err != nil {
		return err
	}
	if l.features.Len() != len(l.unary) {
		return fmt.Errorf("%s: it has %d features, and the model %d", ex.Name, l.features.Len(), len(l.unary))
	}
	l.features.Dot(l.unary, l.bias, out)
	return nil
}

// doubt is Σp(1 − p) / Σp over the pixels' probabilities of being foreground.
func (l *learnt) doubt() float64 {
	probabilities := l.probabilities()
	// Without a floor, the faintest trace in an empty image would count as all doubt.
	unsure, total := 0.0, 0.002*float64(len(probabilities))
	for _, p := range probabilities {
		unsure, total = unsure+p*(1-p), total+p
	}
	return unsure / total
}

// probabilities are the recipe's own. If it has none, a gain of the usual size counts as 98% sure.
func (l *learnt) probabilities() []float64 {
	if k := slices.Index(l.recipe.Labels(len(l.unary)), "probability"); k >= 0 {
		signed := l.features.Values(k)
		p := make([]float64, len(signed))
		for i, v := range signed {
			p[i] = (float64(v) + 1) / 2
		}
		return p
	}
	p := make([]float64, len(l.features.Values(0)))
	l.features.Dot(l.unary, l.bias, p)
	scale := 4 / max(meanMagnitude(p), 1e-30)
	for i, gain := range p {
		p[i] = 1 / (1 + math.Exp(-scale*gain))
	}
	return p
}
