// Package stats has the statistics by which losses are compared.
package stats

import "math"

// Estimate is a mean with its standard error.
type Estimate struct {
	Mean float64 `json:"mean"`
	SE   float64 `json:"se"`
}

// Mean returns the mean of all values, of which there must be at least one.
// Values within a group, such as one image's scores in several splits, are not
// independent, so the standard error is the cluster-robust one:
//
//	SE² = G/(G − 1) × Σ over groups (Σ (value − mean))² / N²
//
// With one value per group that is the usual s/√N. With one group it is 0.
func Mean(groups [][]float64) Estimate {
	var sum, count float64
	for _, group := range groups {
		for _, v := range group {
			sum += v
			count++
		}
	}
	estimate := Estimate{Mean: sum / count}
	if len(groups) < 2 {
		return estimate
	}
	var squares float64
	for _, group := range groups {
		var residual float64
		for _, v := range group {
			residual += v - estimate.Mean
		}
		squares += residual * residual
	}
	g := float64(len(groups))
	estimate.SE = math.Sqrt(squares*g/(g-1)) / count
	return estimate
}
