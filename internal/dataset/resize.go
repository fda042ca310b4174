package dataset

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Shrink returns an example of about that many pixels, in the same proportions.
// It never enlarges, and 0 leaves the example as it is. A new pixel has the mean
// of the area that it covers, the commonest label there, and any stroke there.
func Shrink(ex *grid.Example, pixels int) *grid.Example {
	from := ex.Image.Shape
	to := ShrunkShape(from, pixels)
	if to == from {
		return ex
	}
	area := newResampler(from, to, areaTaps)
	small := &grid.Example{Name: ex.Name, Image: shrinkImage(ex.Image, area)}
	if ex.Truth != nil {
		small.Truth = majorityLabels(area, ex.Truth)
	}
	if ex.Strokes != nil {
		small.Strokes = shrinkStrokes(ex.Strokes, from, to)
		applyStrokes(small.Truth, small.Strokes)
	}
	if ex.Classes != nil {
		small.Classes, small.ClassCount = commonest(area, ex.Classes, false), ex.ClassCount
		small.AlignClasses()
	}
	return small
}

// ShrunkShape is the size to which Shrink brings an image.
func ShrunkShape(s grid.Shape, pixels int) grid.Shape {
	if pixels <= 0 || pixels >= s.Len() {
		return s
	}
	sizes, order := sizesOf(s), []int{0, 1, 2}
	slices.SortStableFunc(order, func(a, b int) int { return sizes[a] - sizes[b] })
	// An axis that cannot shrink below one pixel leaves the rest to the longer ones.
	excess := float64(s.Len()) / float64(pixels)
	for len(order) > 1 && float64(sizes[order[0]]) < root(excess, len(order)) {
		excess /= float64(sizes[order[0]])
		sizes[order[0]], order = 1, order[1:]
	}
	for _, axis := range order {
		sizes[axis] = max(1, int(math.Round(float64(sizes[axis])/root(excess, len(order)))))
	}
	return grid.Shape{Width: sizes[0], Height: sizes[1], Depth: sizes[2]}
}

func root(v float64, degree int) float64 {
	return [4]float64{1: v, 2: math.Sqrt(v), 3: math.Cbrt(v)}[degree]
}

func sizesOf(s grid.Shape) [3]int { return [3]int{s.Width, s.Height, s.Depth} }

func shrinkImage(img *grid.Image, area *resampler) *grid.Image {
	small := &grid.Image{Shape: area.to, FullScale: img.FullScale, Spacing: img.Spacing}
	for axis, size := range sizesOf(img.Shape) {
		small.Spacing[axis] *= float64(size) / float64(sizesOf(area.to)[axis])
	}
	if img.NoData != nil {
		missing := make([]uint8, len(img.NoData))
		for i, is := range img.NoData {
			missing[i] = uint8(oneIf(is))
		}
		missing = majorityLabels(area, missing)
		small.NoData = marked(nil, len(missing), func(i int) bool { return missing[i] == 1 })
	}
	step := eightBitStep(img)
	for _, channel := range img.Channels {
		out := make([]float32, area.to.Len())
		resample(area, channel, func(at int, sums []float64) {
			for x, sum := range sums {
				if step > 0 {
					sum = math.Round(sum/step*256/area.total) / 256 * step
				} else {
					sum /= area.total
				}
				out[at+x] = float32(sum)
			}
		})
		small.Channels = append(small.Channels, out)
	}
	return small
}

// eightBitStep returns the size of one level for a picture with 8 bits of content
// (257 if it is stored in 16), and 0 for others. Means of those are rounded to
// 1/256 of a level, which float32 holds exactly in both forms, so that both shrink
// to the same picture.
func eightBitStep(img *grid.Image) float64 {
	if img.FullScale != 255 && img.FullScale != 65535 {
		return 0
	}
	step := int(img.FullScale) / 255
	for _, channel := range img.Channels {
		if step > 1 && slices.ContainsFunc(channel, func(v float32) bool { return int(v)%257 != 0 }) {
			return 0
		}
	}
	return float64(step)
}

// majorityLabels gives each new pixel the label that covers most of it. Ties go to the
// foreground, then to the background.
func majorityLabels(area *resampler, truth []uint8) []uint8 {
	out, best := make([]uint8, area.to.Len()), make([]float64, area.to.Len())
	is := make([]uint8, len(truth))
	for _, label := range []uint8{grid.Foreground, grid.Background, grid.Unknown} {
		var table [256]uint8
		table[label] = 1
		for i, v := range truth {
			is[i] = table[v]
		}
		resample(area, is, func(at int, sums []float64) {
			for x, sum := range sums {
				if sum > best[at+x] {
					out[at+x], best[at+x] = label, sum
				}
			}
		})
	}
	return out
}

// shrinkStrokes moves each stroke pixel to the new pixel that holds its centre,
// so that no line is too thin to survive. Where both classes land, the commoner
// wins, unless that would wipe the other out.
func shrinkStrokes(strokes []uint8, from, to grid.Shape) []uint8 {
	votes := make([][3]int32, to.Len())
	scale := func(at, old, size int) int { return (2*at + 1) * size / (2 * old) }
	for i, stroke := range strokes {
		if stroke != grid.NoStroke {
			x, y, z := i%from.Width, i/from.Width%from.Height, i/from.Width/from.Height
			x, y, z = scale(x, from.Width, to.Width), scale(y, from.Height, to.Height), scale(z, from.Depth, to.Depth)
			votes[x+to.Width*(y+to.Height*z)][stroke]++
		}
	}
	out := make([]uint8, len(votes))
	for i, v := range votes {
		if v[grid.BackgroundStroke] > v[grid.ForegroundStroke] {
			out[i] = grid.BackgroundStroke
		} else if v[grid.ForegroundStroke] > 0 {
			out[i] = grid.ForegroundStroke
		}
	}
	for _, stroke := range []uint8{grid.BackgroundStroke, grid.ForegroundStroke} {
		if at := slices.IndexFunc(votes, func(v [3]int32) bool { return v[stroke] > 0 }); at >= 0 && !slices.Contains(out, stroke) {
			out[at] = stroke
		}
	}
	return out
}

// Enlarge brings a labelling of 0 and 1 to a larger size. It interpolates linearly
// and cuts at a half, which gives smooth outlines where copying would give steps.
func Enlarge(y []uint8, from, to grid.Shape) []uint8 {
	if from == to {
		return y
	}
	out, linear := make([]uint8, to.Len()), newResampler(from, to, linearTaps)
	resample(linear, y, func(at int, sums []float64) {
		for x, sum := range sums {
			if 2*sum >= linear.total {
				out[at+x] = grid.Foreground
			}
		}
	})
	return out
}
