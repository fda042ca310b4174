package maxflow

// Shape is the size of a lattice. A picture has Depth 1. Pixel (x, y, z) has
// the index x + Width*(y + Height*z) in every per-pixel slice.
type Shape struct {
	Width  int `json:"width"`
	Height int `json:"height"`
	Depth  int `json:"depth"`
}

// Len returns the number of pixels.
func (s Shape) Len() int { return s.Width * s.Height * s.Depth }

// Offset leads from a pixel to a neighbour. Each part is -1, 0 or 1.
type Offset struct{ X, Y, Z int }

// Edges joins every pixel to its neighbour at Offset, where the lattice has
// one. An edge costs its weight when its two ends take different labels.
type Edges struct {
	Offset Offset
	// Weight is the weight of every edge when Weights is nil.
	Weight float64
	// Weights has an entry per pixel, for the edge that starts there. Entries
	// of pixels without such a neighbour are ignored.
	Weights []float64
}
