package train

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/choose"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

const (
	// classesAtOnce is how many classes have a job under way at a time.
	classesAtOnce = 8
	// With more classes than fullSearchClasses, --loss auto makes a brief search for each.
	fullSearchClasses = 2
)

// eachClass does a step for each of n classes, side by side, until one fails.
func eachClass(ctx context.Context, n int, step func(ctx context.Context, k int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(classesAtOnce)
	for k := range n {
		group.Go(func() error { return step(ctx, k) })
	}
	return group.Wait()
}

// class is the one, from 1, that the data shows against the rest, or 0.
func (d *Data) class() int { return d.Items[0].Source.Class }

// ofClass returns the data with one class as its foreground, and the same folds.
func (d *Data) ofClass(class int) *Data {
	part := *d
	part.Items, part.Facts = slices.Clone(d.Items), slices.Clone(d.Facts)
	for i, facts := range d.Facts {
		part.Items[i].Source.Class, part.Facts[i].Foreground = class, facts.ClassPixels[class]
	}
	return &part
}

// has reports whether any image has a known pixel of a class, or of the background for 0.
func (d *Data) has(class int) bool {
	for _, facts := range d.Facts {
		if class == 0 && facts.Known > facts.Foreground || class > 0 && facts.ClassPixels[class] > 0 {
			return true
		}
	}
	return false
}

// AbsentClasses has a warning for each class that no image has.
func (d *Data) AbsentClasses() (warnings []string) {
	for k, class := range d.Classes {
		if !d.has(k + 1) {
			warnings = append(warnings, fmt.Sprintf("class %s is in none of the training images, and will never be predicted", class))
		}
	}
	return warnings
}

// resolveClasses returns the name of a recipe that can take the data's classes, if it has any.
func (d *Data) resolveClasses(named, byDefault string) (string, error) {
	switch {
	case d.Classes == nil && named == "":
		return byDefault, nil
	case d.Classes == nil:
		return named, nil
	case len(d.AbsentClasses()) == len(d.Classes):
		return "", fmt.Errorf("no mask has any of --classes %s", d.Read.Classes)
	case named == "":
		return features.ForClasses(byDefault), nil
	}
	return named, CheckClasses(d.Read, named)
}

// CheckClasses refuses a recipe, unless its name is empty, that cannot take the options' --classes.
func CheckClasses(read dataset.Options, name string) error {
	if read.Classes == nil || name == "" {
		return nil
	}
	recipe, err := features.New(name)
	return cmp.Or(err, recipe.CheckClasses())
}

// prepareClasses returns a problem that has one for each class. The first class's
// Prepare extracts the features, which the others share.
func (d *Data) prepareClasses(ctx context.Context, recipe features.Recipe, s Settings) (*Problem, error) {
	p := &Problem{Data: d, Settings: s, Recipe: recipe, ownC: s.C == 0}
	for k := range d.Classes {
		data := d.ofClass(k + 1)
		if k > 0 {
			data.Progress = nil
		}
		class, err := data.Prepare(ctx, recipe, s)
		if err != nil {
			return nil, err
		}
		class.Data.Progress, p.classes = nil, append(p.classes, class)
	}
	if p.ownC {
		p.Settings.C = p.DefaultC()
	}
	return p, nil
}

// meanDefaultC is the geometric mean over the classes.
func (p *Problem) meanDefaultC() float64 {
	logC := 0.0
	for _, class := range p.classes {
		logC += math.Log(class.DefaultC()) / float64(len(p.classes))
	}
	return roundC(math.Exp(logC))
}

// classesOutcome joins the best that each class has found.
func (p *Problem) classesOutcome(runs []*run, choices []choice) *Outcome {
	all := &Outcome{run: &run{Problem: p, baseline: runs[0].baseline}}
	var weights []float64
	var classes []model.Class
	for k, r := range runs {
		o := r.outcome()
		if o.choice = choices[k]; k == 0 || all.Status == cuttingplane.Converged || canGoOn(o.Status) {
			all.Model, all.Status = new(*o.Model), o.Status
		}
		all.classes, all.OracleCalls, all.Iterations = append(all.classes, o), all.OracleCalls+o.OracleCalls, all.Iterations+o.Iterations
		if o.choice.warning != "" {
			all.choice.warning = o.choice.warning
		}
		weights = append(weights, o.Model.Weights...)
		classes = append(classes, model.Class{KeptClass: p.Data.Classes[k], Absent: !p.Data.has(k + 1), Training: o.Model.Training})
	}
	all.Model.Weights, all.Model.PerClass, all.Model.Training, all.Model.NoBackground = weights, classes, model.Together(classes), !p.Data.has(0)
	for number := 1; slices.ContainsFunc(runs, func(r *run) bool { return len(r.history) >= number }); number++ {
		all.History = append(all.History, jointRound(runs, number))
	}
	return all
}

// ClassResult is one class's part of the verb's JSON.
type ClassResult struct {
	Label int    `json:"label"`
	Name  string `json:"name"`
	model.Training
	Rounds     int         `json:"rounds"`
	Weights    []float64   `json:"weights"`
	Validation *Validation `json:"validation,omitempty"`
	Candidates []Candidate `json:"candidates,omitempty"`
}

// describeClasses fills in the result's classes, and its validation if the features
// are out of fold. It warns of the classes that the model has lost.
func (o *Outcome) describeClasses(ctx context.Context, result *Result) error {
	p := o.run.Problem
	all, each, lost, err := p.validateClasses(ctx, o.Model)
	if err != nil {
		return err
	}
	for k, class := range o.classes {
		c := o.Model.PerClass[k]
		result.PerClass = append(result.PerClass, ClassResult{c.Label, c.Name, c.Training, len(class.History), class.Model.Weights, nil, class.Candidates()})
		if p.OutOfFold() {
			result.Validation, result.PerClass[k].Validation = all, each[k]
		}
	}
	if lost != nil {
		result.Warnings = append(result.Warnings, fmt.Sprintf(
			"the model finds nothing of class %s in the training images: try --loss dice, a larger --c or --effort, or other features", strings.Join(lost, ", ")))
	}
	return nil
}

// validateClasses scores the model on its training images: all classes together, and
// each on the images where it is true or predicted. lost are those that it never finds.
func (p *Problem) validateClasses(ctx context.Context, m *model.Model) (all *Validation, each []*Validation, lost []string, err error) {
	images, metric := slices.Concat(p.Data.groupedImages()...), p.Settings.Metric
	predictions, err := p.Data.Subset(choose.Indices(images)).Evaluate(ctx, m, []string{metric}, false)
	if err != nil {
		return nil, nil, nil, err
	}
	n := len(m.PerClass) + 1 // the first is all together
	scores, scored, found := make([][]float64, n), make([][]choose.Image, n), make([]bool, n)
	for i, prediction := range predictions {
		for _, s := range append(prediction.PerClass, task.ClassScores{Scores: prediction.Scores}) {
			scores[s.Class], scored[s.Class] = append(scores[s.Class], s.Scores[0]), append(scored[s.Class], images[i])
		}
		for _, c := range prediction.Confusion {
			found[c.True] = found[c.True] || c.True == c.Predicted
		}
	}
	each = make([]*Validation, n)
	for class := range each {
		if scores[class] == nil {
			continue
		}
		if each[class] = (&Validation{metric, choose.MeanOverGroups(scores[class], scored[class]), len(scored[class])}); class > 0 && !found[class] {
			lost = append(lost, m.PerClass[class-1].String())
		}
	}
	return each[0], each[1:], lost, nil
}
