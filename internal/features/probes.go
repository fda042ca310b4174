package features

import (
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
)

// probe is one input of a network: a plane, read at an offset from each pixel.
// Beyond the lattice it reads the nearest pixel, and a nil plane reads as 0.
type probe struct {
	plane   []float32
	x, y, z int
}

// run is length pixels of one row, from (x, y, z) on.
type run struct{ x, y, z, length int }

// runsOf groups rising pixel indices into runs.
func runsOf(s grid.Shape, pixels []int32) []run {
	var runs []run
	for k, pixel := range pixels {
		if last := len(runs) - 1; k > 0 && pixel == pixels[k-1]+1 && runs[last].x+runs[last].length < s.Width {
			runs[last].length++
			continue
		}
		i := int(pixel)
		runs = append(runs, run{i % s.Width, i / s.Width % s.Height, i / (s.Width * s.Height), 1})
	}
	return runs
}

// read replaces the cues with the probes' values at rising pixel indices.
func (c *cues) read(s grid.Shape, probes []probe, pixels []int32) {
	c.rows = len(pixels)
	stride, runs := mlp.RoundUp(c.rows), runsOf(s, pixels)
	if cap(c.values) < stride*len(probes) {
		c.values = make([]float32, stride*len(probes))
	}
	c.values = c.values[:stride*len(probes)]
	for k, p := range probes {
		out := c.values[k*stride:][:stride]
		if p.plane == nil {
			clear(out)
			continue
		}
		for _, r := range runs {
			row := p.plane[s.Width*(min(max(r.y+p.y, 0), s.Height-1)+s.Height*min(max(r.z+p.z, 0), s.Depth-1)):][:s.Width]
			if from := r.x + p.x; r.length > 4 && from >= 0 && from+r.length <= s.Width {
				copy(out[:r.length], row[from:])
			} else {
				for i := range out[:r.length] {
					out[i] = row[min(max(from+i, 0), s.Width-1)]
				}
			}
			out = out[r.length:]
		}
	}
}

// revise replaces the log-odds of some pixels with a stage's answers.
func (p *pass) revise(logits []float32, stage int, s grid.Shape, probes []probe, pixels []int32) {
	const block = 240 // not a power of two, so that columns fall in different cache sets
	var c cues
	var out [block]float32
	for ; len(pixels) > 0; pixels = pixels[c.rows:] {
		c.read(s, probes, pixels[:min(block, len(pixels))])
		p.logits(out[:c.rows], stage, c.matrix())
		for k, i := range pixels[:c.rows] {
			logits[i] = out[k]
		}
	}
}

// where lists the indices below n that pass a test.
func where(n int, test func(i int) bool) []int32 {
	var indices []int32
	for i := range n {
		if test(i) {
			indices = append(indices, int32(i))
		}
	}
	return indices
}
