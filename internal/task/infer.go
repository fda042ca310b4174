package task

import (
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

// infer finds the labelling that violates its margin most, as a plane.
func (r *Runner) infer(ctx context.Context, job *Job, item Item) (Result, error) {
	p, err := r.prepared(ctx, job.View, item.Source)
	if err != nil {
		return Result{}, err
	}
	result, err := r.mostViolated(ctx, job, p, item.Warm)
	if err != nil && ctx.Err() == nil {
		err = blame(fmt.Errorf("%s: %w", item.Source.Name, err))
	}
	return result, err
}

func (r *Runner) mostViolated(ctx context.Context, job *Job, p *prepared, warm []byte) (Result, error) {
	solver, err := solvers.Named(job.Solver)
	if err != nil {
		return Result{}, err
	}
	term, err := pairwise.Named(job.View.Pairwise)
	if err != nil {
		return Result{}, err
	}
	loss, err := r.bind(job.Loss, p.labels)
	if err != nil {
		return Result{}, err
	}
	opts := inference.Options{Gap: job.Gap}
	if warm != nil {
		opts.Warm = make([]uint8, p.shape.Len())
		if err := grid.DecodeRuns(warm, opts.Warm); err != nil {
			return Result{}, err
		}
	}
	e, err := p.energy(term, job.Weights)
	if err != nil {
		return Result{}, err
	}
	defer energies.Put(e)
	answer, err := solver.Solve(ctx, &inference.Problem{Energy: *e, Truth: p.truth, Reference: p.reference, Loss: loss}, opts)
	if err != nil {
		return Result{}, err
	}
	if math.IsNaN(answer.Value) || math.IsInf(answer.Value, 0) {
		return Result{}, fmt.Errorf("the score and loss %q add up to %g", job.Loss, answer.Value)
	}
	result := Result{Planes: []Plane{{Loss: loss.Value(answer.Labels), Delta: p.delta(term, answer.Labels)}}}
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
