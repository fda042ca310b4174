package stats

import (
	"cmp"
	"math"
	"slices"
)

// The most pairs for which the p-value is exact, as in SciPy since 1.15.
const (
	exactLimit     = 50
	exactTiedLimit = 13
)

// SignedRank is the outcome of a Wilcoxon signed-rank test.
type SignedRank struct {
	// Above and Below are the rank sums of the positive and negative differences.
	Above, Below float64
	// P is two-sided, and 1 if every difference is zero.
	P float64
}

// Wilcoxon tests whether paired differences are symmetric about zero. Zeros are
// dropped, and ties share their mean rank. P is exact for up to 50 pairs, or up
// to 13 with ties or zeros. Beyond that it is the normal approximation,
// corrected for ties and not for continuity.
func Wilcoxon(differences []float64) SignedRank {
	sorted := slices.DeleteFunc(slices.Clone(differences), func(d float64) bool { return d == 0 })
	if len(sorted) == 0 {
		return SignedRank{P: 1}
	}
	slices.SortFunc(sorted, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	ranks, tied := meanRanks(sorted)

	var test SignedRank
	for i, d := range sorted {
		if d > 0 {
			test.Above += ranks[i]
		} else {
			test.Below += ranks[i]
		}
	}
	limit := exactLimit
	if tied || len(sorted) < len(differences) {
		limit = exactTiedLimit
	}
	tail := normalTail
	if len(differences) <= limit {
		tail = exactTail
	}
	test.P = min(1, 2*tail(ranks, min(test.Above, test.Below)))
	return test
}

// meanRanks ranks values that are sorted by magnitude.
func meanRanks(sorted []float64) (ranks []float64, tied bool) {
	for start := 0; start < len(sorted); {
		end := start + 1
		for end < len(sorted) && math.Abs(sorted[end]) == math.Abs(sorted[start]) {
			end++
		}
		for range end - start {
			ranks = append(ranks, float64(start+1+end)/2)
		}
		tied = tied || end > start+1
		start = end
	}
	return ranks, tied
}

// exactTail returns the share of subsets of the ranks that sum to at most sum.
func exactTail(ranks []float64, sum float64) float64 {
	// Mean ranks are multiples of a half, so sums are counted in halves.
	subsets := make([]float64, int(2*sum)+1)
	subsets[0] = 1
	for _, rank := range ranks {
		halves := int(2 * rank)
		for s := len(subsets) - 1; s >= halves; s-- {
			subsets[s] += subsets[s-halves]
		}
	}
	var count float64
	for _, n := range subsets {
		count += n
	}
	return math.Ldexp(count, -len(ranks))
}

// normalTail approximates exactTail. Taking the variance from the mean ranks
// themselves is the correction for ties.
func normalTail(ranks []float64, sum float64) float64 {
	var mean, variance float64
	for _, rank := range ranks {
		mean += rank / 2
		variance += rank * rank / 4
	}
	return math.Erfc((mean-sum)/math.Sqrt(2*variance)) / 2
}
