package baseline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/netflow"
	"github.com/supercut-ml/supercut/internal/inference/roof"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// completeGraphPixels limits a loss that joins every pixel to every other.
const completeGraphPixels = 1500

var errNotPairwise = errors.New("it needs a loss made of pixels and pairs: hamming, balanced, eight or square")

// FitsPairwise admits the losses that pairwiseGraph can write down.
func FitsPairwise(loss losses.Instance, pixels int) error {
	switch loss := loss.(type) {
	case inference.LinearLoss, inference.PairLoss:
		return nil
	case inference.CountLoss:
		if _, ok := quadraticOf(loss, [2]int{3, 3}); !ok {
			return errNotPairwise
		}
		if pixels > completeGraphPixels {
			return fmt.Errorf("this loss joins all pairs of pixels, so it takes at most %d pixels, not %d", completeGraphPixels, pixels)
		}
		return nil
	}
	return errNotPairwise
}

// quadratic is a loss with a cost for each wrong pixel and for each pair of
// them, wherever they lie. Both are indexed by true label.
type quadratic struct {
	single [2]float64
	pair   [2][2]float64
}

// quadraticOf fits a quadratic to the loss, and reports whether the two agree
// for up to that many errors in each class.
func quadraticOf(loss inference.CountLoss, most [2]int) (q quadratic, agrees bool) {
	at := func(alarms, misses int) float64 {
		return loss.OfCounts(min(misses, most[grid.Foreground]), min(alarms, most[grid.Background]))
	}
	q.single = [2]float64{at(1, 0), at(0, 1)}
	across := at(1, 1) - at(1, 0) - at(0, 1)
	q.pair = [2][2]float64{{at(2, 0) - 2*at(1, 0), across}, {across, at(0, 2) - 2*at(0, 1)}}
	for a := range most[0] + 1 {
		for b := range most[1] + 1 {
			j, k := float64(a), float64(b)
			fitted := j*(q.single[0]+(j-1)/2*q.pair[0][0]) + k*(q.single[1]+(k-1)/2*q.pair[1][1]) + j*k*across
			if !(math.Abs(fitted-at(a, b)) <= 1e-11*math.Abs(fitted)) {
				return q, false
			}
		}
	}
	return q, true
}

// graph is a function of the pixels without a stroke, as gains and signed edges.
type graph struct {
	roof.Problem
	pixels []int32 // by variable
	held   []uint8 // the strokes' labels, and background elsewhere
}

// pairwiseGraph returns model plus loss, up to a constant, with at most one edge
// for a pair of pixels.
func pairwiseGraph(p *inference.Problem) (*graph, error) {
	switch loss := p.Loss.(type) {
	case inference.LinearLoss:
		miss, falseAlarm := loss.LinearCosts()
		slope, gain := [3]float64{grid.Background: falseAlarm, grid.Foreground: -miss}, slices.Clone(p.Gain)
		for i, class := range p.Truth {
			gain[i] += slope[class]
		}
		return newGraph(gain, edgeList(&p.Energy), p.Strokes)
	case inference.PairLoss:
		f := inference.Combine(p, loss)
		return newGraph(f.Gain, append(edgeList(&f.Energy), f.Repelling...), p.Strokes)
	case inference.CountLoss:
		size := p.TrueMask().Size()
		if q, ok := quadraticOf(loss, [2]int{size.Known - size.Foreground, size.Foreground}); ok {
			return completeGraph(p, q)
		}
	}
	return nil, errNotPairwise
}

