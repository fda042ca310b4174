package baseline

import (
	"context"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/netflow"
	"github.com/supercut-ml/supercut/internal/minnorm"
	"github.com/supercut-ml/supercut/pkg/losses"
)

const (
	minNormIterations = 2000
	minNormTolerance  = 1e-7
	// minNormPixels limits the memory, which is a number per pixel and iteration.
	minNormPixels = 20_000
	// opaquePixels limits a loss whose marginals cost a full evaluation each.
	opaquePixels = 1500
)

// chainLoss can flip pixels one after another for less than an evaluation each.
type chainLoss interface {
	// Chain flips the pixels of y in turn, and writes what each adds to the loss.
	// It leaves y unchanged.
	Chain(y []uint8, pixels []int32, rises []float64)
}

// FitsMinNorm refuses images on which MinNorm would need too much memory or time.
func FitsMinNorm(loss losses.Instance, pixels int) error {
	limit := opaquePixels
	switch loss.(type) {
	case inference.LinearLoss, inference.PairLoss, inference.CountLoss, chainLoss:
		limit = minNormPixels
	}
	if pixels > limit {
		return fmt.Errorf("with this loss it takes at most %d pixels, not %d", limit, pixels)
	}
	return nil
}

// MinNorm runs Fujishige–Wolfe on model plus loss. Edges across the true
// boundary keep that sum from being submodular unless the loss is linear, so the
// algorithm can stop short or not at all, and its certificate proves nothing. It
// gives up once it stalls, since it mostly meets its best set long before its end.
func MinNorm(ctx context.Context, p *inference.Problem, _ inference.Options) (inference.Answer, error) {
	f, err := newFlipSet(p)
	if err != nil {
		return inference.Answer{}, err
	}
	guess := make([]float64, len(f.Gain))
	for v, gain := range f.Gain {
		guess[v] = -gain
	}
	settings := minnorm.Settings{Tolerance: minNormTolerance, MaxIterations: minNormIterations, Patience: 100 + len(guess)/20}
	result, err := minnorm.Minimise(ctx, f.chain, guess, settings)
	if err != nil {
		return inference.Answer{}, err
	}
	for _, v := range result.Set {
		f.start[f.pixels[v]] ^= 1
	}
	return unproven(p, f.start, result.Iterations), nil
}

// flipSet is a problem's value, negated, as a function of the pixels that are
// flipped from start. Its graph is in those terms too.
type flipSet struct {
	*graph
	start []uint8
	// rest, unless nil, is the part of the loss that is not in the graph.
	rest          chainLoss
	rank, flipped []int32
	rises         []float64
}

func newFlipSet(p *inference.Problem) (f *flipSet, err error) {
	f = &flipSet{}
	switch loss := p.Loss.(type) {
	case inference.LinearLoss, inference.PairLoss:
		f.graph, err = pairwiseGraph(p)
	case inference.CountLoss:
		f.rest = countChain{loss, p.TrueMask()}
	case chainLoss:
		f.rest = loss
	default:
		f.rest = valueChain{loss}
	}
	if f.rest != nil {
		f.graph, err = newGraph(p.Gain, edgeList(&p.Energy), p.Strokes)
	}
	if err != nil {
		return nil, err
	}
	// A loss is supermodular in the wrong pixels, and the model in the foreground.
	// Where both are in the graph, take the terms in which less of it repels.
	f.start = slices.Clone(f.held)
	for _, i := range f.pixels {
		f.start[i] = p.Reference[i]
	}
	if f.rest == nil && f.repulsionFrom(f.held) < f.repulsionFrom(f.start) {
		copy(f.start, f.held)
	}
	for v, i := range f.pixels {
		f.Gain[v] *= 1 - 2*float64(f.start[i])
	}
	for k, e := range f.Edges {
		f.Edges[k].Weight = f.weightFrom(f.start, e)
	}
	n := len(f.pixels)
	f.rank, f.flipped, f.rises = make([]int32, n), make([]int32, n), make([]float64, n)
	return f, nil
}

// weightFrom is what an edge costs when just one end is flipped from start.
func (g *graph) weightFrom(start []uint8, e netflow.Edge) float64 {
	return e.Weight * (1 - 2*float64(start[g.pixels[e.I]]^start[g.pixels[e.J]]))
}

func (g *graph) repulsionFrom(start []uint8) (total float64) {
	for _, e := range g.Edges {
		total += max(-g.weightFrom(start, e), 0)
	}
	return total
}

func (f *flipSet) chain(order []int32, marginals []float64) {
	for k, v := range order {
		f.rank[v], f.flipped[k] = int32(k), f.pixels[v]
	}
	if f.rest != nil {
		f.rest.Chain(f.start, f.flipped, f.rises)
	}
	for k, v := range order {
		marginals[v] = -f.Gain[v] - f.rises[k]
	}
	for _, e := range f.Edges { // the end that comes first cuts the edge, and the other mends it
		cost := e.Weight * float64((f.rank[e.J]-f.rank[e.I])>>31|1)
		marginals[e.I] += cost
		marginals[e.J] -= cost
	}
}

// countChain follows the error counts.
type countChain struct {
	inference.CountLoss
	truth losses.Truth
}

func (c countChain) Chain(y []uint8, pixels []int32, rises []float64) {
	var wrong [3]int
	wrong[losses.Foreground], wrong[losses.Background] = c.truth.Errors(y)
	before := c.OfCounts(wrong[losses.Foreground], wrong[losses.Background])
	for k, i := range pixels {
		class := c.truth.Labels[i]
		wrong[class] += 1 - 2*int(y[i]^class&1)
		after := c.OfCounts(wrong[losses.Foreground], wrong[losses.Background])
		rises[k], before = after-before, after
	}
}

// valueChain evaluates the loss afresh after each flip.
type valueChain struct{ losses.Instance }

func (c valueChain) Chain(y []uint8, pixels []int32, rises []float64) {
	y = slices.Clone(y)
	before := c.Value(y)
	for k, i := range pixels {
		y[i] ^= 1
		after := c.Value(y)
		rises[k], before = after-before, after
	}
}
