// Package roof maximises pairwise functions of binary labels that need not be
// graph cuts, by roof duality (QPBO) and by branching where that leaves a gap.
package roof

import (
	"math"

	"github.com/supercut-ml/supercut/internal/inference/netflow"
)

// Unlabelled marks a variable that roof duality leaves open.
const Unlabelled uint8 = 2

// Problem is to maximise Σ Gain[i]·y[i] − Σ Weight·[y[I] ≠ y[J]]. An edge of
// negative weight repels its ends. All numbers are finite.
type Problem struct {
	Gain  []float64
	Edges []netflow.Edge
}

// Value returns the function at a full labelling.
func (p Problem) Value(y []uint8) float64 {
	value := 0.0
	for i, g := range p.Gain {
		value += g * float64(y[i])
	}
	for _, e := range p.Edges {
		value -= e.Weight * float64(y[e.I]^y[e.J])
	}
	return value
}

// Relax makes one cut on the doubled graph, which has a node for each variable
// and one for its negation. It returns a partial labelling that some optimum
// agrees with, and an upper bound on the optimum.
func (p Problem) Relax() (partial []uint8, upper float64) {
	n := int32(len(p.Gain))
	gain, edges := make([]float64, 2*n), make([]netflow.Edge, 0, 2*len(p.Edges))
	offset := 0.0
	for i, g := range p.Gain {
		gain[i], gain[int(n)+i] = g, -g
		offset += g
	}
	for _, e := range p.Edges {
		same, negated := e.J, e.J+n
		if e.Weight < 0 {
			same, negated = negated, same
			offset -= 2 * e.Weight
		}
		w := math.Abs(e.Weight)
		edges = append(edges, netflow.Edge{I: e.I, J: same, Weight: w}, netflow.Edge{I: e.I + n, J: negated, Weight: w})
	}
	side := make([]uint8, 2*n)
	doubled := netflow.New(int(2*n), edges).Solve(gain, side)
	for i := range n {
		if side[i] == side[i+n] {
			side[i] = Unlabelled
		}
	}
	return side[:n], (doubled + offset) / 2
}

// part is a connected group of open variables, given the labels around it.
type part struct {
	Problem
	variables []int32 // their numbers in the whole problem
}

// split returns the independent problems that a partial labelling leaves.
func (p Problem) split(partial []uint8) []part {
	leader := make([]int32, len(p.Gain))
	for i := range leader {
		leader[i] = int32(i)
	}
	find := func(i int32) int32 {
		for leader[i] != i {
			leader[i] = leader[leader[i]]
			i = leader[i]
		}
		return i
	}
	for _, e := range p.Edges {
		if partial[e.I] == Unlabelled && partial[e.J] == Unlabelled {
			a, b := find(e.I), find(e.J)
			leader[max(a, b)] = min(a, b)
		}
	}
	var parts []part
	partOf, local := make([]int32, len(p.Gain)), make([]int32, len(p.Gain))
	for i := range int32(len(p.Gain)) {
		if partial[i] != Unlabelled {
			continue
		}
		if find(i) == i {
			partOf[i], parts = int32(len(parts)), append(parts, part{})
		}
		partOf[i] = partOf[find(i)]
		q := &parts[partOf[i]]
		local[i], q.variables, q.Gain = int32(len(q.Gain)), append(q.variables, i), append(q.Gain, p.Gain[i])
	}
	for _, e := range p.Edges {
		if partial[e.I] != Unlabelled {
			e.I, e.J = e.J, e.I
		}
		if partial[e.I] != Unlabelled {
			continue
		}
		if q := &parts[partOf[e.I]]; partial[e.J] == Unlabelled {
			q.Edges = append(q.Edges, netflow.Edge{I: local[e.I], J: local[e.J], Weight: e.Weight})
		} else {
			q.Gain[local[e.I]] += e.Weight * (2*float64(partial[e.J]) - 1)
		}
	}
	return parts
}
