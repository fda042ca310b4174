package inference

import (
	"cmp"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// leaders returns the candidates, from the best at the given slopes to the worst.
func leaders(candidates []candidate, at slopes) []candidate {
	return slices.SortedStableFunc(slices.Values(candidates), func(a, b candidate) int {
		return cmp.Compare(b.score+at.at(b.errors), a.score+at.at(a.errors))
	})
}

// splice considers labellings that have their first rows from one leading candidate
// and the rest from another. A flat area, such as padding, changes its label all at
// once as the slopes move, so no cut finds a labelling with a part of it. Yet such a
// one ties with the two at these slopes but for its seam, and may have a higher loss.
func (s *countSearch) splice(candidates []candidate, at slopes) {
	const facet = 3 // the most that one plane of the hull needs
	var labellings [][]uint8
	var above [][]counts // each labelling's errors above each row
	width := s.Shape.Width
	for _, w := range leaders(candidates, at)[:min(facet, len(candidates))] {
		y, sums := make([]uint8, len(s.y)), []counts{{}}
		if grid.DecodeRuns(w.runs, y) != nil {
			return
		}
		for from := 0; from < len(y); from += width {
			misses, falseAlarms := losses.Truth{Labels: s.Truth[from:][:width]}.Errors(y[from:][:width])
			last := sums[len(sums)-1]
			sums = append(sums, counts{last[0] + misses, last[1] + falseAlarms})
		}
		labellings, above = append(labellings, y), append(above, sums)
	}
	for a, top := range above {
		for b, bottom := range above {
			rows := len(top) - 1
			promise := func(seam int) float64 {
				z := counts{top[seam][0] + bottom[rows][0] - bottom[seam][0], top[seam][1] + bottom[rows][1] - bottom[seam][1]}
				return s.loss.OfCounts(z[0], z[1]) - at.at(z)
			}
			seam := 0
			for row := 1; row <= rows && a != b; row++ {
				if promise(row) > promise(seam) {
					seam = row
				}
			}
			if seam > 0 && seam < rows {
				copy(s.y[copy(s.y, labellings[a][:seam*width]):], labellings[b][seam*width:])
				s.consider(s.y)
			}
		}
	}
}
