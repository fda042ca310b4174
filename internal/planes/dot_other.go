//go:build !amd64 || purego

package planes

func addSteps(sums []float64, values []int16, weight float64) { addPortable(sums, values, weight) }

func addExact(sums []float64, values []float32, weight float64) { addPortable(sums, values, weight) }
