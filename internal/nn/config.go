// Package nn is a U-Net for pictures and volumes: its layers, its optimiser and its weights' format.
//
// Each level has two zero-padded convolutions, each with batch normalisation and leaky ReLU. The
// way down is by max pooling. The way up is by a 1×1 convolution and nearest enlargement, to which
// the level's own result is added before two more convolutions. A last 1×1 convolution gives logits.
//
// Each call uses one thread, and gives the same bits on every processor.
package nn

import (
	"fmt"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/nn/kernel"
)

// Limits on a Config, which may come from a file.
const (
	MaxInputs  = 4096
	MaxOutputs = 256
	MaxLevels  = 8
	MaxWidth   = 256
)

// Level is one resolution of the network.
type Level struct {
	Width int    `json:"width"` // channels, a multiple of 16
	Flat  bool   `json:"flat"`  // kernels are 3×3×1, not 3×3×3
	Pool  [3]int `json:"pool"`  // 1 or 2 along x, y and z, on the way into this level; 0 or 1 in the first
}

// Config is a network's shape.
type Config struct {
	Inputs  int     `json:"inputs"`
	Outputs int     `json:"outputs"`
	Levels  []Level `json:"levels"`
}

// Validate says what is wrong with the shape, if anything.
func (c Config) Validate() error {
	switch {
	case c.Inputs < 1 || c.Inputs > MaxInputs:
		return fmt.Errorf("the network has %d inputs, and must have 1 to %d", c.Inputs, MaxInputs)
	case c.Outputs < 1 || c.Outputs > MaxOutputs:
		return fmt.Errorf("the network has %d outputs, and must have 1 to %d", c.Outputs, MaxOutputs)
	case len(c.Levels) < 1 || len(c.Levels) > MaxLevels:
		return fmt.Errorf("the network has %d levels, and must have 1 to %d", len(c.Levels), MaxLevels)
	}
	for i, l := range c.Levels {
		if l.Width < 1 || l.Width > MaxWidth || l.Width%kernel.Lanes != 0 {
			return fmt.Errorf("level %d of the network has width %d, and must have a multiple of %d up to %d", i, l.Width, kernel.Lanes, MaxWidth)
		}
		for _, factor := range l.Pool {
			if i == 0 && factor != 0 && factor != 1 {
				return fmt.Errorf("level 0 of the network pools by %v, and must not pool", l.Pool)
			}
			if i > 0 && factor != 1 && factor != 2 {
				return fmt.Errorf("level %d of the network pools by %v, and must pool by 1 or 2", i, l.Pool)
			}
		}
	}
	return nil
}

// Multiple returns what a shape's sides must be multiples of, along x, y and z.
func (c Config) Multiple() [3]int { return c.scale(len(c.Levels) - 1) }

// scale returns the size of a level's pixel.
func (c Config) scale(level int) [3]int {
	size := [3]int{1, 1, 1}
	for _, l := range c.Levels[1 : level+1] {
		for axis := range size {
			size[axis] *= l.Pool[axis]
		}
	}
	return size
}

// Margin returns the radius of the receptive field. In a tile whose origin is a multiple of
// Multiple, a pixel that far from the border has the whole image's logits, but for rounding.
func (c Config) Margin() [3]int {
	margin := c.Multiple()
	for axis := range margin {
		margin[axis]--
		for i, l := range c.Levels {
			if axis < 2 || !l.Flat {
				margin[axis] += c.convolutions(i) * c.scale(i)[axis]
			}
		}
	}
	return margin
}

func (c Config) convolutions(level int) int {
	if level == len(c.Levels)-1 {
		return 2
	}
	return 4
}

// FLOPs returns the operations of a forward pass for each pixel, counted as direct convolution.
func (c Config) FLOPs() float64 {
	total, in := float64(c.Levels[0].Width*c.Outputs), c.Inputs
	for i, l := range c.Levels {
		products := 9 * l.depth() * l.Width * (in + (c.convolutions(i)-1)*l.Width)
		if i > 0 {
			products += in * l.Width
		}
		size := c.scale(i)
		total += float64(products) / float64(size[0]*size[1]*size[2])
		in = l.Width
	}
	return 2 * total
}

// depth returns the size of the level's kernels along z.
func (l Level) depth() int {
	if l.Flat {
		return 1
	}
	return 3
}

// An extent is the size of a batch at one level. Its rows are numbered through all slices and images.
type extent struct{ x, y, z, images int }

func (e extent) rows() int   { return e.images * e.z * e.y }
func (e extent) pixels() int { return e.rows() * e.x }

// after returns the next row, or the last.
func (e extent) after(row int) int { return min(row+1, e.rows()-1) }

func (e extent) pooled(by [3]int) extent {
	return extent{e.x / by[0], e.y / by[1], e.z / by[2], e.images}
}

// pooledRow returns the row that a row is pooled into.
func (e extent) pooledRow(row int, by [3]int) int { return row/e.y/by[2]*(e.y/by[1]) + row%e.y/by[1] }

// extentOf checks a call's arguments. A mismatch is the caller's bug.
func (c Config) extentOf(inputs []float32, batch int, shape grid.Shape) extent {
	e, m := extent{shape.Width, shape.Height, shape.Depth, batch}, c.Multiple()
	if min(e.x, e.y, e.z, batch) < 1 || e.x%m[0] != 0 || e.y%m[1] != 0 || e.z%m[2] != 0 || len(inputs) != e.pixels()*c.Inputs {
		panic(fmt.Sprintf("nn: %d values for %d × %d channels of %v, whose sides must be multiples of %v", len(inputs), batch, c.Inputs, shape, m))
	}
	return e
}
