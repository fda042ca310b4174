package inference

import "math"

// candidate is a labelling that a cut has found, with its score and error counts.
type candidate struct {
	score  float64
	errors counts
	runs   []byte
}

// separate returns the slopes nearest to from at which a cut might prove that no
// labelling with counts z scores above level: the slopes that no candidate rules
// out. There are none if z and level lie under the candidates' convex hull.
//
// Candidate w asks for slopes·(w.errors − z) ≤ level − w.score. The projection
// onto those constraints is incremental: when one is broken, the answer so far
// moves to its boundary line.
func separate(candidates []candidate, z counts, level float64, from slopes) (slopes, bool) {
	normal := func(w candidate) counts { return counts{w.errors[0] - z[0], w.errors[1] - z[1]} }
	best := from
	for n, w := range candidates {
		a := normal(w)
		if best.at(a) <= level-w.score {
			continue
		}
		if a == (counts{}) {
			return best, false
		}
		along := slopes{-float64(a[1]), float64(a[0])}
		shift := (from.at(a) - (level - w.score)) / (along[0]*along[0] + along[1]*along[1])
		foot := slopes{from[0] - shift*float64(a[0]), from[1] - shift*float64(a[1])}
		low, high := math.Inf(-1), math.Inf(1)
		for _, earlier := range candidates[:n] {
			room, rate := level-earlier.score-foot.at(normal(earlier)), along.at(normal(earlier))
			switch {
			case rate > 0:
				high = min(high, room/rate)
			case rate < 0:
				low = max(low, room/rate)
			case room < -1e-12*(math.Abs(level)+math.Abs(earlier.score)): // parallel, and not the same line
				return best, false
			}
		}
		if low > high {
			return best, false
		}
		t := min(max(0, low), high)
		best = slopes{foot[0] + t*along[0], foot[1] + t*along[1]}
	}
	return best, true
}

// hullAt returns the height at z of the candidates' hull, which lies between two
// levels, and the hull's slopes there.
func hullAt(candidates []candidate, z counts, below, above float64, from slopes) (float64, slopes) {
	tangent := from
	for range 30 {
		level := (below + above) / 2
		if at, ok := separate(candidates, z, level, from); ok {
			above, tangent = level, at
		} else {
			below = level
		}
	}
	return below, tangent
}

// depth is how far a deep cut aims below the level that it needs, as a share of
// the way to the least that the candidates allow.
const depth = 0.3

// scaleGradient returns a multiple of the gradient at z that separates with room to
// spare, if there is one. Slopes that barely separate rule out z and little else,
// while a deep cut in the gradient's direction rules out the loss's whole level
// line through z, and those beside it.
func scaleGradient(candidates []candidate, z counts, level float64, gradient slopes) (slopes, bool) {
	ahead := make([]float64, len(candidates))
	for n, w := range candidates {
		ahead[n] = gradient.at(counts{w.errors[0] - z[0], w.errors[1] - z[1]})
	}
	// No multiple can prove less than the candidates' hull on the level line.
	hull := math.Inf(-1)
	for i, a := range ahead {
		if a == 0 {
			hull = max(hull, candidates[i].score)
		}
		for j, b := range ahead {
			if a < 0 && b > 0 {
				hull = max(hull, (b*candidates[i].score-a*candidates[j].score)/(b-a))
			}
		}
	}
	if !(hull <= level) || math.IsInf(hull, -1) {
		return gradient, false
	}
	level -= depth * min(level-hull, 100*math.Abs(level)) // a vast unary puts the hull far below
	low, high := math.Inf(-1), math.Inf(1)
	for n, a := range ahead {
		if limit := (level - candidates[n].score) / a; a > 0 {
			high = min(high, limit)
		} else if a < 0 {
			low = max(low, limit)
		}
	}
	multiple := min(max(1, low), high)
	return slopes{multiple * gradient[0], multiple * gradient[1]}, true
}
