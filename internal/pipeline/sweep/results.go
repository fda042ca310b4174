package sweep

import (
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/report/stats"
)

// The files of a finished sweep.
const (
	reportKey  = "report.html"
	resultsKey = "results.csv"
)

// modelKey is the file of the model that a loss trains on all the data.
func modelKey(loss string) string { return "models/" + fileName(loss) + ".json" }

// trials lists the trials in the protocol's order.
func (a *lossTrials) trials() (all []*trial) {
	for _, st := range a.splits {
		all = append(append(all, slices.Concat(st.grid...)...), st.refit)
	}
	return append(all, a.final)
}

// Report returns the results, without pictures.
func (s *Sweep) Report() *report.Report {
	r := &report.Report{Title: "Comparison of losses", Settings: s.describe(), ReadsTruth: s.unfitted.ReadsTruth(), Metrics: s.metrics}
	if solver, err := solvers.Named(s.byLoss[0].training.Solver); err == nil && solver.IsBaseline() {
		r.Warnings = append(r.Warnings, fmt.Sprintf("solver %s proves nothing: objectives and gaps are estimates", s.byLoss[0].training.Solver))
	}
	for _, a := range s.byLoss {
		m := s.summarise(a)
		r.Models, r.Warnings = append(r.Models, m), append(r.Warnings, a.warnings(m.Validation)...)
	}
	return r
}

func (s *Sweep) describe() []report.Setting {
	training, choice := s.byLoss[0].training, "given"
	if s.settings.validates() {
		choice = fmt.Sprintf("by %d-fold cross-validation", s.settings.Folds)
	}
	return append([]report.Setting{
		{Name: "Images", Value: strconv.Itoa(len(s.data.Items))},
		{Name: "Splits", Value: fmt.Sprintf("%d, each testing on %d images (seed %d)", len(s.splits), len(s.splits[0].test), s.settings.Seed)},
		{Name: "C", Value: choice},
		{Name: "Tolerance", Value: fmt.Sprint(training.Tolerance)},
	}, report.Describe(s.withFeatures(s.byLoss[0].final, s.unfitted))...)
}

func (s *Sweep) summarise(a *lossTrials) report.Model {
	m := report.Model{
		Loss: a.loss, Selection: s.metrics[a.selection], Validation: s.candidates(a, a.splits...),
		C: a.final.Model.Training.C, Weights: a.final.Model.Weights, Rounds: a.final.History,
	}
	for _, t := range a.trials() {
		m.OracleCalls += t.OracleCalls
		m.Seconds += t.History[len(t.History)-1].Seconds
	}
	tests := make([][][]float64, len(s.data.Items))
	for number, st := range a.splits {
		for k, i := range s.splits[number].test {
			tests[i] = append(tests[i], st.refit.Scores[k])
		}
		for k, candidate := range m.Validation {
			if candidate.C == st.refit.Model.Training.C {
				m.Validation[k].Chosen++
			}
		}
	}
	for i, rows := range tests {
		if rows != nil {
			m.Images = append(m.Images, report.ImageScores{Name: s.name(i), Tests: rows})
		}
	}
	return m
}

func (a *lossTrials) warnings(candidates []report.Candidate) (warnings []string) {
	trials, short, widest := a.trials(), 0, 0.0
	for _, t := range trials {
		if !t.Model.Training.Converged {
			short, widest = short+1, max(widest, t.Model.Training.Gap)
		}
	}
	if short > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: %d of %d trials stopped above the tolerance, at gaps of up to %.3g%%", a.loss, short, len(trials), 100*widest))
	}
	if c := a.final.Model.Training.C; stillImproves(candidates, c) {
		warnings = append(warnings, fmt.Sprintf("%s: the best C, %g, is at the end of those tried; --decades or --c can go further", a.loss, c))
	}
	return warnings
}

// stillImproves reports whether the best C is the first or the last of three or
// more, and has a score that is not level with its neighbour's.
func stillImproves(candidates []report.Candidate, best float64) bool {
	const level = 0.01
	n := len(candidates)
	if n < 3 || best != candidates[0].C && best != candidates[n-1].C {
		return false
	}
	end := candidates[n-2:]
	if best == candidates[0].C {
		end = candidates[:2]
	}
	a, b := stats.Mean(end[0].Scores).Mean, stats.Mean(end[1].Scores).Mean
	return math.Abs(a-b) > level*max(a, b)
}

// Model returns the model that the k-th loss trained on all the data.
func (s *Sweep) Model(ctx context.Context, k int) (*model.Model, error) {
	return s.modelOf(ctx, s.byLoss[k].final)
}

// Tester returns a model of the k-th loss that was tested on an image, and so
// has never seen it.
func (s *Sweep) Tester(ctx context.Context, k int, image string) (*model.Model, error) {
	for number, split := range s.splits {
		if slices.ContainsFunc(split.test, func(i int) bool { return s.name(i) == image }) {
			return s.modelOf(ctx, s.byLoss[k].splits[number].refit)
		}
	}
	return nil, fmt.Errorf("no split tested on %s", image)
}

// Write stores the models, the table of results and the report's page. Only then
// does it remove the state, so that a failure here loses no trial.
func (s *Sweep) Write(ctx context.Context, page []byte) error {
	table, err := s.table()
	if err != nil {
		return err
	}
	store, files := s.state.store, map[string][]byte{resultsKey: table, reportKey: page}
	for k, a := range s.byLoss {
		m, err := s.Model(ctx, k)
		if err != nil {
			return err
		}
		if files[modelKey(a.loss)], err = m.Encode(); err != nil {
			return err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(files)) {
		if err := store.Put(ctx, key, files[key]); err != nil {
			return err
		}
	}
	if err := s.state.clear(ctx); err != nil {
		return err
	}
	_ = os.Remove(store.Location(statePrefix)) // a bucket has no folder to remove
	return nil
}
