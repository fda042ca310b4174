package grid

import "math"

// Nearest returns, for every pixel, the squared Euclidean distance in pixels to
// the nearest seed, and that seed's index; +Inf and -1 if there is no seed.
// It is Felzenszwalb and Huttenlocher's lower envelope of parabolas, run along
// each axis in turn, in linear time.
func Nearest(s Shape, isSeed func(i int) bool) (squared []float32, seed []int32) {
	return NearestSpaced(s, [3]float64{1, 1, 1}, isSeed)
}

// NearestSpaced is Nearest for voxels of a given size along x, y and z.
func NearestSpaced(s Shape, spacing [3]float64, isSeed func(i int) bool) (squared []float32, seed []int32) {
	squared, seed = make([]float32, s.Len()), make([]int32, s.Len())
	for i := range squared {
		squared[i], seed[i] = float32(math.Inf(1)), -1
		if isSeed(i) {
			squared[i], seed[i] = 0, int32(i)
		}
	}
	hull := make([]parabola, 0, max(s.Width, s.Height, s.Depth))
	stride := 1
	for axis, n := range []int{s.Width, s.Height, s.Depth} {
		for block := 0; n > 1 && block < len(squared); block += stride * n {
			for start := block; start < block+stride; start++ {
				relaxLine(squared[start:], seed[start:], n, stride, spacing[axis], hull)
			}
		}
		stride *= n
	}
	return squared, seed
}

// parabola is height + (x - at)², and is the lowest one from x = from on.
type parabola struct {
	at, height, from float64
	seed             int32
}

func relaxLine(squared []float32, seed []int32, n, stride int, step float64, hull []parabola) {
	for x := range n {
		// A seed between two others is nearest only to itself.
		if i := x * stride; seed[i] < 0 || x > 0 && x < n-1 && squared[i-stride]+squared[i]+squared[i+stride] == 0 {
			continue
		}
		p := parabola{at: step * float64(x), height: float64(squared[x*stride]), from: math.Inf(-1), seed: seed[x*stride]}
		for len(hull) > 0 {
			q := &hull[len(hull)-1]
			p.from = (p.height + p.at*p.at - q.height - q.at*q.at) / (2 * (p.at - q.at))
			if p.from > q.from {
				break
			}
			hull = hull[:len(hull)-1]
		}
		hull = append(hull, p)
	}
	for x := 0; x < n && len(hull) > 0; x++ {
		if squared[x*stride] == 0 {
			continue
		}
		for len(hull) > 1 && hull[1].from < step*float64(x) {
			hull = hull[1:]
		}
		d := step*float64(x) - hull[0].at
		squared[x*stride], seed[x*stride] = float32(hull[0].height+d*d), hull[0].seed
	}
}

// FillUnknown returns truth with each unknown pixel given the label of the
// nearest known one, or Background if none is known.
func FillUnknown(s Shape, truth []uint8) []uint8 {
	filled := make([]uint8, len(truth))
	if Count(truth, Unknown) == 0 {
		copy(filled, truth)
		return filled
	}
	_, seed := Nearest(s, func(i int) bool { return truth[i] != Unknown })
	for i, from := range seed {
		if from >= 0 {
			filled[i] = truth[from]
		}
	}
	return filled
}
