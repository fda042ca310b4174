// Package f32 is element-wise arithmetic on slices of float32.
package f32

import "math"

// Generate returns f(0) to f(n − 1).
func Generate(n int, f func(i int) float32) []float32 {
	out := make([]float32, n)
	for i := range out {
		out[i] = f(i)
	}
	return out
}

// Fill returns n copies of v.
func Fill(n int, v float32) []float32 { return Generate(n, func(int) float32 { return v }) }

// Map returns f of each value.
func Map(values []float32, f func(float32) float32) []float32 {
	out := make([]float32, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

// Zip returns f of each pair of values.
func Zip(a, b []float32, f func(a, b float32) float32) []float32 {
	out := make([]float32, len(a))
	for i, v := range a {
		out[i] = f(v, b[i])
	}
	return out
}

// Logs returns log(floor + v), with negative values taken as 0.
func Logs(values []float32, floor float32) []float32 {
	return Map(values, func(v float32) float32 { return Log(floor + Clamp(v, 0, math.MaxFloat32)) })
}

// Sum adds the values in float64.
func Sum(values []float32) float32 {
	var total float64
	for _, v := range values {
		total += float64(v)
	}
	return float32(total)
}

// Mean returns the mean, or 0 of no values.
func Mean(values []float32) float32 { return Sum(values) / float32(max(len(values), 1)) }

// Bounds returns the least and the greatest value.
func Bounds(values []float32) (low, high float32) {
	low, high = values[0], values[0]
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

// Rescale maps [low, high] to [0, 1], and everything to 0 if that is one point.
func Rescale(dst, values []float32, low, high float32) {
	if high <= low {
		clear(dst)
		return
	}
	scale := 1 / (float64(high) - float64(low))
	for i, v := range values {
		dst[i] = float32((float64(v) - float64(low)) * scale)
	}
}

// Zeros returns count channels of zeros.
func Zeros(count, pixels int) [][]float32 {
	out := make([][]float32, count)
	for k := range out {
		out[k] = make([]float32, pixels)
	}
	return out
}

// Gather returns the values at the indices.
func Gather(values []float32, indices []int32) []float32 {
	return Generate(len(indices), func(k int) float32 { return values[indices[k]] })
}

// GatherEach is Gather for each channel.
func GatherEach(channels [][]float32, indices []int32) (out [][]float32) {
	for _, values := range channels {
		out = append(out, Gather(values, indices))
	}
	return out
}

// Log is the natural logarithm of a positive number, to four digits. Unlike
// math.Log it gives the same bits on every processor.
func Log(v float32) float32 {
	bits := math.Float32bits(v)
	m := math.Float32frombits(bits&(1<<23-1) | 127<<23)
	z := (m - 1) / (m + 1)
	return float32(int32(bits>>23)-127)*math.Ln2 + z*(2+z*z*(2.0/3+z*z*0.436))
}

// Clamp is min and max without their care for NaN, which is slow.
func Clamp(v, low, high float32) float32 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

// Sqrt returns the square root.
func Sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// Abs returns the absolute value, without a branch.
func Abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// Mul returns a·b.
func Mul(a, b float32) float32 { return a * b }

// Sub returns a − b.
func Sub(a, b float32) float32 { return a - b }
