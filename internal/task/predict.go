package task

import (
	"context"
	"errors"
	"fmt"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/internal/raster/overlay"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// Predict segments an image, and scores or encodes the labelling at full size.
type Predict struct {
	View    View      `json:"view"`
	Weights []float64 `json:"weights"`
	// Largest keeps only the largest connected object.
	Largest bool `json:"largest,omitempty"`
	// Classes and NoBackground are those of a model of several classes.
	Classes      []model.Class `json:"classes,omitempty"`
	NoBackground bool          `json:"no_background,omitempty"`
	Wanted
}

// Wanted says which parts of a Prediction to make.
type Wanted struct {
	// Metrics are scored against the mask: "iou", "dice" or a loss.
	Metrics []string `json:"metrics,omitempty"`
	Mask    bool     `json:"mask,omitempty"`
	Overlay bool     `json:"overlay,omitempty"`
	Runs    bool     `json:"runs,omitempty"`
	// Objects lists the connected objects, and Probabilities encodes those of the pixels.
	Objects       bool `json:"objects,omitempty"`
	Probabilities bool `json:"probabilities,omitempty"`
	// Tolerance, unless nil, asks for Surface, and is the tolerance of its NSD.
	Tolerance *float64 `json:"tolerance,omitempty"`
	// Keep says that the images will come again, and are worth caching.
	Keep bool `json:"keep,omitempty"`
}

// Prediction is the reply to Predict.
type Prediction struct {
	// Err says why this image cannot be segmented, and names the file.
	Err string `json:"err,omitempty"`
	// Scores has a value for each of the Metrics.
	Scores []float64 `json:"scores,omitempty"`
	// OneClass says that the pixels outside strokes all have one label.
	OneClass bool `json:"one_class,omitempty"`
	// Runs is the labelling at full size, run-length coded, and Shape that size.
	Runs    []byte     `json:"runs,omitempty"`
	Shape   grid.Shape `json:"shape,omitzero"`
	Mask    *Output    `json:"mask,omitempty"`
	Overlay *Output    `json:"overlay,omitempty"`

	Probabilities *Output         `json:"probabilities,omitempty"`
	Surface       measure.Surface `json:"surface,omitzero"`
	// Objects are placed along the file's own axes. PixelSize is a pixel's area or volume.
	Objects   []measure.Object `json:"objects,omitempty"`
	PixelSize float64          `json:"pixel_size,omitempty"`
	// With several classes, ClassRuns stands for Runs, and Scores are the means of PerClass.
	ClassRuns []byte        `json:"class_runs,omitempty"`
	PerClass  []ClassScores `json:"per_class,omitempty"`
	Confusion []Confused    `json:"confusion,omitempty"`
	// Notes and Summary are of the files, if those were read and not cached.
	Notes   []string         `json:"notes,omitempty"`
	Summary *dataset.Summary `json:"summary,omitempty"`
}

// Output is an encoded file.
type Output struct {
	Extension string `json:"extension"` // with its dot
	Data      []byte `json:"data"`
}

func (q Predict) traits() Traits { return Traits{Kind: "predict", View: q.View, Caches: true} }

// run puts a bad file in the reply, since the other images are still wanted.
func (q Predict) run(ctx context.Context, r *Runner, item Item) (result Prediction, err error) {
	var c *dataset.Case
	if q.Mask || q.Overlay || q.Objects || q.Probabilities || q.Tolerance != nil || !q.Keep {
		c, err = r.read(ctx, q.View.Read, item.Source)
	}
	if err == nil {
		result, err = q.predict(ctx, r, item.Source, c)
	}
	if bad, ok := errors.AsType[badInputError](err); ok {
		result, err = Prediction{Err: bad.Error()}, nil
	}
	if c != nil {
		result.Notes, result.Summary = c.Notes, new(c.Summarise())
	}
	return result, err
}

// predict takes the example as c if it has been read.
func (q Predict) predict(ctx context.Context, r *Runner, source Source, c *dataset.Case) (Prediction, error) {
	if c != nil {
		release, err := FootprintOf(q.View.Recipe.Name, c.Image, q.View.Pixels).WithClasses(q.View.Recipe.Name, len(q.Classes)).reserve(ctx, source.Image.Name)
		if err != nil {
			return Prediction{}, err
		}
		defer release()
	}
	p, full, err := q.inputsOf(ctx, r, source, c)
	if err != nil {
		return Prediction{}, err
	}
	segment := q.segment
	if q.Classes != nil {
		segment = q.segmentClasses
	}
	result, err := segment(r, p, full, c)
	if err != nil {
		return Prediction{}, badInput(fmt.Errorf("%s: %w", source.Image.Name, err))
	}
	return result, nil
}

// inputsOf returns an image's features, and its labels at full size.
func (q Predict) inputsOf(ctx context.Context, r *Runner, source Source, c *dataset.Case) (*prepared, labels, error) {
	if !q.Keep {
		recipe, err := r.recipe(ctx, q.View.Recipe)
		if err != nil {
			return nil, labels{}, err
		}
		w := shrink(c, q.View.Pixels)
		p, err := extract(recipe, q.View, w)
		return p, w.full, err
	}
	p, err := r.prepared(ctx, q.View, source)
	if err != nil {
		return nil, labels{}, err
	}
	if q.View.Pixels == 0 {
		return p, p.labels, nil
	}
	w, err := r.work(ctx, q.View, source)
	if source.Class > 0 {
		w.full = w.full.ofClass(source.Class)
	}
	return p, w.full, err
}

func (q Predict) segment(r *Runner, p *prepared, full labels, c *dataset.Case) (result Prediction, err error) {
	term, err := pairwise.Named(q.View.Pairwise)
	if err != nil {
		return result, err
	}
	e, err := p.energy(term, q.Weights)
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
	if c != nil {
		c.ClearExcluded(y)
	}
	if q.Largest {
		measure.KeepLargest(full.shape, y)
	}
	if result.Scores, err = scores(r.lossOf, q.Metrics, losses.Truth{Shape: full.shape, Labels: full.truth}, y); err != nil {
		return result, err
	}
	if q.Tolerance != nil && full.truth != nil {
		result.Surface = measure.CompareSurfaces(full.shape, c.Image.Spacing, full.truth, y, *q.Tolerance)
	}
	if q.Objects {
		result.Objects, result.PixelSize = measure.Objects(c.InFileOrder(y)), c.PixelSize()
	}
	if q.Probabilities {
		result.Probabilities = new(Output)
		if result.Probabilities.Extension, result.Probabilities.Data, err = c.EncodeProbabilities(p.probabilities(q.View.Recipe, e.Gain, full)); err != nil {
			return result, err
		}
	}
	if q.Runs {
		result.Runs, result.Shape = grid.EncodeRuns(y), full.shape
	}
	if q.Mask {
		result.Mask = new(Output)
		if result.Mask.Extension, result.Mask.Data, err = c.EncodeMask(y); err != nil {
			return result, err
		}
	}
	if q.Overlay {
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
