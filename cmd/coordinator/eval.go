package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
)

// evalMetrics are in the order of the fields of scores.
var evalMetrics = []string{"iou", "dice", "hamming", "eight", "square", "biconvex"}

type evalOptions struct {
	data        dataOptions
	backend     backendOptions
	model, pred string
	report      reportFile
}

type scores struct {
	IoU      float64 `json:"iou"`
	Dice     float64 `json:"dice"`
	Hamming  float64 `json:"hamming"`
	Eight    float64 `json:"eight"`
	Square   float64 `json:"square"`
	Biconvex float64 `json:"biconvex"`
}

func scoresOf(v []float64) scores { return scores{v[0], v[1], v[2], v[3], v[4], v[5]} }

type imageScores struct {
	Name string `json:"name"`
	scores

	values []float64
}

// evalResult is the verb's JSON.
type evalResult struct {
	Images int `json:"images"`
	scores
	Warnings []string      `json:"warnings"`
	PerImage []imageScores `json:"per_image"`
}

func evalCommand(app *cli.App) *cobra.Command {
	var o evalOptions
	cmd := &cobra.Command{
		Use:   "eval --data DIR (--model MODEL | --pred DIR)",
		Short: "Score a model, or a folder of predicted masks",
		Long: `Score a model, or any tool's predicted masks, against a data set's masks, at
full size. The figures are means over images. iou and dice are scores; hamming,
eight (γ = 0.5), square and biconvex are losses. Unknown pixels count in none.`,
		Example: `  coordinator eval --data photos --list test.txt --model model.json
  coordinator eval --data photos --pred other-tool-masks --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cli.Require(cmd, "data"); err != nil {
				return err
			}
			if cmd.Flags().Changed("pred") && !cmd.Flags().Changed("model") {
				o.model = "" // the command line outranks the environment
			}
			if (o.model == "") == (o.pred == "") {
				return cli.Usagef("give either --model or --pred")
			}
			return o.run(cmd.Context(), app)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.model, "model", "", "score this `MODEL`: a file or an s3:// URL")
	flags.StringVar(&o.pred, "pred", "", "score the masks in `DIR`, matched to the images by name")
	o.data.addFlags(flags)
	o.report.addFlag(flags, "the scores and the best, median and worst segmentations")
	o.backend.addFlags(flags)
	return cmd
}

func (o *evalOptions) run(ctx context.Context, app *cli.App) (err error) {
	if err := o.report.check(ctx, o.model, o.data.list); err != nil {
		return err
	}
	result := evalResult{Warnings: []string{}}
	if o.pred != "" {
		err = o.scoreFolder(ctx, app, &result)
	} else {
		err = o.scoreModel(ctx, app, &result)
	}
	if err != nil {
		return err
	}
	result.Images, result.scores = len(result.PerImage), meanScores(result.PerImage)
	return app.Print(result, func(w io.Writer) {
		fmt.Fprintf(w, "%-8s%s\n%-8d%s\n", "images", scoreHeading(), result.Images, result.row())
	})
}

func (o *evalOptions) scoreModel(ctx context.Context, app *cli.App, result *evalResult) error {
	m, err := model.Load(ctx, o.model)
	if err != nil {
		return err
	}
	result.Warnings = warnOfTruth(app, m)
	ctx, backend, err := o.backend.open(ctx, app, "")
	if err != nil {
		return err
	}
	defer backend.close()
	sources, problems, err := o.data.stage(ctx, backend.Session, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return err
	} else if problems != nil {
		return problems
	}
	err = backend.Predict(ctx, m, train.Items(sources), o.data.read, train.Request{Metrics: evalMetrics}, func(i int, r task.Prediction) error {
		if r.Err != "" {
			problems = append(problems, r.Err)
		} else {
			result.PerImage = append(result.PerImage, imageScores{sources[i].Name, scoresOf(r.Scores), r.Scores})
		}
		return nil
	})
	if err != nil {
		return err
	} else if problems != nil { // a mean over the rest would mislead
		return problems
	}
	from := gallery{backend.Session, train.Items(sources), train.ReadLike(m, o.data.read)}
	return o.report.ofModel(ctx, o.model+" on "+o.data.location, m, from, result.PerImage)
}

func meanScores(images []imageScores) scores {
	mean := make([]float64, len(evalMetrics))
	for k := range mean {
		for _, image := range images {
			mean[k] += image.values[k]
		}
		mean[k] /= float64(len(images))
	}
	return scoresOf(mean)
}

func scoreHeading() string {
	var heading strings.Builder
	for _, metric := range evalMetrics {
		fmt.Fprintf(&heading, "%10s", metric)
	}
	return heading.String()
}

func (s scores) row() string {
	return fmt.Sprintf("%10.4f%10.4f%10.1f%10.1f%10.1f%10.4f", s.IoU, s.Dice, s.Hamming, s.Eight, s.Square, s.Biconvex)
}
