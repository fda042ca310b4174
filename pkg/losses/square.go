package losses

// Square is (e/α)². An alpha of 0 stands for √m.
func Square(alpha float64) Loss {
	if alpha == 0 {
		return Convex("square", func(e int, size Size) float64 {
			return float64(e) * float64(e) / divisor(size.Foreground)
		})
	}
	return Convex(withParameter("square", alpha), func(e int, _ Size) float64 {
		return float64(e) * float64(e) / (alpha * alpha)
	})
}
