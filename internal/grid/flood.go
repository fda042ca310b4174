package grid

// Flood spreads from the seeds to pixels that share a side or a face. It calls
// enter at each pixel that it reaches, perhaps more than once, and goes on from
// there if that returns true, which enter must do only once for a pixel.
func Flood(s Shape, seeds []int, enter func(i int) bool) {
	var front, next []int
	reach := func(inside bool, i int) {
		if inside && enter(i) {
			next = append(next, i)
		}
	}
	for _, i := range seeds {
		reach(true, i)
	}
	for slice := s.Width * s.Height; len(next) > 0; {
		front, next = next, front[:0]
		for _, i := range front {
			x, inSlice := i%s.Width, i%slice
			reach(x > 0, i-1)
			reach(x < s.Width-1, i+1)
			reach(inSlice >= s.Width, i-s.Width)
			reach(inSlice < slice-s.Width, i+s.Width)
			reach(i >= slice, i-slice)
			reach(i < s.Len()-slice, i+slice)
		}
	}
}
