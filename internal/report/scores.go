package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/report/stats"
)

// HigherIsBetter tells a score from a loss.
func HigherIsBetter(metric string) bool { return metric == "iou" || metric == "dice" }

// Better reports whether a is a better value of the metric than b.
func Better(metric string, a, b float64) bool {
	if HigherIsBetter(metric) {
		return a > b
	}
	return a < b
}

// Estimate returns the mean of one metric over all tests, with its standard
// error over images.
func (m *Model) Estimate(metric int) stats.Estimate {
	groups := make([][]float64, len(m.Images))
	for i, image := range m.Images {
		for _, test := range image.Tests {
			groups[i] = append(groups[i], test[metric])
		}
	}
	return stats.Mean(groups)
}

// Against tests one metric against another model's, with each image counted
// once. Differences are this model's values minus the other's.
func (m *Model) Against(other *Model, metric int) stats.SignedRank {
	differences := make([]float64, len(m.Images))
	for i, image := range m.Images {
		// Subtracting before dividing keeps equal differences of counts tied.
		differences[i] = (image.sum(metric) - other.Images[i].sum(metric)) / float64(len(image.Tests))
	}
	return stats.Wilcoxon(differences)
}

func (s ImageScores) sum(metric int) float64 {
	var sum float64
	for _, test := range s.Tests {
		sum += test[metric]
	}
	return sum
}

func (s ImageScores) mean(metric int) float64 { return s.sum(metric) / float64(len(s.Tests)) }

// Baseline returns the model trained with Hamming loss, or nil.
func (r *Report) Baseline() *Model {
	if k := r.baselineIndex(); k >= 0 {
		return &r.Models[k]
	}
	return nil
}

func (r *Report) baselineIndex() int {
	return slices.IndexFunc(r.Models, func(m Model) bool { return m.Loss == baseline })
}

// Pick is an image worth showing.
type Pick struct{ Rank, Name string }

// Picks returns the best, the median and the worst image, by their IoU summed
// over the models; fewer if there are not three.
func (r *Report) Picks() []Pick {
	iou := slices.Index(r.Metrics, "iou")
	if iou < 0 || !r.scored() {
		return nil
	}
	images := r.Models[0].Images
	totals, order := make([]float64, len(images)), make([]int, len(images))
	for i := range images {
		order[i] = i
		for _, m := range r.Models {
			totals[i] += m.Images[i].mean(iou)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(totals[b], totals[a]) })
	picks := []Pick{{"Best", images[order[0]].Name}}
	if len(order) > 2 {
		picks = append(picks, Pick{"Median", images[order[len(order)/2]].Name})
	}
	if len(order) > 1 {
		picks = append(picks, Pick{"Worst", images[order[len(order)-1]].Name})
	}
	return r.withWorst(picks, order)
}

func (r *Report) scored() bool { return len(r.Models) > 0 && len(r.Models[0].Images) > 0 }

// Format writes an estimate as "0.812 ± 0.014", with three digits or more of the mean.
func Format(e stats.Estimate) string {
	places := decimals(e.Mean)
	return strconv.FormatFloat(e.Mean, 'f', places, 64) + " ± " + strconv.FormatFloat(e.SE, 'f', places, 64)
}

func number(v float64) string { return strconv.FormatFloat(v, 'f', decimals(v), 64) }

func decimals(v float64) int {
	if v == 0 {
		return 0
	}
	return max(0, 2-int(math.Floor(math.Log10(math.Abs(v)))))
}
