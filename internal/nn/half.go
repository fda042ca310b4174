package nn

import "math"

const (
	halfExponent = 0x7c00 // all ones in infinities and NaNs
	largestHalf  = 65504
)

// toHalf rounds to the nearest float16. What is too large becomes the largest, and NaN stays NaN.
func toHalf(v float32) uint16 {
	sign, size := uint16(math.Float32bits(v)>>16&0x8000), min(math.Abs(float64(v)), largestHalf)
	if math.IsNaN(size) {
		return halfExponent | 0x200
	}
	_, exponent := math.Frexp(max(size, 0x1p-14))
	// The mantissa's leading one, and any carry from rounding, add to the exponent's field.
	return sign | (uint16(exponent+13)<<10 + uint16(math.RoundToEven(math.Ldexp(size, 11-exponent))))
}

// fromHalf converts a finite float16.
func fromHalf(h uint16) float32 {
	return math.Float32frombits(uint32(h&0x8000)<<16|uint32(h&0x7fff)<<13) * 0x1p112
}