// completeGraph adds a quadratic loss to the model, as inference.Combine adds a local one.
func completeGraph(p *inference.Problem, q quadratic) (*graph, error) {
	n, gain := len(p.Gain), slices.Clone(p.Gain)
	edges := make([]netflow.Edge, 0, n*(n-1)/2)
	sign := [2]float64{grid.Background: 1, grid.Foreground: -1}
	for j, b := range p.Truth {
		if b != grid.Unknown {
			gain[j] += sign[b] * q.single[b]
		}
		for i, a := range p.Truth[:j] {
			e := netflow.Edge{I: int32(i), J: int32(j)}
			if a != grid.Unknown && b != grid.Unknown {
				half := q.pair[a][b] / 2
				gain[i], gain[j], e.Weight = gain[i]+sign[a]*half, gain[j]+sign[b]*half, sign[a]*sign[b]*half
			}
			edges = append(edges, e)
		}
	}
	for _, e := range edgeList(&p.Energy) {
		i, j := min(e.I, e.J), max(e.I, e.J)
		edges[j*(j-1)/2+i].Weight += e.Weight
	}
	return newGraph(gain, edges, p.Strokes)
}

// edgeList returns the energy's edges that weigh anything.
func edgeList(e *inference.Energy) []netflow.Edge {
	list := make([]netflow.Edge, 0, len(e.Edges)*len(e.Gain))
	for _, edges := range e.Edges {
		stride := grid.Stride(e.Shape, edges.Offset)
		grid.EachRow(e.Shape, edges.Offset, func(from, to int) {
			for i := from; i < to; i++ {
				if w := inference.WeightAt(edges, i); w != 0 {
					list = append(list, netflow.Edge{I: int32(i), J: int32(i + stride), Weight: w})
				}
			}
		})
	}
	return list
}

// newGraph takes the stroke pixels out of a function of all pixels. It reuses edges.
func newGraph(gain []float64, edges []netflow.Edge, strokes []uint8) (*graph, error) {
	const stroked = -1
	g, variable := &graph{held: make([]uint8, len(gain))}, make([]int32, len(gain))
	grid.EachStroke(strokes, func(i int, label uint8) { g.held[i], variable[i] = label, stroked })
	for i := range variable {
		if variable[i] != stroked {
			variable[i], g.pixels, g.Gain = int32(len(g.pixels)), append(g.pixels, int32(i)), append(g.Gain, gain[i])
		}
	}
	g.Edges = edges[:0]
	for _, e := range edges {
		if variable[e.I] == stroked {
			e.I, e.J = e.J, e.I
		}
		switch i, j := variable[e.I], variable[e.J]; {
		case i == stroked || e.Weight == 0:
		case j == stroked:
			g.Gain[i] += e.Weight * (2*float64(g.held[e.J]) - 1)
		default:
			g.Edges = append(g.Edges, netflow.Edge{I: i, J: j, Weight: e.Weight})
		}
	}
	if magnitude := g.magnitude(); !(magnitude <= largestMagnitude) {
		return nil, fmt.Errorf("the gains and weights come to %g in magnitude, and must stay within %g", magnitude, largestMagnitude)
	}
	return g, nil
}

// largestMagnitude keeps a sum of squares finite.
const largestMagnitude = 1e150

func (g *graph) magnitude() (total float64) {
	for _, gain := range g.Gain {
		total += math.Abs(gain)
	}
	for _, e := range g.Edges {
		total += math.Abs(e.Weight)
	}
	return total
}

// answer turns labels of the variables into an answer without a bound.
func (g *graph) answer(p *inference.Problem, labels []uint8, iterations int) inference.Answer {
	y := slices.Clone(g.held)
	for variable, i := range g.pixels {
		y[i] = labels[variable]
	}
	return unproven(p, y, iterations)
}

func unproven(p *inference.Problem, y []uint8, iterations int) inference.Answer {
	return inference.Answer{Labels: y, Value: p.Value(y), Upper: math.Inf(1), Iterations: iterations}
}

// bound turns a bound on the graph's function into one on the problem's, with
// room for the rounding of the sums behind it.
func (g *graph) bound(p *inference.Problem, upper float64) float64 {
	offset := p.Value(g.held)
	return offset + upper + inference.SumRounding*(math.Abs(offset)+g.magnitude())
}
