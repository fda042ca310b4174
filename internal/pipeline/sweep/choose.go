package sweep

import (
	"maps"
	"slices"

	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/report/stats"
)

// candidates gathers the validation scores of some splits by C, in rising order.
func (s *Sweep) candidates(a *lossTrials, splits ...*splitTrials) []report.Candidate {
	scores := map[float64][][]float64{}
	for _, st := range splits {
		for _, t := range slices.Concat(st.grid...) {
			c := t.Model.Training.C
			if scores[c] == nil {
				scores[c] = make([][]float64, len(s.data.Items))
			}
			_, heldOut := s.images(t.Place)
			for k, i := range heldOut {
				scores[c][i] = append(scores[c][i], t.Scores[k][a.selection])
			}
		}
	}
	var candidates []report.Candidate
	for _, c := range slices.Sorted(maps.Keys(scores)) {
		scored := slices.DeleteFunc(scores[c], func(values []float64) bool { return values == nil })
		candidates = append(candidates, report.Candidate{C: c, Scores: scored})
	}
	return candidates
}

// choose returns the C with the best mean validation score, and the smallest of
// equals. Splits may have tried different values; those tried most take part.
func (s *Sweep) choose(a *lossTrials, splits ...*splitTrials) (c float64) {
	best, most := 0.0, 0
	for _, candidate := range s.candidates(a, splits...) {
		mean, count := stats.Mean(candidate.Scores).Mean, len(slices.Concat(candidate.Scores...))
		if count > most || count == most && report.Better(s.metrics[a.selection], mean, best) {
			c, best, most = candidate.C, mean, count
		}
	}
	return c
}
