package cascade

import (
	"math"
	"math/rand/v2"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Pass is one run of a recipe's stages over one image.
type Pass struct {
	*Cascade
	fold uint64 // picks the member that answers, unless it is noFold
	// For sampling only:
	Images int // in the training set
	Random *rand.Rand

	runner mlp.Runner
}

const noFold = math.MaxUint64

// NewPass starts a run over an example.
func (c Cascade) NewPass(ex *grid.Example) *Pass {
	if ex.Fold == 0 || c.HashedFolds {
		return &Pass{Cascade: &c, fold: noFold}
	}
	return &Pass{Cascade: &c, fold: uint64(ex.Fold - 1)}
}

// NewInputs returns a table with no columns yet.
func (p *Pass) NewInputs(rows int) *Inputs { return &Inputs{rows: rows, without: p.Without} }

// Logits writes a stage's log-odds for each row of x.
func (p *Pass) Logits(out []float32, stage int, x mlp.Matrix) {
	ensemble := p.Stages[stage]
	if p.fold != noFold {
		ensemble = ensemble[p.fold%uint64(len(ensemble)):][:1]
	} else if p.plan[stage].FirstOnly {
		ensemble = ensemble[:1]
	}
	clear(out)
	for _, n := range ensemble {
		p.runner.Add(out, n, x)
	}
	for i, z := range out {
		if out[i] = f32.Clamp(z/float32(len(ensemble)), -recipe.MaxLogOdds, recipe.MaxLogOdds); math.IsNaN(float64(z)) {
			out[i] = 0
		}
	}
}

// Answer returns a stage's log-odds for each row.
func (p *Pass) Answer(stage int, c *Inputs) []float32 {
	out := make([]float32, c.rows)
	p.Logits(out, stage, c.Matrix())
	return out
}

// ImportanceSample picks about count indices, each with a chance in proportion to its
// importance, and returns the inverse of each pick's chance.
func (p *Pass) ImportanceSample(importance []float32, count int) (picks []int32, weights []float32) {
	scale, credit := float64(count)/max(float64(f32.Sum(importance)), 1e-30), p.Random.Float64()
	for i, v := range importance {
		chance := min(float64(v)*scale, 1)
		if credit += chance; credit >= 1 && chance > 0 {
			credit--
			picks, weights = append(picks, int32(i)), append(weights, float32(1/chance))
		}
	}
	return picks, weights
}

// TruthShares returns the shares of each cell of a shape that are foreground
// and that are known.
func TruthShares(ex *grid.Example, s grid.Shape) (foreground, known []float32) {
	foreground, known = make([]float32, len(ex.Truth)), make([]float32, len(ex.Truth))
	for i, label := range ex.Truth {
		if label != grid.Unknown {
			foreground[i], known[i] = float32(label), 1
		}
	}
	return filter.Reduce(foreground, ex.Image.Shape, s), filter.Reduce(known, ex.Image.Shape, s)
}

// Revise replaces the log-odds of some pixels with a stage's answers.
func (p *Pass) Revise(logits []float32, stage int, s grid.Shape, taps []Tap, pixels []int32) {
	const block = 240 // not a power of two, so that columns fall in different cache sets
	var c Inputs
	var out [block]float32
	for ; len(pixels) > 0; pixels = pixels[c.rows:] {
		c.Read(s, taps, pixels[:min(block, len(pixels))])
		p.Logits(out[:c.rows], stage, c.Matrix())
		for k, i := range pixels[:c.rows] {
			logits[i] = out[k]
		}
	}
}
