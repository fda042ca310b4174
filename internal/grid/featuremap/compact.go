package featuremap

import "math"

// compact rounds values to the finest power of two at which 16 bits reach them
// all, and reports whether that has changed none.
func compact(values []float32) (p channel, exact bool) {
	done, largest := largestVector(values)
	for _, v := range values[done:] {
		largest = max(largest, math.Float32bits(v)&^(1<<31))
	}
	_, exponent := math.Frexp(float64(math.Float32frombits(largest)) * (1 + 1.0/16384))
	p = channel{steps: make([]int16, len(values)), scale: math.Ldexp(1, max(exponent, -100)-15)}
	step, inverse := float32(p.scale), float32(1/p.scale)
	done, exact = roundVector(values, p.steps, step, inverse)
	for i := done; i < len(values); i++ {
		// Adding 1.5 × 2²³ leaves the nearest integer in the low bits.
		p.steps[i] = int16(math.Float32bits(float32(values[i]*inverse) + 3<<22))
		exact = exact && float32(p.steps[i])*step == values[i]
	}
	return p, exact
}
