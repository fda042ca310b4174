package inference

import (
	"bytes"
	"context"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference/netflow"
	"github.com/supercut-ml/supercut/internal/inference/roof"
)

const (
	// bracketPasses limits the narrowing by lattice cuts. Later passes settle
	// few pixels, which roof duality settles for less.
	bracketPasses = 2
	// branchingBudget limits the nodes and edges that branching relaxes.
	branchingBudget = 4 << 20
)

// solvePairsExactly brackets the optimum between two labellings by lattice cuts,
// and solves the pixels between them by roof duality and branching.
//
// A repelling edge rewards foreground most when its other end is background. So
// if an optimum contains lower, the cut that takes every other end from lower
// contains an optimum too, and likewise the other way round (Topkis). Each cut
// can lose its rounding error, which the bound takes on.
func solvePairsExactly(ctx context.Context, p *Problem, c *ModelStep, f *Combined, _ Options) (Answer, error) {
	var answer Answer
	slack := 0.0
	copy(c.gain, c.base)
	cutGiven := func(others, y []uint8) {
		for _, e := range f.Repelling {
			c.gain[e.I], c.gain[e.J] = c.base[e.I], c.base[e.J]
		}
		for _, e := range f.Repelling {
			c.gain[e.I] -= e.Weight * (1 - 2*float64(others[e.J]))
			c.gain[e.J] -= e.Weight * (1 - 2*float64(others[e.I]))
		}
		c.graph.Solve(c.gain, y)
		slack += c.graph.Tolerance()
		answer.Iterations++
	}
	lower, upper := make([]uint8, len(p.Gain)), make([]uint8, len(p.Gain))
	for pass := 0; pass == 0 || pass < bracketPasses && !bytes.Equal(lower, upper); pass++ {
		cutGiven(lower, upper)
		cutGiven(upper, lower)
	}

	open, pixels := f.between(lower, upper)
	labels, gap := open.Solve(ctx, branchingBudget)
	for node, i := range pixels {
		lower[i] = labels[node]
	}
	answer.Labels, answer.Value = lower, p.Value(lower)
	answer.Upper = answer.Value + slack + gap
	return answer, ctx.Err()
}

// between returns the problem on the pixels where the two labellings differ,
// with all others as they are in both, and lists those pixels.
func (f *Combined) between(lower, upper []uint8) (open roof.Problem, pixels []int32) {
	nodes := make([]int32, len(lower))
	grid.EachDifference(lower, upper, func(from, to int) {
		for i := from; i < to; i++ {
			nodes[i], pixels, open.Gain = int32(len(pixels)), append(pixels, int32(i)), append(open.Gain, f.Gain[i])
		}
	})
	join := func(i, j int, weight float64) {
		if lower[i] == upper[i] {
			i, j = j, i
		}
		switch {
		case lower[i] == upper[i] || weight == 0:
		case lower[j] == upper[j]:
			open.Gain[nodes[i]] += weight * (2*float64(lower[j]) - 1)
		default:
			open.Edges = append(open.Edges, netflow.Edge{I: nodes[i], J: nodes[j], Weight: weight})
		}
	}
	for _, edges := range f.Edges {
		stride := grid.Stride(f.Shape, edges.Offset)
		grid.EachRow(f.Shape, edges.Offset, func(from, to int) {
			for i := from; i < to; i++ {
				if lower[i] != upper[i] || lower[i+stride] != upper[i+stride] {
					join(i, i+stride, edges.Weights[i])
				}
			}
		})
	}
	for _, e := range f.Repelling {
		join(int(e.I), int(e.J), e.Weight)
	}
	return open, pixels
}
