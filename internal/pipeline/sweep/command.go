package sweep

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Request says what to compare, and the folder for the results.
type Request struct {
	Data     pipeline.Input
	Settings Settings
	Pixels   int
	Out      string
}

// Result is the verb's JSON.
type Result struct {
	OracleCalls int `json:"oracle_calls"`
	// Results has an object for each loss, with a field for each metric.
	Results  []map[string]any `json:"results"`
	Report   string           `json:"report"`
	Table    string           `json:"table"`
	Warnings []string         `json:"warnings"`

	Scores *report.Report `json:"-"`
}

// Run does a sweep, or the rest of one, and stores its results.
func Run(ctx context.Context, session pipeline.Session, r Request) (*Result, error) {
	store, err := storage.Open(ctx, r.Out)
	if err != nil {
		return nil, err
	}
	listing, err := r.Data.Scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	if err := r.checkOutputs(ctx, listing.Guard(), store); err != nil {
		return nil, err
	}
	owning, err := session.Start(ctx, r.Out)
	if err != nil {
		return nil, err
	}
	data, err := train.Open(owning, session, listing, r.Pixels, r.Settings.Training)
	if err != nil {
		return nil, err
	}
	s, err := runTrials(owning, data, r.Settings, store, session.Log)
	if err != nil {
		if ctx.Err() != nil {
			session.Log.Warn("the finished trials are kept; the same command goes on from them")
		}
		return nil, err
	}
	return s.finish(owning, r.Data.Location)
}

func (r Request) checkOutputs(ctx context.Context, guard *pipeline.Guard, store storage.Store) error {
	for _, loss := range r.Settings.Losses {
		if err := guard.Check("--out", store.Location(modelKey(spelling(loss)))); err != nil {
			return err
		}
	}
	for _, key := range []string{reportKey, resultsKey} {
		if err := guard.CheckDocument(ctx, "--out", store.Location(key)); err != nil {
			return err
		}
	}
	return guard.Check("--out", store.Location(statePrefix)) // which is emptied
}

func (s *Sweep) finish(ctx context.Context, location string) (*Result, error) {
	r := s.Report()
	r.Settings = slices.Insert(r.Settings, 0, report.Setting{Name: "Data", Value: location})
	first, err := s.Model(ctx, 0)
	if err != nil {
		return nil, err
	}
	tester := func(k int, image string) (*model.Model, error) { return s.Tester(ctx, k, image) }
	if err := s.data.Gallery().Illustrate(ctx, r, first, tester); err != nil {
		return nil, err
	}
	page, err := r.HTML()
	if err != nil {
		return nil, err
	}
	for _, warning := range r.Warnings {
		s.data.Log.Warn(warning)
	}
	return s.result(r), s.Write(ctx, page)
}

func (s *Sweep) result(r *report.Report) *Result {
	store := s.state.store
	result := &Result{
		Report: store.Location(reportKey), Table: store.Location(resultsKey),
		Warnings: append(s.data.WarnOfTruth(s.unfitted), slices.Concat(r.Warnings, s.data.Warnings)...), Scores: r,
	}
	for _, m := range r.Models {
		fields := map[string]any{
			"loss": m.Loss, "metric": r.Metrics[metricIndex(s.metrics, m.Loss)], "c": m.C,
			"model": store.Location(modelKey(m.Loss)), "oracle_calls": m.OracleCalls,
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
