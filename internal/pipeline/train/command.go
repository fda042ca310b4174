package train

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/gallery"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

// oneClassImages is how many training images are predicted to see that the
// model has learnt something.
const oneClassImages = 4

// Request says what to train on, and where the model goes.
type Request struct {
	Data     pipeline.Input
	Settings Settings
	Pixels   int
	// Report, unless empty, is where to write an HTML page.
	Out, Report string
	// Keep is stored in the model: see model.Model.Keep.
	Keep string
	// Resume goes on from the checkpoint beside Out, if there is one.
	Resume  bool
	OnRound func(model.Round)
}

// Result is the verb's JSON.
type Result struct {
	Model       string    `json:"model"`
	Objective   float64   `json:"objective"`
	LowerBound  float64   `json:"lower_bound"`
	Gap         float64   `json:"gap"`
	Converged   bool      `json:"converged"`
	Certified   bool      `json:"certified"`
	Rounds      int       `json:"rounds"`
	OracleCalls int       `json:"oracle_calls"`
	Images      int       `json:"images"`
	Loss        string    `json:"loss"`
	C           float64   `json:"c"`
	Features    string    `json:"features"`
	Pairwise    string    `json:"pairwise"`
	Solver      string    `json:"solver"`
	Seconds     float64   `json:"seconds"`
	QPSeconds   float64   `json:"qp_seconds"`
	Weights     []float64 `json:"weights"`
	Warnings    []string  `json:"warnings"`

	Iterations int         `json:"admm_iterations"`
	Validation *Validation `json:"validation,omitempty"`
	Candidates []Candidate `json:"candidates,omitempty"`
	// With PerClass, the figures above are as model.Together gives them.
	PerClass []ClassResult `json:"per_class,omitempty"`
	// Network is the plan of the unet recipe's networks.
	Network *unet.Plan `json:"network,omitempty"`
}

// Run trains a model and stores it. If ctx is cancelled, it stores the best so far.
func Run(ctx context.Context, s pipeline.Session, r Request) (*Result, error) {
	began := time.Now()
	listing, err := r.Data.Scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	checkpoint, guard := &Checkpoint{Location: r.Out + ".checkpoint"}, listing.Guard()
	if err := guard.CheckDocument(ctx, "--out", r.Out); err != nil {
		return nil, err
	}
	if err := guard.Check("--out", checkpoint.Location); err != nil {
		return nil, err
	}
	guard.Protect(checkpoint.Location)
	if err := guard.CheckDocument(ctx, "--report", r.Report); err != nil {
		return nil, err
	}
	owning, err := s.Start(ctx, r.Out)
	if err != nil {
		return nil, err
	}
	if err := r.openCheckpoint(owning, s, checkpoint); err != nil {
		return nil, err
	}
	data, err := Open(owning, s, listing, r.Pixels, r.Settings)
	if err != nil {
		return nil, err
	}
	outcome, err := data.Train(owning, r.Settings, Options{Checkpoint: checkpoint, OnRound: r.OnRound})
	if outcome != nil && r.Keep == model.KeepLargest {
		outcome.Model.Keep = r.Keep
	}
	if err != nil {
		return nil, errors.Join(err, r.keepBest(ctx, s, outcome))
	}
	result, err := r.finish(owning, data, outcome, checkpoint)
	if err != nil {
		return nil, err
	}
	result.Seconds = time.Since(began).Seconds()
	return result, nil
}

func (r Request) openCheckpoint(ctx context.Context, s pipeline.Session, checkpoint *Checkpoint) error {
	if !r.Resume {
		if pipeline.Exists(ctx, checkpoint.Location) {
			s.Log.Warn("starting afresh; --resume would go on from " + checkpoint.Location)
		}
		return nil
	}
	rounds, err := checkpoint.Load(ctx)
	if checkpoint.loaded != nil {
		s.Log.Info("resuming", "after_round", rounds)
	} else if err == nil {
		s.Log.Info("there is no checkpoint to resume from; starting afresh")
	}
	return err
}

// keepBest writes the model of a run that was interrupted. After any other
// failure, such as the loss of the run to another coordinator, it does not.
func (r Request) keepBest(ctx context.Context, s pipeline.Session, outcome *Outcome) error {
	if outcome == nil || ctx.Err() == nil {
		return nil
	}
	ctx, cancel := pipeline.Grace(ctx)
	defer cancel()
	if err := outcome.Model.Save(ctx, r.Out); err != nil {
		s.Log.Error("the best model so far could not be kept", "cause", err)
		return err
	}
	s.Log.Warn(fmt.Sprintf("%s has the best model so far, at a gap of %.3g%%; --resume goes on", r.Out, 100*outcome.Model.Training.Gap))
	return nil
}

