package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
	"github.com/supercut-ml/supercut/pkg/losses"
)

const (
	// saveTimeout bounds writing the model after an interrupt.
	saveTimeout = 20 * time.Second
	// oneClassImages is how many training images are predicted to see that the
	// model has learnt something.
	oneClassImages = 4
)

type trainOptions struct {
	data      dataOptions
	settings  settingOptions
	backend   backendOptions
	out, loss string
	resume    bool
	report    reportFile
}

// trainResult is the verb's JSON.
type trainResult struct {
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
}

func trainCommand(app *cli.App) *cobra.Command {
	var o trainOptions
	cmd := &cobra.Command{
		Use:   "train --data DIR --out MODEL",
		Short: "Train a model",
		Long: `Train a model, until the duality gap proves it within --tol of the optimum.

MODEL.checkpoint is written each round, and removed at the end. After Ctrl-C,
MODEL holds the best weights so far, and --resume goes on from there.`,
		Example: `  coordinator train --data photos --out model.json
  coordinator train --data photos --loss eight:0.75 --pixels 48000 --out model.json
  coordinator train --data s3://scans/train --out s3://scans/model.json \
      --redis redis://localhost:6379 --store s3://scans/work`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := o.validate(cmd); err != nil {
				return err
			}
			return o.run(cmd.Context(), app)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	o.data.addFlags(flags)
	flags.StringVar(&o.out, "out", "", "write the model to `MODEL`, a file or an s3:// URL")
	flags.StringVar(&o.loss, "loss", "", "`LOSS` to train on: "+lossNames+" (default: the features' own)")
	flags.Float64Var(&o.settings.C, "c", 0, "weight `X` of the losses against ½‖w‖² (default: scaled to the loss and the data)")
	o.settings.addFlags(cmd)
	flags.BoolVar(&o.resume, "resume", false, "go on from MODEL.checkpoint, if there is one")
	o.report.addFlag(flags, "the convergence, the features and their weights")
	o.backend.addFlags(flags)
	return cmd
}

func (o *trainOptions) validate(cmd *cobra.Command) (err error) {
	if err := cli.Require(cmd, "data", "out"); err != nil {
		return err
	}
	if o.loss != "" {
		if o.settings.Loss, err = losses.Parse(o.loss); err != nil {
			return cli.Usage(err)
		}
	}
	return o.settings.validate(cmd.Flags())
}

func (o *trainOptions) run(ctx context.Context, app *cli.App) error {
	began := time.Now()
	if err := o.report.check(ctx, o.out, o.data.list); err != nil {
		return err
	}
	ctx, backend, err := o.backend.open(ctx, app, o.out)
	if err != nil {
		return err
	}
	defer backend.close()
	checkpoint, err := o.openCheckpoint(ctx, app)
	if err != nil {
		return err
	}
	data, err := o.data.survey(ctx, app, backend.Session, o.settings.pixels, o.settings.Settings)
	if err != nil {
		return err
	}
	outcome, err := data.Train(ctx, o.settings.Settings, train.Options{Checkpoint: checkpoint, OnRound: showRound(app)})
	if err != nil {
		return errors.Join(err, o.keepBest(ctx, app, outcome))
	}
	if err := outcome.Model.Save(ctx, o.out); err != nil {
		return err
	}
	if outcome.Status != cuttingplane.RoundLimit { // which a higher limit can go on from
		if err := checkpoint.Remove(ctx); err != nil {
			app.Log.Warn("the checkpoint was left behind", "cause", err)
		}
	}
	result := resultOf(outcome, o.out)
	if oneClass, err := predictsOneClass(ctx, data, outcome); err != nil {
		return err
	} else if oneClass {
		result.Warnings = append(result.Warnings, "the model gives all pixels outside the strokes one label: try a larger --c, or other features")
	}
	for _, warning := range result.Warnings {
		app.Log.Warn(warning)
	}
	if err := o.report.ofTraining(ctx, data, outcome, result); err != nil {
		return err
	}
	result.Seconds = time.Since(began).Seconds()
	return app.Print(result, func(w io.Writer) { result.describe(w) })
}

func (o *trainOptions) openCheckpoint(ctx context.Context, app *cli.App) (*train.Checkpoint, error) {
	if err := checkWritable(ctx, o.out); err != nil {
		return nil, err
	}
	checkpoint := &train.Checkpoint{Location: o.out + ".checkpoint"}
	if !o.resume {
		if exists(ctx, checkpoint.Location) {
			app.Log.Warn("starting afresh; --resume would go on from " + checkpoint.Location)
		}
		return checkpoint, nil
	}
	rounds, err := checkpoint.Load(ctx)
	if rounds > 0 {
		app.Log.Info("resuming", "after_round", rounds)
	} else if err == nil {
		app.Log.Info("there is no checkpoint to resume from; starting afresh")
	}
	return checkpoint, err
}

// keepBest writes the model of a run that a signal has interrupted. After any
// other failure, such as the loss of the run to another coordinator, it does not.
func (o *trainOptions) keepBest(ctx context.Context, app *cli.App, outcome *train.Outcome) error {
	if outcome == nil || !app.Interrupted() {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveTimeout)
	defer cancel()
	if err := outcome.Model.Save(ctx, o.out); err != nil {
		app.Log.Error("the best model so far could not be kept", "cause", err)
		return err
	}
	app.Log.Warn(fmt.Sprintf("%s has the best model so far, at a gap of %.3g%%; --resume goes on", o.out, 100*outcome.Model.Training.Gap))
	return nil
}

func showRound(app *cli.App) func(model.Round) {
	return func(r model.Round) { app.Progress.Round(r.Number, r.Gap, r.Objective, r.Seconds) }
}

// predictsOneClass reports whether the model has learnt nothing, going by a few
// training images that have both classes.
func predictsOneClass(ctx context.Context, data *train.Data, outcome *train.Outcome) (bool, error) {
	tried := 0
	for i, facts := range data.Facts {
		if tried == oneClassImages || facts.Foreground == 0 || facts.Foreground == facts.Known {
			continue
		}
		results, err := data.Subset([]int{i}).Evaluate(ctx, outcome.Model, nil, false)
		if err != nil || !results[0].OneClass {
			return false, err
		}
		tried++
	}
	return tried > 0, nil
}

func resultOf(outcome *train.Outcome, location string) trainResult {
	m, t := outcome.Model, outcome.Model.Training
	return trainResult{
		Model: location, Objective: t.Objective, LowerBound: t.LowerBound, Gap: t.Gap, Converged: t.Converged, Certified: t.Certified,
		Rounds: len(outcome.History), OracleCalls: outcome.OracleCalls, Images: t.Images,
		Loss: t.Loss, C: t.C, Features: m.Features.Name, Pairwise: m.Pairwise, Solver: t.Solver,
		QPSeconds: outcome.QPSeconds, Weights: m.Weights, Warnings: append([]string{}, outcome.Warnings()...),
	}
}

func (r trainResult) describe(w io.Writer) {
	verdict, proof := "stopped", "estimated"
	if r.Converged {
		verdict = "converged"
	}
	if r.Certified {
		proof = "proven"
	}
	fmt.Fprintf(w, "%s: %d images, loss %s, features %s, pairwise %s, C %g\n", r.Model, r.Images, r.Loss, r.Features, r.Pairwise, r.C)
	fmt.Fprintf(w, "%s after %d rounds in %.1f s: objective %.6g, lower bound %.6g, gap %.3g%% (%s)\n",
		verdict, r.Rounds, r.Seconds, r.Objective, r.LowerBound, 100*r.Gap, proof)
}
