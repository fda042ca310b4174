package unet

import (
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/nn"
)

// tilePixels bounds a tile, and so the memory that the network takes.
const tilePixels = 1 << 20

// span is a tile's place along one axis, with its share in each pixel's answer.
type span struct {
	start  int
	shares []float32
}

// spans covers an axis with tiles that overlap by twice the margin. Across the
// middle half of an overlap one tile fades into the next, so that no seam shows.
// Tiles start and end at multiples of step, so that all pool the same pixels.
func spans(size, count, margin, step int) (all []span) {
	up := func(n int) int { return (n + step - 1) / step * step }
	core := up((size + count - 1) / count)
	for from := 0; from < size; from += core {
		start, end := max(from-up(margin), 0), min(from+core+up(margin), up(size))
		fade := func(distance int) float32 {
			return f32.Clamp(0.5+(float32(distance)+0.5)/float32(max(margin, 1)), 0, 1)
		}
		all = append(all, span{start, f32.Generate(end-start, func(i int) float32 {
			share := float32(1)
			if from > 0 {
				share = fade(start + i - from)
			}
			if from+core < size {
				share -= fade(start + i - from - core)
			}
			return share
		})})
	}
	return all
}

// tile cuts a shape along its longest sides, until a tile has at most that many pixels.
func (p *Plan) tile(shape grid.Shape, most int) (tiles [3][]span) {
	size, step, counts := sides(shape), p.Network.Multiple(), [3]int{1, 1, 1}
	for {
		pixels, longest, slack := 1, -1, 0
		for a, reach := range p.Network.Margin() {
			// The network has never seen further than a patch reaches.
			margin, side := min(reach, p.Patch[a]/2), 0
			tiles[a] = spans(size[a], counts[a], margin, step[a])
			for _, s := range tiles[a] {
				side = max(side, len(s.shares))
			}
			if core := size[a] / counts[a]; core > max(2*margin, step[a], slack) {
				longest, slack = a, core
			}
			pixels *= side
		}
		if pixels <= most || longest < 0 {
			return tiles
		}
		counts[longest]++
	}
}

// logits returns the networks' mean logits, a channel for each class.
func (p *Plan) logits(networks []*nn.Network, shape grid.Shape, channels [][]float32, most int) [][]float32 {
	out, tiles := f32.Zeros(p.Network.Outputs, shape.Len()), p.tile(shape, most)
	var inputs []float32
	for _, z := range tiles[2] {
		for _, y := range tiles[1] {
			for _, x := range tiles[0] {
				t := tile{x, y, z}
				inputs = t.gather(inputs[:0], shape, channels)
				for _, network := range networks {
					t.scatter(out, shape, network.Predict(inputs, t.shape()), 1/float32(len(networks)))
				}
			}
		}
	}
	return out
}

type tile [3]span

func (t tile) shape() grid.Shape {
	return shapeOf([3]int{len(t[0].shares), len(t[1].shares), len(t[2].shares)})
}

// gather appends the tile's part of the channels, mirrored past their edge.
func (t tile) gather(inputs []float32, s grid.Shape, channels [][]float32) []float32 {
	for _, channel := range channels {
		for z := range t[2].shares {
			for y := range t[1].shares {
				row := channel[(mirror(t[2].start+z, s.Depth)*s.Height+mirror(t[1].start+y, s.Height))*s.Width:]
				for x := range t[0].shares {
					inputs = append(inputs, row[mirror(t[0].start+x, s.Width)])
				}
			}
		}
	}
	return inputs
}

// scatter adds the tile's share of its logits to the whole.
func (t tile) scatter(out [][]float32, s grid.Shape, logits []float32, weight float32) {
	for _, channel := range out {
		for z, inZ := range t[2].shares {
			for y, inY := range t[1].shares {
				if t[2].start+z < s.Depth && t[1].start+y < s.Height {
					row := channel[((t[2].start+z)*s.Height+t[1].start+y)*s.Width:][t[0].start:s.Width]
					for x, inX := range t[0].shares[:min(len(row), len(t[0].shares))] {
						row[x] += weight * inZ * inY * inX * logits[x]
					}
				}
				logits = logits[len(t[0].shares):]
			}
		}
	}
}
