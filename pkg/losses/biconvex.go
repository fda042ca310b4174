package losses

// Biconvex is e/(m − e₋ + 1), which grows steeply as the foreground is lost.
func Biconvex() Loss {
	return Supermodular("biconvex", func(misses, falseAlarms int, size Size) float64 {
		return float64(misses+falseAlarms) / float64(size.Foreground-misses+1)
	})
}
