package task

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
)

// energies recycles the arrays of gains and edges.
var energies = sync.Pool{New: func() any { return new(inference.Energy) }}

// energy returns the model's score on the image, to be put back in energies.
func (p *prepared) energy(term *pairwise.Term, weights []float64) (*inference.Energy, error) {
	unary, bias, pair, err := model.Split(weights, term)
	if err != nil {
		return nil, err
	}
	if len(unary) != p.features.Len() {
		return nil, fmt.Errorf("it has %d features, and the model %d", p.features.Len(), len(unary))
	}
	e, _ := energies.Get().(*inference.Energy)
	e.Shape, e.Strokes, e.Gain = p.shape, p.strokes, slices.Grow(e.Gain[:0], p.shape.Len())[:p.shape.Len()]
	p.features.Dot(unary, bias, e.Gain)
	term.AddTo(e, p.contrast, pair)
	return e, nil
}

// Infer is loss-augmented inference: it finds the labelling that violates its margin most.
type Infer struct {
	View View `json:"view"`
	// Weights are the unary weights, the bias and the pairwise weights.
	Weights []float64 `json:"weights"`
	Loss    string    `json:"loss"`
	Solver  string    `json:"solver"`
	// Gap is the relative gap at which a solver with a bound may stop.
	Gap float64 `json:"gap,omitempty"`
}

// InferItem is an image, and a run-length coded labelling to start from, if any.
type InferItem struct {
	*Item
	Warm []byte `json:"warm,omitempty"`
}

func (i InferItem) item() Item { return *cmp.Or(i.Item, &noItem) }

var noItem Item // what a malformed task's item stands for

// Violation is the reply to Infer: the cutting plane of the labelling y that it found.
type Violation struct {
	Loss  float64   `json:"loss"`  // Δ(truth, y)
	Delta []float64 `json:"delta"` // φ(y) − φ(truth)
	// Iterations is the solver's count: of ADMM's iterations, or of graph cuts.
	Iterations int `json:"iterations"`
	// Upper is a proven bound on the image's hinge loss, if the solver has one.
	Upper *float64 `json:"upper,omitempty"`
	// Warm is y, run-length coded, if the next round can start from it.
	Warm []byte `json:"warm,omitempty"`
}

func (q Infer) traits() Traits {
	return Traits{Kind: "infer", View: q.View, Variant: q.Loss + " " + q.Solver, Caches: true}
}

func (q Infer) run(ctx context.Context, r *Runner, item InferItem) (Violation, error) {
	p, err := r.prepared(ctx, q.View, item.item().Source)
	if err != nil {
		return Violation{}, err
	}
	result, err := q.mostViolated(ctx, r, p.holdingUnknown(q.View, item.item().Source), item.Warm)
	if err != nil && ctx.Err() == nil {
		err = badInput(fmt.Errorf("%s: %w", item.item().Source.Name, err))
	}
	return result, err
}

func (q Infer) mostViolated(ctx context.Context, r *Runner, p *prepared, warm []byte) (Violation, error) {
	solver, err := solvers.Named(q.Solver)
	if err != nil {
		return Violation{}, err
	}
	term, err := pairwise.Named(q.View.Pairwise)
	if err != nil {
		return Violation{}, err
	}
	loss, err := r.bind(q.Loss, p.labels)
	if err != nil {
		return Violation{}, err
	}
	opts := inference.Options{Gap: max(q.Gap, 0)}
	if len(warm) > 0 {
		opts.Warm = make([]uint8, p.shape.Len())
		if err := grid.DecodeRuns(warm, opts.Warm); err != nil {
			return Violation{}, err
		}
	}
	e, err := p.energy(term, q.Weights)
	if err != nil {
		return Violation{}, err
	}
	defer energies.Put(e)
	answer, err := solver.Solve(ctx, &inference.Problem{Energy: *e, Truth: p.truth, Reference: p.reference, Loss: loss}, opts)
	if err != nil {
		return Violation{}, err
	}
	if math.IsNaN(answer.Value) || math.IsInf(answer.Value, 0) {
		return Violation{}, fmt.Errorf("the score and loss %q add up to %g", q.Loss, answer.Value)
	}
	result := Violation{Loss: loss.Value(answer.Labels), Delta: p.delta(term, answer.Labels), Iterations: answer.Iterations}
	if answer.Upper < math.Inf(1) {
		result.Upper = &answer.Upper
	}
	if !solver.IsBaseline() && inference.WantsWarmStart(loss) {
		result.Warm = grid.EncodeRuns(answer.Labels)
	}
	return result, nil
}

// delta returns φ(y) − φ(truth). Its unary part needs the wrong pixels alone.
func (p *prepared) delta(term *pairwise.Term, y []uint8) []float64 {
	n := p.features.Len()
	delta := make([]float64, n+1+len(term.Labels))
	var runs []featuremap.Run
	grid.EachDifference(y, p.reference, func(from, to int) {
		sign := 2*float64(y[from]) - 1
		runs = append(runs, featuremap.Run{From: from, To: to, Sign: sign})
		delta[n] += sign * float64(to-from)
	})
	p.features.Sum(runs, delta[:n])
	atTruth := make([]float64, len(term.Labels))
	term.Features(p.shape, p.contrast, p.reference, atTruth)
	term.Features(p.shape, p.contrast, y, delta[n+1:])
	for k, v := range atTruth {
		delta[n+1+k] -= v
	}
	return delta
}
