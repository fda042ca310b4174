package filter

import "github.com/supercut-ml/supercut/internal/grid"

// Affine maps a position (x, y, z, 1), measured from the lattice's middle, to another.
type Affine [3][4]float64

// Warp gives each pixel of each channel the value at its mapped position, by
// linear interpolation. Positions beyond the lattice take the nearest value.
func (m Affine) Warp(s grid.Shape, channels [][]float32) [][]float32 {
	out := make([][]float32, len(channels))
	for k := range out {
		out[k] = make([]float32, 0, s.Len())
	}
	last := [3]int{s.Width - 1, s.Height - 1, s.Depth - 1}
	strides := [3]int{1, s.Width, s.Width * s.Height}
	for row := range s.Height * s.Depth {
		var start [3]float32
		for a, r := range &m {
			y, z := float64(row%s.Height)-float64(last[1])/2, float64(row/s.Height)-float64(last[2])/2
			start[a] = float32(r[1]*y + r[2]*z + r[3] + (float64(last[a])-r[0]*float64(last[0]))/2)
		}
		for x := range s.Width {
			var corner int
			var next [3]int
			var share [3]float32
			for a := range 3 {
				at := start[a] + float32(m[a][0])*float32(x)
				whole := min(max(int(at), 0), last[a])
				if corner += whole * strides[a]; at > 0 && whole < last[a] {
					next[a], share[a] = strides[a], at-float32(whole)
				}
			}
			for k, channel := range channels {
				v := bilinear(channel[corner:], next[0], next[1], share[0], share[1])
				if next[2] > 0 {
					v = mix(v, bilinear(channel[corner+next[2]:], next[0], next[1], share[0], share[1]), share[2])
				}
				out[k] = append(out[k], v)
			}
		}
	}
	return out
}

func bilinear(channel []float32, right, down int, x, y float32) float32 {
	return mix(mix(channel[0], channel[right], x), mix(channel[down], channel[down+right], x), y)
}

// mix cannot overflow, as a + share·(b − a) could.
func mix(a, b, share float32) float32 { return (1-share)*a + share*b }
