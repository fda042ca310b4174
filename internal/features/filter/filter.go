// Package filter smooths and resamples channels of pixels, in time that does not
// depend on the radius.
package filter

import (
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Blur returns a channel smoothed by nearly a Gaussian, with the given standard
// deviation in pixels along each axis. It runs an exponential filter forwards
// and backwards, twice.
func Blur(s grid.Shape, channel []float32, sigma [3]float64) []float32 {
	out := append([]float32(nil), channel...)
	stride := 1
	for axis, n := range [3]int{s.Width, s.Height, s.Depth} {
		if v := sigma[axis] * sigma[axis]; n > 1 && v > 1e-4 {
			// The four runs have variance 4·keep/(1 − keep)².
			keep := float32((v + 2 - 2*math.Sqrt(v+1)) / v)
			for range 2 {
				if stride == 1 {
					smoothRows(out, n, keep)
				} else {
					smoothAcross(out, n, stride, keep)
				}
			}
		}
		stride *= n
	}
	return out
}

// Round is the same standard deviation along every axis.
func Round(sigma float64) [3]float64 { return [3]float64{sigma, sigma, sigma} }

// tiny keeps decaying tails from turning subnormal, which is slow.
const tiny = 1e-20

// smoothRows takes four rows at a time, as each is one chain of dependent steps.
func smoothRows(channel []float32, n int, keep float32) {
	take := 1 - keep
	for ; len(channel) >= 4*n; channel = channel[4*n:] {
		a, b, c, d := channel[:n], channel[n:][:n], channel[2*n:][:n], channel[3*n:][:n]
		p, q, r, s := a[0], b[0], c[0], d[0]
		for x := range a {
			p, q, r, s = keep*p+(take*a[x]+tiny), keep*q+(take*b[x]+tiny), keep*r+(take*c[x]+tiny), keep*s+(take*d[x]+tiny)
			a[x], b[x], c[x], d[x] = p, q, r, s
		}
		for x := n - 1; x >= 0; x-- {
			p, q, r, s = keep*p+take*a[x], keep*q+take*b[x], keep*r+take*c[x], keep*s+take*d[x]
			a[x], b[x], c[x], d[x] = p, q, r, s
		}
	}
	for ; len(channel) > 0; channel = channel[n:] {
		p := channel[0]
		for x, v := range channel[:n] {
			p = keep*p + (take*v + tiny)
			channel[x] = p
		}
		for x := n - 1; x >= 0; x-- {
			p = keep*p + take*channel[x]
			channel[x] = p
		}
	}
}

func smoothAcross(channel []float32, n, stride int, keep float32) {
	blend := func(row, from []float32) {
		for x, v := range from[:len(row)] {
			row[x] += keep*(v-row[x]) + tiny
		}
	}
	for ; len(channel) > 0; channel = channel[n*stride:] {
		for k := 1; k < n; k++ {
			blend(channel[k*stride:][:stride], channel[(k-1)*stride:])
		}
		for k := n - 2; k >= 0; k-- {
			blend(channel[k*stride:][:stride], channel[(k+1)*stride:])
		}
	}
}

// Slope returns the length of the gradient of the channels together, per unit
// of spacing.
func Slope(s grid.Shape, spacing [3]float64, channels ...[]float32) []float32 {
	out := make([]float32, s.Len())
	for axis, o := range grid.AxisOffsets(s) {
		stride, scale := grid.Stride(s, o), float32(0.5/(spacing[axis]*spacing[axis]))
		for _, channel := range channels {
			grid.EachRow(s, o, func(from, to int) {
				next, here, there := channel[from+stride:to+stride], out[from:to], out[from+stride:to+stride]
				for x, v := range channel[from:to] {
					square := scale * (next[x] - v) * (next[x] - v)
					here[x] += square
					there[x] += square
				}
			})
		}
	}
	for i, v := range out {
		out[i] = float32(math.Sqrt(float64(v)))
	}
	return out
}
