// Package kernel is the arithmetic of the networks, for AVX-512, AVX2, NEON and plain Go.
//
// All four give the same bits: each sum has a fixed order, and a product is fused with a sum
// either everywhere or nowhere. GODEBUG=cpu.avx512f=off holds a process to AVX2, and the build
// tag purego to plain Go.
//
// Apart from the Product, a kernel works on n ≥ 1 items, such as pixels, each of some adjacent
// channels, a multiple of Lanes. They are defined once, in gen/kernels.go.
package kernel

import "math"

//go:generate go run ./gen

// Lanes is the number of values in the widest vector.
const Lanes = 16

// A Set is a set of instructions.
type Set string

// The sets that there are kernels for.
const (
	Plain  Set = "plain"
	AVX2   Set = "AVX2"
	AVX512 Set = "AVX-512"
	NEON   Set = "NEON"
)

// Active is the set in use: the first that is Available. Only tests change it.
var Active = Available()[0]

func checkSize(channels, n int) {
	if channels <= 0 || channels%Lanes != 0 || n <= 0 {
		panic("kernel: the items are not whole vectors")
	}
}

// fma returns a·b + c, rounded once. The product is exact in float64, and rounding the sum twice
// does harm only if it first lands halfway between two float32s, or among the denormals.
func fma(a, b, c float32) float32 {
	product := float64(a) * float64(b)
	sum := product + float64(c)
	if bits := math.Float64bits(sum); bits<<35 == 1<<63 || bits<<1-1 < (1023-126)<<53 {
		return roundOnce(product, float64(c))
	}
	return float32(sum)
}

// roundOnce rounds an inexact a + b to the odd one of its float64 neighbours, which is never halfway.
func roundOnce(a, b float64) float32 {
	sum := a + b
	part := sum - a
	if lost := (a - (sum - part)) + (b - part); lost != 0 && math.Float64bits(sum)&1 == 0 {
		sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return float32(sum)
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func ifAtLeast(a, b, yes, no float32) float32 {
	if a >= b {
		return yes
	}
	return no
}
