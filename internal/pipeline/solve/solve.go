// Package solve reads one loss-augmented inference problem from files, and solves it.
package solve

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// LargestGain keeps sums over any image finite.
const LargestGain = 1e100

// Request names the problem's files. Strokes and Out may be empty.
type Request struct {
	Unary, Truth, Strokes, Out string
	Read                       dataset.Options
	Smooth                     float64
	Loss                       losses.Loss
	Solver                     solvers.Solver
	// Repeat is how often to solve it, for the shortest time.
	Repeat int
}

// Result is the verb's JSON.
type Result struct {
	Value      float64  `json:"value"`
	UpperBound *float64 `json:"upper_bound"`
	Iterations int      `json:"iterations"`
	Unlabelled int      `json:"unlabelled"`
	Seconds    float64  `json:"seconds"`
	// Warnings are the notes on how the files were read.
	Warnings []string `json:"warnings"`
}

// Run solves the problem, and stores the labelling.
func Run(ctx context.Context, r Request) (_ *Result, err error) {
	folder, key := filepath.Split(r.Out)
	var out *pipeline.Output
	if r.Out != "" {
		var guard pipeline.Guard
		guard.Protect(r.Unary, r.Truth, r.Strokes)
		if out, err = guard.OpenOutput(ctx, "solve", cmp.Or(folder, "."), r.Truth, []string{key}); err != nil {
			return nil, err
		}
		defer out.Close(ctx, &err)
	}
	notes := []string{}
	p, err := r.readProblem(ctx, &notes)
	if err != nil {
		return nil, err
	}
	var answer inference.Answer
	seconds := math.Inf(1)
	for range r.Repeat {
		began := time.Now()
		p.Loss = r.Loss.Bind(losses.Truth{Shape: p.Shape, Labels: p.Truth})
		if answer, err = r.Solver.Solve(ctx, p, inference.Options{}); err != nil {
			return nil, err
		}
		seconds = min(seconds, time.Since(began).Seconds())
	}
	result := &Result{Value: answer.Value, Iterations: answer.Iterations, Unlabelled: answer.Unlabelled, Seconds: seconds, Warnings: notes}
	if answer.Upper < math.Inf(1) {
		result.UpperBound = &answer.Upper
	}
	if out == nil {
		return result, nil
	}
	data, err := dataset.EncodeLabels(r.Out, p.Shape, answer.Labels)
	if err != nil {
		return nil, err
	}
	return result, out.Put(ctx, key, data)
}

func (r Request) readProblem(ctx context.Context, notes *[]string) (*inference.Problem, error) {
	p := new(inference.Problem)
	data, err := storage.ReadFile(ctx, r.Unary)
	if err == nil {
		p.Shape, p.Gain, err = dataset.DecodeValues(dataset.File{Name: r.Unary, Data: data})
	}
	if err != nil {
		return nil, err
	}
	for _, gain := range p.Gain {
		if !(math.Abs(gain) <= LargestGain) {
			return nil, fmt.Errorf("%s: it holds %g, and unaries must be within ±%g", r.Unary, gain, LargestGain)
		}
	}
	if p.Truth, err = r.readLayer(ctx, r.Truth, p.Shape, notes, dataset.DecodeMask); err != nil {
		return nil, err
	}
	if p.Strokes, err = r.readLayer(ctx, r.Strokes, p.Shape, notes, dataset.DecodeStrokes); err != nil {
		return nil, err
	}
	for _, label := range p.Truth {
		p.Reference = append(p.Reference, label&grid.Foreground)
	}
	for _, offset := range grid.AxisOffsets(p.Shape) {
		p.Edges = append(p.Edges, maxflow.Edges{Offset: offset, Weight: r.Smooth})
	}
	return p, nil
}

func (r Request) readLayer(ctx context.Context, name string, want grid.Shape, notes *[]string,
	decode func(dataset.File, dataset.Options) (dataset.Layer, error),
) ([]uint8, error) {
	if name == "" {
		return nil, nil
	}
	data, err := storage.ReadFile(ctx, name)
	if err != nil {
		return nil, err
	}
	layer, err := decode(dataset.File{Name: name, Data: data}, r.Read)
	if err == nil && layer.Shape != want {
		err = fmt.Errorf("%s is %s, but %s is %s", name, grid.Describe(layer.Shape), r.Unary, grid.Describe(want))
	}
	*notes = append(*notes, layer.Notes...)
	return layer.Values, err
}
