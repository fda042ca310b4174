package inference

import (
	"context"
	"fmt"
	"slices"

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

func fitsMinNorm(loss losses.Instance, pixels int) error {
	limit := opaquePixels
	switch loss.(type) {
	case linearLoss, pairLoss, countLoss, chainLoss:
		limit = minNormPixels
	}
	if pixels > limit {
		return fmt.Errorf("with this loss it takes at most %d pixels, not %d", limit, pixels)
	}
	return nil
}

// solveMinNorm runs Fujishige–Wolfe on model plus loss, as a function of the set
// of wrong pixels. Edges across the true boundary keep that from being
// submodular, so the algorithm's certificate proves nothing here.
func solveMinNorm(ctx context.Context, p *Problem, _ Options) (Answer, error) {
	w, err := newWrongSet(p)
	if err != nil {
		return Answer{}, err
	}
	guess := make([]float64, len(w.Gain))
	for v, gain := range w.Gain {
		guess[v] = -gain
	}
	settings := minnorm.Settings{Tolerance: minNormTolerance, MaxIterations: minNormIterations}
	result, err := minnorm.Minimise(ctx, w.chain, guess, settings)
	if err != nil {
		return Answer{}, err
	}
	for _, v := range result.Set {
		w.start[w.pixels[v]] ^= 1
	}
	return p.unproven(w.start, result.Iterations), nil
}

// wrongSet is a problem's value, negated, as a function of the pixels that are
// flipped from start. Its graph is in those terms too.
type wrongSet struct {
	*graph
	start []uint8
	// rest, unless nil, is the part of the loss that is not in the graph.
	rest          chainLoss
	rank, flipped []int32
	rises         []float64
}

func newWrongSet(p *Problem) (w *wrongSet, err error) {
	w = &wrongSet{}
	switch loss := p.Loss.(type) {
	case linearLoss, pairLoss:
		if w.graph, err = pairwiseGraph(p); err != nil {
			return nil, err
		}
	case countLoss:
		w.rest = countChain{loss, p.truth()}
	case chainLoss:
		w.rest = loss
	default:
		w.rest = valueChain{loss}
	}
	if w.rest != nil {
		w.graph = newGraph(p.Gain, p.edgeList(), p.Strokes)
	}
	w.start = slices.Clone(w.held)
	for v, i := range w.pixels {
		w.start[i] = p.Reference[i]
		w.Gain[v] *= 1 - 2*float64(w.start[i])
	}
	for k, e := range w.Edges {
		if w.start[w.pixels[e.I]] != w.start[w.pixels[e.J]] {
			w.Edges[k].Weight = -e.Weight
		}
	}
	n := len(w.pixels)
	w.rank, w.flipped, w.rises = make([]int32, n), make([]int32, n), make([]float64, n)
	return w, nil
}

func (w *wrongSet) chain(order []int32, marginals []float64) {
	for k, v := range order {
		w.rank[v], w.flipped[k] = int32(k), w.pixels[v]
	}
	if w.rest != nil {
		w.rest.Chain(w.start, w.flipped, w.rises)
	}
	for k, v := range order {
		marginals[v] = -w.Gain[v] - w.rises[k]
	}
	for _, e := range w.Edges { // the end that comes first cuts the edge, and the other mends it
		cost := e.Weight * float64((w.rank[e.J]-w.rank[e.I])>>31|1)
		marginals[e.I] += cost
		marginals[e.J] -= cost
	}
}

// countChain follows the error counts.
type countChain struct {
	countLoss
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
