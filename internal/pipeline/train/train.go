package train

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

// Knowledge is what a run has found out about one image. It depends on the
// features, the pairwise term and the loss, but not on C or the other images.
type Knowledge struct {
	Planes []cuttingplane.Plane
	// Warm is the last labelling that inference found, run-length coded.
	Warm []byte
}

// Options steer one run. The zero value starts from nothing.
type Options struct {
	// Known, unless nil, has an entry for each image.
	Known []Knowledge
	// Start is the first weights to try; nil means the best that Known suggests.
	Start []float64
	// Checkpoint, unless nil, is written as the run goes. If it has been
	// loaded, the run goes on from it.
	Checkpoint *Checkpoint
	// OnRound, unless nil, hears of each round as it ends.
	OnRound func(model.Round)

	// unproven stops at the estimated gap, for a model that is only scored.
	unproven bool
}

// Outcome is the best that a run has found.
type Outcome struct {
	Model   *model.Model
	Status  cuttingplane.Status
	History []model.Round
	// OracleCalls counts loss-augmented inferences: one an image each round.
	OracleCalls int
	// Iterations is the sum of the solver's iterations over those inferences.
	Iterations int
	// QPSeconds is the time that the workers had to wait between rounds.
	QPSeconds float64

	run    *run
	choice choice
	// wasZero says that the optimum was 0, and the model follows its networks instead.
	wasZero bool
	// classes has the outcome of each of several classes.
	classes []*Outcome
}

// run is one training in progress.
type run struct {
	*Problem
	optimizer  *cuttingplane.Optimizer
	baseline   bool
	items      []task.InferItem
	history    []model.Round
	iterations int
	waited     time.Duration // for the oracle
}

// Train minimises the objective. Several runs on one problem may go on at once.
// With an error it still returns the best so far, if a round has ended.
func (p *Problem) Train(ctx context.Context, opts Options) (*Outcome, error) {
	if p.classes != nil {
		return p.trainClasses(ctx, opts, false)
	}
	r, err := p.newRun(opts)
	if err != nil {
		return nil, err
	}
	began, before := time.Now(), 0.0
	if len(r.history) > 0 {
		before = r.history[len(r.history)-1].Seconds
	}
	oracle := r.oracle
	if opts.Checkpoint != nil {
		oracle = opts.Checkpoint.beside(r)
	}
	for r.optimizer.Result().Status == cuttingplane.Running {
		if err = r.optimizer.Round(ctx, oracle); err != nil {
			break
		}
		round := r.record(before + time.Since(began).Seconds())
		if opts.OnRound != nil {
			opts.OnRound(round)
		}
	}
	if len(r.history) == 0 {
		return nil, err
	}
	outcome := r.outcome()
	outcome.QPSeconds = (time.Since(began) - r.waited).Seconds()
	if opts.Checkpoint != nil && !errors.Is(err, errCheckpoint) {
		err = errors.Join(err, opts.Checkpoint.close(ctx, r))
	}
	return outcome, err
}

// record adds the round that has just ended to the history.
func (r *run) record(seconds float64) model.Round {
	best := r.optimizer.Result()
	round := model.Round{Number: best.Rounds, Objective: best.Objective, LowerBound: best.LowerBound, Gap: best.Gap, Seconds: seconds}
	r.history = append(r.history, round)
	return round
}

func (p *Problem) newRun(opts Options) (*run, error) {
	solver, err := solvers.Named(p.Settings.Solver)
	if err != nil {
		return nil, err
	}
	r := &run{Problem: p, baseline: solver.IsBaseline(), items: make([]task.InferItem, len(p.Data.Items))}
	for i := range p.Data.Items {
		r.items[i].Item = &p.Data.Items[i]
	}
	problem := cuttingplane.Problem{Examples: len(r.items), Weights: p.features + 1 + len(p.term.Labels), C: p.Settings.C}
	for _, row := range p.term.Constraints {
		problem.Constraints = append(problem.Constraints, append(make([]float64, p.features+1), row...))
	}
	for _, row := range p.Recipe.Constraints() {
		problem.Constraints = append(problem.Constraints, slices.Concat(row, make([]float64, problem.Weights-len(row))))
	}
	settings := cuttingplane.Settings{Tolerance: p.Settings.Tolerance, MaxRounds: p.Settings.MaxRounds, Start: opts.Start, Unproven: r.baseline || opts.unproven}
	if r.optimizer, err = cuttingplane.New(problem, settings); err != nil {
		return nil, err
	}
	for i, known := range opts.Known {
		if err := r.optimizer.Add(i, known.Planes...); err != nil {
			return nil, err
		}
		r.items[i].Warm = known.Warm
	}
	if opts.Checkpoint != nil {
		err = opts.Checkpoint.restore(r)
	}
	return r, err
}

