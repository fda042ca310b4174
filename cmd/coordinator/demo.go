package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// The demo's data: the training images' seeds come first.
const (
	demoTrain, demoTest   = 16, 16
	demoWidth, demoHeight = 160, 120
	demoPictures          = 4
)

// demoFeatures are weak enough to leave the loss something to decide.
const demoFeatures = "paper"

type demoOptions struct {
	backend backendOptions
	out     string
}

// demoResult is the verb's JSON.
type demoResult struct {
	Out     string      `json:"out"`
	Picture string      `json:"picture"`
	Results []demoModel `json:"results"`
}

type demoModel struct {
	Loss    string    `json:"loss"`
	Model   string    `json:"model"`
	Rounds  int       `json:"rounds"`
	Gap     float64   `json:"gap"`
	Weights []float64 `json:"weights"`
	scores
}

func demoCommand(app *cli.App) *cobra.Command {
	var o demoOptions
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Draw a small data set, train on it with three losses, and compare",
		Long: `Draw a small data set of figures with thin limbs, train on half of it with
Hamming and with two supermodular losses, and score the other half. It writes
train/ and test/, a model for each loss, and comparison.png.`,
		Example: "  coordinator demo --out supercut-demo",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return o.run(cmd.Context(), app, cmd.OutOrStdout()) },
	}
	cmd.Flags().StringVar(&o.out, "out", "supercut-demo", "write the data, models and pictures to `DIR`")
	o.backend.addFlags(cmd.Flags())
	return cmd
}

func (o *demoOptions) place(name string) string { return strings.TrimRight(o.out, "/") + "/" + name }

func (o *demoOptions) run(ctx context.Context, app *cli.App, stdout io.Writer) error {
	ctx, backend, err := o.backend.open(ctx, app, o.out)
	if err != nil {
		return err
	}
	defer backend.close()
	training, err := o.draw(ctx, app, backend.Session, "train", 0, demoTrain)
	if err != nil {
		return err
	}
	test, err := o.draw(ctx, app, backend.Session, "test", demoTrain, demoTest)
	if err != nil {
		return err
	}
	if app.JSON {
		stdout = io.Discard
	}
	app.Progress.Clear()
	fmt.Fprintf(stdout, "Trained on %d drawn images; means over %d others:\n\n%-14s%s%8s%8s\n", demoTrain, demoTest, "trained with", scoreHeading(), "rounds", "gap")

	result := demoResult{Out: o.out, Picture: o.place("comparison.png")}
	sheet := newContactSheet()
	for _, loss := range []losses.Loss{losses.Hamming(), losses.Eight(0.5), losses.Biconvex()} {
		trained, labellings, err := o.compare(ctx, training, test, loss)
		if err != nil {
			return err
		}
		app.Progress.Clear()
		fmt.Fprintf(stdout, "%-14s%s%8d%7.2f%%\n", trained.Loss, trained.row(), trained.Rounds, 100*trained.Gap)
		result.Results = append(result.Results, trained)
		sheet.addColumn(trained.Loss, labellings)
	}
	picture, err := sheet.encode()
	if err == nil {
		err = storage.WriteFile(ctx, result.Picture, picture)
	}
	if err != nil {
		return err
	}
	return app.Print(result, func(w io.Writer) {
		fmt.Fprintf(w, "\nPictures: %s\nNext:     %s train --data %s --out model.json\n", result.Picture, os.Args[0], o.place("train"))
	})
}

// draw writes one half of the data, and reads it back as any data set is read.
func (o *demoOptions) draw(ctx context.Context, app *cli.App, session train.Session, half string, first, count int) (*train.Data, error) {
	store, err := storage.Open(ctx, o.place(half))
	if err != nil {
		return nil, err
	}
	if err := checkDemoFolder(ctx, store, first, count); err != nil {
		return nil, err
	}
	if err := synth.Write(ctx, store, first, count, demoWidth, demoHeight); err != nil {
		return nil, err
	}
	data := dataOptions{location: o.place(half)}
	return data.survey(ctx, app, session, 0, train.Settings{Features: demoFeatures})
}

// checkDemoFolder keeps the demo out of a folder that has somebody's own data.
func checkDemoFolder(ctx context.Context, store storage.Store, first, count int) error {
	entries, _, _ := dataset.Scan(ctx, store, dataset.ScanOptions{}) // an empty folder is no error here
	for i, e := range entries {
		if i >= count || e.Name != synth.Name(uint64(first+i)) {
			return fmt.Errorf("%s is not the demo's: choose another --out", store.Location(e.Image))
		}
	}
	return nil
}

// compare trains with one loss, and returns its scores and its first labellings.
func (o *demoOptions) compare(ctx context.Context, training, test *train.Data, loss losses.Loss) (demoModel, [][]uint8, error) {
	outcome, err := training.Train(ctx, train.Settings{Loss: loss, Features: demoFeatures}, train.Options{})
	if err != nil {
		return demoModel{}, nil, err
	}
	name, _, _ := strings.Cut(loss.Name(), ":")
	m := outcome.Model
	trained := demoModel{Loss: name, Model: o.place(name + ".json"), Rounds: len(outcome.History), Gap: m.Training.Gap, Weights: m.Weights}
	if err := m.Save(ctx, trained.Model); err != nil {
		return trained, nil, err
	}
	results, err := test.Evaluate(ctx, m, evalMetrics, true)
	if err != nil {
		return trained, nil, err
	}
	images, labellings := make([]imageScores, len(results)), make([][]uint8, len(results))
	for i, r := range results {
		images[i].values, labellings[i] = r.Scores, make([]uint8, demoWidth*demoHeight)
		if err := grid.DecodeRuns(r.Runs, labellings[i]); err != nil {
			return trained, nil, err
		}
	}
	trained.scores = meanScores(images)
	return trained, labellings[:demoPictures], nil
}
