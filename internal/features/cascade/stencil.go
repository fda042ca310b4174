package cascade

import (
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Tap is one input of a network: a channel, read at an offset from each pixel.
// Beyond the lattice it reads the nearest pixel, and a nil channel reads as 0.
type Tap struct {
	Channel []float32
	X, Y, Z int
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

// Read replaces the inputs with the taps' values at rising pixel indices.
func (c *Inputs) Read(s grid.Shape, taps []Tap, pixels []int32) {
	c.rows = len(pixels)
	stride, runs := mlp.RoundUp(c.rows), runsOf(s, pixels)
	if cap(c.values) < stride*len(taps) {
		c.values = make([]float32, stride*len(taps))
	}
	c.values = c.values[:stride*len(taps)]
	for k, p := range taps {
		out := c.values[k*stride:][:stride]
		if p.Channel == nil {
			clear(out)
			continue
		}
		for _, r := range runs {
			row := p.Channel[s.Width*(min(max(r.y+p.Y, 0), s.Height-1)+s.Height*min(max(r.z+p.Z, 0), s.Depth-1)):][:s.Width]
			if from := r.x + p.X; r.length > 4 && from >= 0 && from+r.length <= s.Width {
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