// oracle hands loss-augmented inference to the executor.
func (r *run) oracle(ctx context.Context, q cuttingplane.Query) ([]cuttingplane.Reply, error) {
	defer func(began time.Time) { r.waited += time.Since(began) }(time.Now())
	request := task.Infer{View: r.view, Weights: q.Weights, Loss: r.Settings.Loss.Name(), Solver: r.Settings.Solver, Gap: q.Gap}
	if q.Prove {
		request.Solver = inference.Exact
	}
	results, err := task.Run(ctx, r.Data.Executor, request, r.items, r.Data.Reporter(fmt.Sprintf("round %d", len(r.history)+1), 0, len(r.items)))
	if err != nil {
		return nil, err
	}
	// An executor may still be reading the old items, to send a straggler again.
	r.items = slices.Clone(r.items)
	replies := make([]cuttingplane.Reply, len(results))
	for i, result := range results {
		replies[i].Planes = []cuttingplane.Plane{{Loss: result.Loss, Delta: result.Delta}}
		if result.Upper != nil && !r.baseline {
			replies[i].Upper, replies[i].Proven = *result.Upper, true
		}
		r.items[i].Warm, r.iterations = result.Warm, r.iterations+result.Iterations
	}
	return replies, nil
}

func (r *run) outcome() *Outcome {
	best, s := r.optimizer.Result(), r.Settings
	wasZero := r.followNetworks(&best)
	return &Outcome{
		Model: &model.Model{
			Pairwise: s.Pairwise, Weights: best.Weights, Features: r.Recipe,
			Pixels: r.Data.Pixels, Options: r.Data.Read.Remembered(), Seen: dataset.SeenIn(r.Data.Summaries()),
			Training: model.Training{
				Loss: s.Loss.Name(), Solver: s.Solver, C: s.C, Images: len(r.items),
				Objective: best.Objective, LowerBound: best.LowerBound, Gap: best.Gap,
				Converged: best.Status == cuttingplane.Converged, Certified: best.Proven,
			},
		},
		Status: best.Status, History: r.history, OracleCalls: best.Rounds * len(r.items), Iterations: r.iterations, run: r, wasZero: wasZero,
	}
}

// Known returns what the run found out about each image, for a related run. Of
// several classes it returns empty entries.
func (o *Outcome) Known() []Knowledge {
	known := make([]Knowledge, len(o.run.Data.Items))
	for i, item := range o.run.items {
		known[i] = Knowledge{Planes: o.run.optimizer.Planes(i), Warm: item.Warm}
	}
	return known
}

// Warnings are what a user has to know before trusting the model.
func (o *Outcome) Warnings() (warnings []string) {
	t := o.Model.Training
	if o.run.Recipe.ReadsTruth() {
		warnings = append(warnings, model.TruthWarning)
	}
	if fitted := o.run.Recipe.UNet(); fitted != nil {
		warnings = append(warnings, fitted.Warnings()...)
	}
	if o.wasZero {
		warnings = append(warnings, zeroWarning)
	}
	if o.choice.warning != "" {
		warnings = append(warnings, o.choice.warning)
	}
	if o.run.baseline {
		warnings = append(warnings, fmt.Sprintf("solver %s proves nothing: the objective and the gap are estimates, and may be far too low", t.Solver))
	}
	if o.Status != cuttingplane.Converged && o.Status != cuttingplane.Running {
		warnings = append(warnings, fmt.Sprintf("not converged: training stopped at a gap of %.3g%%, above the tolerance: %s", 100*t.Gap, o.Status))
	}
	return warnings
}
