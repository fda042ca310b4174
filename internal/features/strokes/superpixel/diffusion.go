package superpixel

import "math"

// Diffusion solves (L + D)x = b, where L is the graph's Laplacian and D a
// positive diagonal. With D large at seeds that is Grady's random walker, and
// with D even it is smoothing that stops at weak borders.
type Diffusion struct {
	// rows is the Cholesky factor, each row from its first entry that is not
	// zero to the diagonal. Regions are in raster order, so rows are short.
	rows [][]float64
}

// NewDiffusion factors the system with a conductance per border and D's
// diagonal, the leak of each region.
func (g *Graph) NewDiffusion(conductance, leak []float32) Diffusion {
	rows := make([][]float64, g.Len())
	for i, links := range g.Links {
		first := i
		for _, link := range links {
			first = min(first, int(link.To))
		}
		row := make([]float64, i-first+1)
		diagonal := float64(leak[i])
		for _, link := range links {
			diagonal += float64(conductance[link.Border])
			if int(link.To) < i {
				row[int(link.To)-first] = -float64(conductance[link.Border])
			}
		}
		for k := range i - first {
			other := rows[first+k]
			shared := min(k, len(other)-1)
			row[k] = (row[k] - dot(row[k-shared:k], other[len(other)-1-shared:])) / other[len(other)-1]
			diagonal -= row[k] * row[k]
		}
		row[i-first], rows[i] = math.Sqrt(max(diagonal, 1e-12)), row
	}
	return Diffusion{rows}
}

// Solve returns x.
func (d Diffusion) Solve(b []float32) []float32 {
	x, out := make([]float64, len(b)), make([]float32, len(b))
	for i, row := range d.rows {
		n := len(row) - 1
		x[i] = (float64(b[i]) - dot(row[:n], x[i-n:])) / row[n]
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := d.rows[i]
		n := len(row) - 1
		value, before := x[i]/row[n], x[i-n:i]
		for k, v := range row[:n] {
			before[k] -= v * value
		}
		out[i] = float32(value)
	}
	return out
}

func dot(a, b []float64) float64 {
	var even, odd float64
	b = b[:len(a)]
	for k := 1; k < len(a); k += 2 {
		even += a[k-1] * b[k-1]
		odd += a[k] * b[k]
	}
	if last := len(a) - 1; last%2 == 0 {
		even += a[last] * b[last]
	}
	return even + odd
}
