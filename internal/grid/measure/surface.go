// Package measure has the measurements of labellings that users publish: distances
// between two outlines, and the size and place of each connected object.
package measure

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Surface compares the borders of two masks, in the units of the voxel size. A
// mask's border is its pixels with a face neighbour outside the mask or the image.
type Surface struct {
	// HD95 is the larger of the two directions' 95th percentiles of the distance
	// to the other border. It is nil if a mask is empty.
	HD95 *float64 `json:"hd95"`
	// NSD, the normalised surface Dice, is the share of both borders that lies
	// within a tolerance of the other. It is 1 if both masks are empty.
	NSD float64 `json:"nsd"`
}

// CompareSurfaces measures the foreground of a labelling against the truth's, in
// time linear in the pixels. Unknown pixels belong to neither mask.
func CompareSurfaces(s grid.Shape, spacing [3]float64, truth, y []uint8, tolerance float64) Surface {
	borders := [2][]bool{
		border(s, func(i int) bool { return truth[i] == grid.Foreground }),
		border(s, func(i int) bool { return y[i] == grid.Foreground && truth[i] != grid.Unknown }),
	}
	if a, b := slices.Contains(borders[0], true), slices.Contains(borders[1], true); !a && !b {
		return Surface{NSD: 1}
	} else if !a || !b {
		return Surface{}
	}
	// Files round voxel sizes to float32, which must not put five steps of 0.2 beyond 1.
	tolerance *= 1 + 1e-6
	var hd95, near, total float64
	for k, from := range borders {
		distances := distancesTo(s, spacing, from, borders[1-k])
		for _, d := range distances {
			if total++; d <= tolerance {
				near++
			}
		}
		hd95 = max(hd95, percentile(distances, 0.95))
	}
	return Surface{HD95: &hd95, NSD: near / total}
}

func border(s grid.Shape, inside func(i int) bool) []bool {
	marks, slice := make([]bool, s.Len()), s.Width*s.Height
	for i := range marks {
		if inside(i) {
			at := position(s, i)
			marks[i] = at[0] == 0 || at[0] == s.Width-1 || at[1] == 0 || at[1] == s.Height-1 ||
				!inside(i-1) || !inside(i+1) || !inside(i-s.Width) || !inside(i+s.Width) ||
				s.Depth > 1 && (at[2] == 0 || at[2] == s.Depth-1 || !inside(i-slice) || !inside(i+slice))
		}
	}
	return marks
}

func position(s grid.Shape, i int) [3]int {
	return [3]int{i % s.Width, i / s.Width % s.Height, i / (s.Width * s.Height)}
}

// distancesTo returns the distance of each pixel in from to the nearest one in to.
func distancesTo(s grid.Shape, spacing [3]float64, from, to []bool) (distances []float64) {
	_, nearest := grid.NearestSpaced(s, spacing, func(i int) bool { return to[i] })
	for i, marked := range from {
		if marked { // measured again, since the transform keeps only float32
			a, b, square := position(s, i), position(s, int(nearest[i])), 0.0
			for axis, step := range spacing {
				d := step * float64(a[axis]-b[axis])
				square += d * d
			}
			distances = append(distances, math.Sqrt(square))
		}
	}
	return distances
}

// percentile interpolates linearly between ranks, as NumPy does. It sorts values.
func percentile(values []float64, share float64) float64 {
	slices.Sort(values)
	rank := share * float64(len(values)-1)
	below := int(rank)
	return values[below] + (rank-float64(below))*(values[min(below+1, len(values)-1)]-values[below])
}
