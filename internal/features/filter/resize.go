package filter

import "github.com/supercut-ml/supercut/internal/grid"

// Cells returns, along each axis, the cell of the smaller shape that each
// position of the larger one falls in.
func Cells(large, small grid.Shape) (x, y, z []int) {
	along := func(from, to int) []int {
		cells := make([]int, from)
		for i := range cells {
			cells[i] = (2*i + 1) * to / (2 * from)
		}
		return cells
	}
	return along(large.Width, small.Width), along(large.Height, small.Height), along(large.Depth, small.Depth)
}

// Reduce averages a channel over the cells of a shape that is nowhere larger. It
// returns the channel itself if the shapes are equal.
func Reduce(channel []float32, from, to grid.Shape) []float32 {
	if from == to {
		return channel
	}
	sums, counts := make([]float32, to.Len()), make([]float32, to.Len())
	xs, ys, zs := Cells(from, to)
	for _, z := range zs {
		for _, y := range ys {
			row := (z*to.Height + y) * to.Width
			for i, x := range xs {
				sums[row+x] += channel[i]
				counts[row+x]++
			}
			channel = channel[from.Width:]
		}
	}
	for i, count := range counts {
		sums[i] /= count
	}
	return sums
}

// Resize interpolates a channel linearly. It returns the channel itself if the
// shapes are equal.
func Resize(channel []float32, from, to grid.Shape) []float32 {
	channel = resizeAxis(channel, 1, from.Width, to.Width)
	channel = resizeAxis(channel, to.Width, from.Height, to.Height)
	return resizeAxis(channel, to.Width*to.Height, from.Depth, to.Depth)
}

func resizeAxis(channel []float32, stride, from, to int) []float32 {
	if from == to {
		return channel
	}
	out := make([]float32, 0, len(channel)/from*to)
	scale := float64(from) / float64(to)
	for ; len(channel) > 0; channel = channel[from*stride:] {
		for k := range to {
			at := max((float64(k)+0.5)*scale-0.5, 0)
			left := int(at)
			share, next := float32(at-float64(left)), channel[min(left+1, from-1)*stride:]
			for x, v := range channel[left*stride:][:stride] {
				out = append(out, v+share*(next[x]-v))
			}
		}
	}
	return out
}
