package task

import (
	"context"
	"errors"
	"fmt"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/internal/raster/overlay"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// predict segments an image, and scores or encodes the labelling at full size.
func (r *Runner) predict(ctx context.Context, job *Job, source Source) (Result, error) {
	var c *dataset.Case
	var err error
	if job.Mask || job.Overlay || !job.Keep {
		if c, err = r.read(ctx, job.View.Read, source); err != nil {
			return Result{}, err
		}
		release, err := FootprintOf(job.View.Recipe.Name, c.Image, job.View.Pixels).reserve(ctx, source.Image.Name)
		if err != nil {
			return Result{}, err
		}
		defer release()
	}
	p, full, err := r.inputsOf(ctx, job, source, c)
	if err != nil {
		return Result{}, err
	}
	result, err := r.segment(job, p, full, c)
	if err != nil {
		return Result{}, blame(fmt.Errorf("%s: %w", source.Image.Name, err))
	}
	return result, nil
}

// inputsOf returns an image's features, and its labels at full size.
func (r *Runner) inputsOf(ctx context.Context, job *Job, source Source, c *dataset.Case) (*prepared, labels, error) {
	if !job.Keep {
		recipe, err := r.recipe(ctx, job.View.Recipe)
		if err != nil {
			return nil, labels{}, err
		}
		w := shrink(c, job.View.Pixels)
		p, err := extract(recipe, job.View, w)
		return p, w.full, err
	}
	p, err := r.prepared(ctx, job.View, source)
	if err != nil {
		return nil, labels{}, err
	}
	if job.View.Pixels == 0 {
		return p, p.labels, nil
	}
	w, err := r.work(ctx, job.View, source)
	return p, w.full, err
}

func (r *Runner) segment(job *Job, p *prepared, full labels, c *dataset.Case) (result Result, err error) {
	term, err := pairwise.Named(job.View.Pairwise)
	if err != nil {
		return result, err
	}
	e, err := p.energy(term, job.Weights)
	if err != nil {
		return result, err
	}
	defer energies.Put(e)
	y, err := inference.Predict(e)
	if err != nil {
		return result, err
	}
	foreground := grid.Count(y, grid.Foreground)
	result.OneClass = foreground == grid.Count(p.strokes, grid.ForegroundStroke) || len(y)-foreground == grid.Count(p.strokes, grid.BackgroundStroke)
	if full.shape != p.shape {
		y = dataset.Enlarge(y, p.shape, full.shape)
		grid.EachStroke(full.strokes, func(i int, label uint8) { y[i] = label })
	}
	if result.Scores, err = scores(r.lossOf, job.Metrics, losses.Truth{Shape: full.shape, Labels: full.truth}, y); err != nil {
		return result, err
	}
	if job.Runs {
		result.Runs, result.Facts = grid.EncodeRuns(y), &Facts{Shape: full.shape}
	}
	if job.Mask {
		result.Mask = new(Output)
		if result.Mask.Extension, result.Mask.Data, err = c.EncodeMask(y); err != nil {
			return result, err
		}
	}
	if job.Overlay {
		result.Overlay = &Output{Extension: ".png"}
		result.Overlay.Data, err = overlay.PNG(c.Image, y)
	}
	return result, err
}

// Scores returns each metric of a labelling: "iou", "dice" or a built-in loss.
func Scores(metrics []string, truth losses.Truth, y []uint8) ([]float64, error) {
	return scores(losses.Parse, metrics, truth, y)
}

func scores(lossOf func(string) (losses.Loss, error), metrics []string, truth losses.Truth, y []uint8) (values []float64, err error) {
	for _, metric := range metrics {
		switch {
		case truth.Labels == nil:
			return nil, errors.New("there is no mask to score against")
		case metric == "iou":
			values = append(values, losses.IoU(truth, y))
		case metric == "dice":
			values = append(values, losses.Dice(truth, y))
		default:
			loss, err := lossOf(metric)
			if err != nil {
				return nil, err
			}
			values = append(values, loss.Bind(truth).Value(y))
		}
	}
	return values, nil
}
