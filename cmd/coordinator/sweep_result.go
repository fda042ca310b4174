package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/sweep"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// sweepResult is the verb's JSON.
type sweepResult struct {
	OracleCalls int `json:"oracle_calls"`
	// Results has an object for each loss, with a field for each metric.
	Results  []map[string]any `json:"results"`
	Report   string           `json:"report"`
	Table    string           `json:"table"`
	Warnings []string         `json:"warnings"`

	scores *report.Report
}

func newSweepResult(s *sweep.Sweep, r *report.Report, store storage.Store) sweepResult {
	result := sweepResult{Report: store.Location(sweep.ReportKey), Table: store.Location(sweep.ResultsKey), scores: r}
	for k, m := range r.Models {
		fields := map[string]any{
			"loss": m.Loss, "metric": r.Metrics[s.OwnMetric(k)], "c": m.C,
			"model": store.Location(sweep.ModelKey(m.Loss)), "oracle_calls": m.OracleCalls,
		}
		p, better := map[string]float64{}, map[string]bool{}
		for j, metric := range r.Metrics {
			fields[metric] = m.Estimate(j)
			if base := r.Baseline(); base != nil && base.Loss != m.Loss {
				test := m.Against(base, j)
				p[metric], better[metric] = test.P, report.Better(metric, test.Above, test.Below)
				fields["p_against_hamming"], fields["ranks_above_hamming"] = p, better
			}
		}
		result.OracleCalls += m.OracleCalls
		result.Results = append(result.Results, fields)
	}
	return result
}

func (s sweepResult) describe(w io.Writer) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "trained with\tC\t%s\n", strings.Join(s.scores.Metrics, "\t"))
	for _, m := range s.scores.Models {
		fmt.Fprintf(table, "%s\t%g", m.Loss, m.C)
		for j := range s.scores.Metrics {
			fmt.Fprintf(table, "\t%s", report.Format(m.Estimate(j)))
		}
		fmt.Fprintln(table)
	}
	table.Flush()
	fmt.Fprintf(w, "\nMean ± standard error on test images, after %d oracle calls. See %s\n", s.OracleCalls, s.Report)
	if s.scores.ReadsTruth {
		fmt.Fprintln(w, model.TruthWarning)
	}
}
