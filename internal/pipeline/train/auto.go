package train

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/choose"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/report/stats"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// Candidate is a loss and a C that --loss auto tried, with its held-out score.
type Candidate struct {
	Loss string  `json:"loss"`
	C    float64 `json:"c"`
	stats.Estimate
}

// Validation is the score to expect on new images.
type Validation struct {
	Metric string `json:"metric"`
	stats.Estimate
	Images int `json:"images"`
}

// choice is what --loss auto found.
type choice struct {
	candidates []Candidate
	// validation is the chosen candidate's score.
	validation *Validation
	warning    string
	trials     []choose.Trial
}

// groupedImages lists the images by group, with those that are alike in size together.
func (d *Data) groupedImages() (groups [][]choose.Image) {
	for number, group := range d.groupsBySize() {
		var images []choose.Image
		for _, i := range group {
			images = append(images, choose.Image{Index: i, Group: number, Pixels: d.Items[i].Pixels})
		}
		groups = append(groups, images)
	}
	return groups
}

// chooseLoss returns the problem with the loss and the C that do best on held-out
// images. The checkpoint, unless nil, keeps the trials as each loss ends.
func (p *Problem) chooseLoss(ctx context.Context, checkpoint *Checkpoint) (*Problem, choice, error) {
	folds, enough := choose.Split(p.Data.groupedImages())
	if !enough || p.Recipe.Folds() > 0 && !p.OutOfFold() {
		return p, choice{warning: fmt.Sprintf("too few images to choose a loss, so it is hamming: --loss auto needs %d images, in %d groups if --group is given",
			choose.LeastImages, choose.LeastGroups)}, nil
	}
	quiet := *p.Data
	quiet.Progress = nil
	problems := map[string]*Problem{}
	withLoss := func(name string) (_ *Problem, err error) {
		if s := p.Settings; problems[name] == nil {
			if s.Loss, err = losses.Parse(name); err != nil {
				return nil, err
			}
			s.C = 0
			problems[name], err = quiet.Prepare(ctx, p.Recipe, s)
		}
		return problems[name], err
	}
	search := choose.Search{Folds: folds, Metric: p.Settings.Metric, HigherIsBetter: report.HigherIsBetter(p.Settings.Metric), Trials: checkpoint.savedTrials()}
	search.Brief = len(p.Data.Classes) > fullSearchClasses
	search.Open = func(_ context.Context, loss string, fold choose.Fold) (choose.Trainer, error) {
		whole, err := withLoss(loss)
		// With a volume's 26 neighbours, eight would take longer than all the others.
		tooSlow := loss == losses.Eight(0.5).Name() && loss != search.Metric && p.Data.Facts[0].Shape.Depth > 1
		if err != nil || tooSlow || whole.Settings.solverFits(p.Data.largest()) != nil {
			return nil, err
		}
		return &pathTrainer{training: whole.Subset(choose.Indices(fold.Training)), heldOut: whole.Data.Subset(choose.Indices(fold.HeldOut))}, nil
	}
	search.OnLoss = func(loss string) error {
		if p.Data.Log != nil && p.Data.Classes == nil {
			p.Data.Log.Info("tried", "loss", loss)
		}
		return checkpoint.saveTrials(ctx, p.Recipe, search.Trials)
	}
	best, err := search.Run(ctx)
	if err != nil {
		return nil, choice{}, err
	}
	found := choice{trials: search.Trials, validation: &Validation{search.Metric, search.Estimate(best), len(best.Scores)}}
	for _, t := range search.Trials {
		whole, err := withLoss(t.Loss)
		if err != nil {
			return nil, choice{}, err
		}
		found.candidates = append(found.candidates, Candidate{t.Loss, whole.ScaledC(t.Factor), search.Estimate(t)})
	}
	chosen := problems[best.Loss]
	chosen.Data, chosen.Settings.C = p.Data, chosen.ScaledC(best.Factor)
	return chosen, found, nil
}

// ScaledC returns a multiple of the default C.
func (p *Problem) ScaledC(factor float64) float64 { return roundC(factor * p.DefaultC()) }

// pathTrainer starts each training from the cutting planes of the one before.
type pathTrainer struct {
	training    *Problem
	heldOut     *Data
	first, last Options
	factor      float64 // of the last
	// scores are the held-out images' at the weights scored.
	scored, scores []float64
	wasZero        bool
}

func (t *pathTrainer) Try(ctx context.Context, factor float64) ([]float64, error) {
	if t.wasZero { // which is then the optimum at every C
		return t.scores, nil
	}
	t.training.Settings.C, t.training.Settings.MaxRounds = t.training.ScaledC(factor), trialRounds
	if factor > 1 && t.factor < 1 { // the path turns, and goes up from the default
		t.last = t.first
	}
	t.last.unproven = true // a proof can cost many times the training
	outcome, err := t.training.Train(ctx, t.last)
	if err != nil {
		return nil, err
	}
	// Often C has ceased to matter, and the weights are the ones that were scored.
	if w := outcome.Model.Weights; t.scored == nil || floats.Distance(w, t.scored, 2) > sameWeights*floats.Norm(w, 2) {
		if t.scores, err = t.heldOut.scores(ctx, outcome.Model, t.training.Settings.Metric); err != nil {
			return nil, err
		}
		t.scored = w
	}
	if t.factor, t.last = factor, (Options{Known: outcome.Known(), Start: outcome.Model.Weights}); factor == 1 {
		t.first, t.wasZero = t.last, outcome.wasZero
	}
	return t.scores, nil
}

// sameWeights is the relative distance within which weights count as equal.
const sameWeights = 1e-3

// trialRounds limits a trial whatever --max-rounds is, which a resumed run may change.
const trialRounds = 100

func (d *Data) scores(ctx context.Context, m *model.Model, metric string) (scores []float64, err error) {
	predictions, err := d.Evaluate(ctx, m, []string{metric}, false)
	if err != nil {
		return nil, err
	}
	for _, p := range predictions {
		scores = append(scores, p.Scores[0])
	}
	return scores, nil
}

// Candidates returns what --loss auto tried, if it ran.
func (o *Outcome) Candidates() []Candidate { return o.choice.candidates }

// Validate scores the model on its training images, if the features of each came
// from networks that did not see it. Otherwise it returns the held-out score by
// which --loss auto chose, or nil.
func (o *Outcome) Validate(ctx context.Context) (*Validation, error) {
	p := o.run.Problem
	if !p.OutOfFold() {
		return o.choice.validation, nil
	}
	images := slices.Concat(p.Data.groupedImages()...)
	scores, err := p.Data.Subset(choose.Indices(images)).scores(ctx, o.Model, p.Settings.Metric)
	if err != nil {
		return nil, err
	}
	return &Validation{p.Settings.Metric, choose.MeanOverGroups(scores, images), len(images)}, nil
}
