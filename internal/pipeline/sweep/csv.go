package sweep

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/report"
)

var trialColumns = []string{
	"loss", "split", "stage", "fold", "c", "features", "reads_truth", "rounds", "objective", "gap", "converged", "image",
}

// table returns results.csv: a row for each trial and held-out image. It has no
// times, so that the same sweep always gives the same bytes.
func (s *Sweep) table() ([]byte, error) {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	_ = w.Write(slices.Concat(trialColumns, s.metrics)) // Error reports it
	for _, a := range s.byLoss {
		for _, t := range a.trials() {
			stage, fold, training := "test", "", t.Model.Training
			if t.Place.Fold != noFold {
				stage, fold = "validation", strconv.Itoa(t.Place.Fold+1)
			}
			_, heldOut := s.images(t.Place)
			for k, i := range heldOut {
				row := []string{
					a.loss, strconv.Itoa(t.Place.Split + 1), stage, fold, exactly(training.C),
					s.unfitted.Name, strconv.FormatBool(s.unfitted.ReadsTruth()), strconv.Itoa(len(t.History)),
					exactly(training.Objective), exactly(training.Gap), strconv.FormatBool(training.Converged), report.SpreadsheetText(s.name(i)),
				}
				for _, score := range t.Scores[k] {
					row = append(row, exactly(score))
				}
				_ = w.Write(row)
			}
		}
	}
	w.Flush()
	return out.Bytes(), w.Error()
}

func exactly(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
