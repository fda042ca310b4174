package lp

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/inference/roof"
)

// saddle is the programme in terms of u = x − ½, where an edge costs
// |w|·|uᵢ − sign·uⱼ|: the largest flow·(uᵢ − sign·uⱼ) within its capacity.
type saddle struct {
	gain      []float64
	edges     []edge
	offset    float64
	magnitude float64
	// load is the capacity at each variable. Its primal step is 1/(balance·load),
	// and an edge's dual step is balance·capacity/2, which is stable for any balance.
	load    []float64
	balance float64

	// u and flow are the iterate, and excess is the gain that the flow leaves.
	u, flow, excess []float64
	ahead           []float64 // u, extrapolated
	// The iterate at the last restart, and the sums of those since.
	startU, startFlow, sumU, sumFlow []float64
	since                            int
}

type edge struct {
	i, j           int32
	sign, capacity float64
}

func newSaddle(p roof.Problem) *saddle {
	n, m := len(p.Gain), len(p.Edges)
	s := &saddle{
		gain: p.Gain, edges: make([]edge, m), load: make([]float64, n), balance: 4, excess: slices.Clone(p.Gain),
		u: make([]float64, n), ahead: make([]float64, n), startU: make([]float64, n), sumU: make([]float64, n),
		flow: make([]float64, m), startFlow: make([]float64, m), sumFlow: make([]float64, m),
	}
	for k, e := range p.Edges {
		capacity := math.Abs(e.Weight)
		s.edges[k] = edge{e.I, e.J, math.Copysign(1, e.Weight), capacity}
		s.load[e.I] += capacity
		s.load[e.J] += capacity
		s.offset += max(-e.Weight, 0)
		s.magnitude += capacity
	}
	for i, g := range p.Gain {
		s.offset += g / 2
		s.magnitude += math.Abs(g)
		s.load[i] = max(s.load[i], 1e-300)
	}
	return s
}

func clamp(v, limit float64) float64 {
	if math.Abs(v) > limit {
		return math.Copysign(limit, v)
	}
	return v
}

// iterate is one primal step and one dual step.
func (s *saddle) iterate() {
	for i, old := range s.u {
		u := clamp(old+s.excess[i]/(s.balance*s.load[i]), 0.5)
		s.u[i], s.ahead[i], s.excess[i] = u, 2*u-old, s.gain[i]
		s.sumU[i] += u
	}
	step, ahead, excess := s.balance/2, s.ahead, s.excess
	flows, sums := s.flow[:len(s.edges)], s.sumFlow[:len(s.edges)]
	for k, e := range s.edges {
		flow := clamp(flows[k]+step*e.capacity*(ahead[e.i]-e.sign*ahead[e.j]), e.capacity)
		flows[k] = flow
		sums[k] += flow
		excess[e.i] -= flow
		excess[e.j] += e.sign * flow
	}
	s.since++
}

// considerRestart moves to the mean of the iterates since the last restart, once
// those are a good share of all, and balances the steps by how far each side moved.
func (s *saddle) considerRestart(iterations int) {
	if 4*s.since < iterations {
		return
	}
	var primal, dual float64
	for i, sum := range s.sumU {
		u := sum / float64(s.since)
		primal += s.load[i] * (u - s.startU[i]) * (u - s.startU[i])
		s.u[i], s.startU[i], s.sumU[i], s.excess[i] = u, u, 0, s.gain[i]
	}
	for k, e := range s.edges {
		flow := clamp(s.sumFlow[k]/float64(s.since), e.capacity)
		if moved := flow - s.startFlow[k]; moved != 0 {
			dual += 2 * moved * moved / e.capacity
		}
		s.flow[k], s.startFlow[k], s.sumFlow[k] = flow, flow, 0
		s.excess[e.i] -= flow
		s.excess[e.j] += e.sign * flow
	}
	if primal > 0 && dual > 0 {
		s.balance = min(max(math.Sqrt(s.balance*math.Sqrt(dual/primal)), 0.1), 100)
	}
	s.since = 0
}

// dualValue is the bound that the present flow proves.
func (s *saddle) dualValue() float64 {
	value := 0.0
	for _, excess := range s.excess {
		value += math.Abs(excess)
	}
	return s.offset + value/2
}

// nearestVertex rounds x to halves, which keeps an optimal point optimal.
func (s *saddle) nearestVertex() (labels []uint8, value float64) {
	labels, rounded := make([]uint8, len(s.u)), s.ahead
	for i, u := range s.u {
		halves := math.Round(2 * u)
		labels[i], rounded[i] = [3]uint8{0, roof.Unlabelled, 1}[int(halves)+1], halves/2
		value += s.gain[i] * rounded[i]
	}
	for _, e := range s.edges {
		value -= e.capacity * math.Abs(rounded[e.i]-e.sign*rounded[e.j])
	}
	return labels, s.offset + value
}