// finish stores the model and the report.
func (r Request) finish(ctx context.Context, data *Data, outcome *Outcome, checkpoint *Checkpoint) (*Result, error) {
	m, t := outcome.Model, outcome.Model.Training
	if err := m.Save(ctx, r.Out); err != nil {
		return nil, err
	}
	if outcome.Status != cuttingplane.RoundLimit { // which a higher limit can go on from
		if err := checkpoint.Remove(ctx); err != nil {
			data.Log.Warn("the checkpoint was left behind", "cause", err)
		}
	}
	result := &Result{
		Model: r.Out, Objective: t.Objective, LowerBound: t.LowerBound, Gap: t.Gap, Converged: t.Converged, Certified: t.Certified,
		Rounds: len(outcome.History), OracleCalls: outcome.OracleCalls, Images: t.Images,
		Loss: t.Loss, C: t.C, Features: m.Features.Name, Pairwise: m.Pairwise, Solver: t.Solver,
		QPSeconds: outcome.QPSeconds, Weights: m.Weights, Warnings: append([]string{}, outcome.Warnings()...),
		Iterations: outcome.Iterations, Candidates: outcome.Candidates(),
	}
	if fitted := m.Features.UNet(); fitted != nil {
		result.Network = fitted.Plan
	}
	if err := outcome.review(ctx, result); err != nil {
		return nil, err
	}
	for _, warning := range result.Warnings {
		data.Log.Warn(warning)
	}
	result.Warnings = append(result.Warnings, data.Warnings...)
	if r.Report == "" {
		return result, nil
	}
	return result, r.writeReport(ctx, data, outcome, result)
}

// review adds the validation to a result, and warns if the model has learnt nothing.
func (o *Outcome) review(ctx context.Context, result *Result) (err error) {
	if o.classes != nil {
		return o.describeClasses(ctx, result)
	}
	if result.Validation, err = o.Validate(ctx); err != nil {
		return err
	}
	oneClass, err := o.run.Data.predictsOneClass(ctx, o.Model)
	if oneClass {
		result.Warnings = append(result.Warnings, "the model gives all pixels outside the strokes one label: try a larger --c, or other features")
	}
	return err
}

// predictsOneClass reports whether the model has learnt nothing, going by a few
// training images that have both classes.
func (d *Data) predictsOneClass(ctx context.Context, m *model.Model) (bool, error) {
	tried := 0
	for i, facts := range d.Facts {
		if tried == oneClassImages || facts.Foreground == 0 || facts.Foreground == facts.Known {
			continue
		}
		results, err := d.Subset([]int{i}).Evaluate(ctx, m, nil, false)
		if err != nil || !results[0].OneClass {
			return false, err
		}
		tried++
	}
	return tried > 0, nil
}

// writeReport shows how a run converged, and its features on the first image.
func (r Request) writeReport(ctx context.Context, data *Data, outcome *Outcome, result *Result) error {
	page := report.OfModel("Training of "+result.Model, outcome.Model, len(data.Items))
	page.Warnings = slices.DeleteFunc(slices.Clone(result.Warnings), func(w string) bool { return w == model.TruthWarning })
	page.Models[0].Rounds = outcome.History
	if fitted := outcome.Model.Features.UNet(); fitted != nil {
		page.Networks, page.Settings = fitted.Networks, append(page.Settings, report.Setting{Name: "Network", Value: fitted.Plan.String()})
	}
	page.Settings = append(page.Settings,
		report.Setting{Name: "Objective", Value: fmt.Sprintf("%.6g", result.Objective)},
		report.Setting{Name: "Gap", Value: fmt.Sprintf("%.3g%%", 100*result.Gap)},
	)
	if v := result.Validation; v != nil {
		page.Settings = append(page.Settings, report.Setting{Name: "Expected " + v.Metric, Value: report.Format(v.Estimate)})
	}
	for _, c := range result.Candidates {
		page.Choice.Metric = result.Validation.Metric
		page.Choice.Trials = append(page.Choice.Trials, report.Trial{Loss: c.Loss, C: c.C, Estimate: c.Estimate, Chosen: c.Loss == result.Loss && c.C == result.C})
	}
	c, err := data.Gallery().Load(ctx, data.Items[0].Source.Name)
	if err != nil {
		return err
	}
	if err := page.MapFeatures(outcome.Model, &c.Example); err != nil {
		return err
	}
	return gallery.Write(ctx, r.Report, page)
}

// Gallery returns the data as a source of pictures.
func (d *Data) Gallery() gallery.Gallery {
	return gallery.Gallery{Session: d.Session, Items: d.Items, Read: d.Read}
}
