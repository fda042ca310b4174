// Package maxflow finds minimum cuts on 2-D and 3-D lattices, and keeps its
// flow when only the per-pixel gains change.
//
// It holds a pseudoflow: the edges respect their capacities, and each pixel has
// an excess, which is its gain plus what flows in. The cut is minimum once no
// positive excess can reach a negative one. Vectorised sweeps move most of the
// flow (diffuse.go), and a search for augmenting paths finishes exactly
// (search.go), or else waves do (wave.go). Gains that cancel exactly are first
// summed along the edges (gather.go).
package maxflow

import (
	"math"
	"slices"
)

// maxOffsets is half the neighbours of a voxel.
const maxOffsets = 13

// edgeSet is the edges that join each pixel i to i+step, stored at i. Flow
// towards i+step is positive. Where the lattice has no edge, the capacity is 0.
type edgeSet struct {
	flow, capacity array
	step           int
}

// Graph is a lattice with its edges and its current flow. The zero value is
// ready for Reset. It takes 24 bytes a pixel, and 8 more for each offset. A
// Graph is not safe for concurrent use.
type Graph struct {
	shape Shape
	// padded fills the last block with pixels that have no edges.
	pixels, padded int
	// Arc 2k of a pixel follows edgeSets[k], and arc 2k+1 goes against it. The
	// sizes are powers of two so that a mask stands in for a bounds check.
	edgeSets [16]edgeSet
	offsets  int
	step     [32]int
	// reach is the longest step.
	reach int

	// Weights and gains are multiplied by scale and rounded, with these errors
	// in all. A gain beyond limit outweighs all of its pixel's edges.
	scale, limit     float64
	edgeErr, gainErr float64

	gain, excess array
	// hot is where diffusion works.
	hot   blockSet
	spare [2]blockSet
	forest
	arena arena
}

// Reset sets the lattice and its edges, and drops the flow. It reuses the
// Graph's memory, and keeps no reference to edges. Weights must be finite and
// not negative. After an error the Graph is as it was.
func (g *Graph) Reset(shape Shape, edges []Edges) error {
	if err := shape.check(); err != nil {
		return err
	}
	if err := checkOffsets(edges); err != nil {
		return err
	}
	kept := make([]Edges, 0, maxOffsets)
	sixteenths, reach := 0.0, 0 // Dividing first keeps the sum finite.
	for _, e := range edges {
		top, err := e.heaviest(shape)
		if err != nil {
			return err
		}
		if top > 0 {
			step := shape.step(e.Offset)
			kept, sixteenths, reach = append(kept, e), sixteenths+top/16, max(reach, step, -step)
		}
	}
	// A pixel's edges add up to at most 2²⁹, and so its excess to about 2³⁰. The
	// scale follows from the edges alone, so warm and cold solves round alike.
	_, exp := math.Frexp(max(sixteenths, 0x1p-1020))
	g.scale = math.Ldexp(1, min(24-exp, 1023))
	g.limit = math.Ceil(sixteenths*g.scale*32) + 32
	g.edgeErr, g.gainErr = 0, 0

	g.allocate(shape, len(kept), reach)
	for k, e := range kept {
		g.addFamily(k, shape, e)
	}
	return nil
}

func (g *Graph) allocate(shape Shape, offsets, reach int) {
	g.shape, g.offsets, g.reach = shape, offsets, reach
	g.pixels, g.padded = shape.Len(), roundUp(shape.Len(), block)
	g.arena.reset(6+2*offsets, g.padded, reach+block)
	g.gain, g.excess = g.arena.zeros(), g.arena.zeros()
	g.label, g.state = g.arena.array(), g.arena.array()
	g.active = queue{slots: g.arena.array(), size: g.padded}
	g.unsettled = queue{slots: g.arena.array(), size: g.padded}
	g.marks = resize(g.marks, g.padded/block)
	words := (g.padded + chunk - 1) / chunk
	g.hot, g.spare = resize(g.hot, words), [2]blockSet{resize(g.spare[0], words), resize(g.spare[1], words)}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (g *Graph) addFamily(k int, shape Shape, e Edges) {
	step := shape.step(e.Offset)
	f := edgeSet{g.arena.zeros(), g.arena.zeros(), max(step, -step)}
	g.edgeSets[k], g.step[2*k], g.step[2*k+1] = f, f.step, -f.step

	var errs roundingErrors
	uniform := math.RoundToEven(e.Weight * g.scale)
	var filled []int32
	shape.runs(e.Offset, func(from, to int) {
		capacity := f.capacity.slice(from+min(step, 0), to+min(step, 0))
		if e.Weights != nil {
			// The labels are not in use yet, and take the changes.
			quantise(e.Weights[from:to], capacity, g.label.slice(from, to), g.scale, g.limit, &errs)
			return
		}
		if copy(capacity, filled) == 0 {
			for i := range capacity {
				capacity[i] = int32(uniform)
			}
			filled = capacity
		}
		errs[0] += float64(float64(to-from) * math.Abs(uniform-e.Weight*g.scale))
	})
	g.edgeErr += errs.sum()
}

// Solve writes to y the smallest foreground (1; background is 0) that maximises
// its pixels' gains less the weights of the edges whose ends differ. An infinite
// gain holds its pixel, and NaN counts as −∞. Both slices must have an entry per
// pixel.
//
// Solve starts from the flow of the last call, which makes it faster and never
// changes its answer. It does not allocate.
func (g *Graph) Solve(gain []float64, y []uint8) {
	gain, y = gain[:g.pixels], y[:g.pixels]
	if g.offsets == 0 {
		for i, v := range gain {
			y[i] = 0
			if v > 0 {
				y[i] = 1
			}
		}
		return
	}
	var errs roundingErrors
	quantise(gain, g.gain.slice(0, g.pixels), g.excess.slice(0, g.pixels), g.scale, g.limit, &errs)
	g.gainErr = errs.sum()
	sweeps, budget := maxSweeps, pushesPerPixel*int64(g.padded)
	if g.cancelExactly() {
		sweeps, budget = sweepsAfterCancelling, 0 // Whatever is left has far to go.
	}
	g.diffuse(sweeps)
	g.finish(budget)
	positive(g.label.slice(0, g.pixels), y)
}

// pushesPerPixel is the search's budget. It seldom needs more than one.
const pushesPerPixel = 16

// finish completes the flow, and labels the trees. The search costs nothing where
// the cut is settled, so it goes first; waves take over if it runs long.
func (g *Graph) finish(budget int64) {
	if g.search(budget) {
		return
	}
	for side := int32(1); g.wave(side); {
		side = -side
	}
	g.initTrees(0, g.padded)
	g.search(0)
}

// Tolerance bounds how far the last labelling's value can be below the optimum,
// because weights and gains were rounded.
func (g *Graph) Tolerance() float64 { return (g.edgeErr + g.gainErr) / g.scale * (1 + 1e-6) }
