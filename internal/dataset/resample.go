package dataset

import "github.com/supercut-ml/supercut/internal/grid"

// taps are the weights of the old pixels, from first on, that make a new pixel
// along one axis. They are whole numbers, so sums over whole values are exact.
type taps struct {
	first   int
	weights []float64
}

// areaTaps weighs old pixels by how much of them new pixel i covers.
func areaTaps(i, from, to int) taps {
	start, end := i*from, (i+1)*from // in units of 1/to of an old pixel
	t := taps{first: start / to}
	for k := t.first; k*to < end; k++ {
		t.weights = append(t.weights, float64(min(end, (k+1)*to)-max(start, k*to)))
	}
	return t
}

// linearTaps weighs the two old pixels whose centres lie around new pixel i's.
func linearTaps(i, from, to int) taps {
	unit := 2 * to
	centre := min(max(0, (2*i+1)*from-to), (from-1)*unit)
	if centre%unit == 0 {
		return taps{centre / unit, []float64{float64(unit)}}
	}
	return taps{centre / unit, []float64{float64(unit - centre%unit), float64(centre % unit)}}
}

// resampler changes a grid's size, one axis after another.
type resampler struct {
	from, to grid.Shape
	axes     [3][]taps
	total    float64 // the sum of the weights behind any new pixel
}

func newResampler(from, to grid.Shape, tapsOf func(i, from, to int) taps) *resampler {
	r := &resampler{from: from, to: to, total: 1}
	for axis, size := range sizesOf(to) {
		for i := range size {
			r.axes[axis] = append(r.axes[axis], tapsOf(i, sizesOf(from)[axis], size))
		}
		sum := 0.0
		for _, w := range r.axes[axis][0].weights {
			sum += w
		}
		r.total *= sum
	}
	return r
}

// resample calls emit with each new row's weighted sums, and the index of the
// row's first pixel. It needs memory for two rows only. The conversions around
// products stop them from being fused, so every processor gives the same bits.
func resample[T uint8 | float32](r *resampler, src []T, emit func(at int, sums []float64)) {
	wide, sums := make([]float64, r.from.Width), make([]float64, r.to.Width)
	for row := range r.to.Height * r.to.Depth {
		ys, zs := r.axes[1][row%r.to.Height], r.axes[2][row/r.to.Height]
		clear(wide)
		for dz, wz := range zs.weights {
			for dy, wy := range ys.weights {
				weight, start := wy*wz, ((zs.first+dz)*r.from.Height+ys.first+dy)*r.from.Width
				for x, v := range src[start:][:len(wide)] {
					wide[x] += float64(weight * float64(v))
				}
			}
		}
		for x, xs := range r.axes[0] {
			sum := 0.0
			for dx, weight := range xs.weights {
				sum += float64(weight * wide[xs.first+dx])
			}
			sums[x] = sum
		}
		emit(row*r.to.Width, sums)
	}
}
