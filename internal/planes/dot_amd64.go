//go:build !purego

package planes

import "golang.org/x/sys/cpu"

// The kernels take a multiple of 16 values.

//go:noescape
func addStepsAVX2(sums []float64, values []int16, weight float64)

//go:noescape
func addExactAVX2(sums []float64, values []float32, weight float64)

func vectorised(n int) int {
	if !cpu.X86.HasAVX2 {
		return 0
	}
	return n &^ 15
}

func addSteps(sums []float64, values []int16, weight float64) {
	n := vectorised(len(values))
	if n > 0 {
		addStepsAVX2(sums[:n], values[:n], weight)
	}
	addPortable(sums[n:], values[n:], weight)
}

func addExact(sums []float64, values []float32, weight float64) {
	n := vectorised(len(values))
	if n > 0 {
		addExactAVX2(sums[:n], values[:n], weight)
	}
	addPortable(sums[n:], values[n:], weight)
}
