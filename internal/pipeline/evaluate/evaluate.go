// Package evaluate scores a model, or any tool's masks, against a data set's.
package evaluate

import (
	"cmp"
	"context"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/gallery"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/task"
)

// Metrics are in the order of the fields of Scores.
var Metrics = []string{"iou", "dice", "hamming", "eight", "square", "biconvex"}

// Request says what to score: a model, or else a folder of predicted masks.
type Request struct {
	Data             pipeline.Input
	Model, Predicted string
	// PredictedForeground, unless empty, has the labels that are foreground in those masks.
	PredictedForeground dataset.Labels
	// Report, unless empty, is where to write an HTML page.
	Report string
	// Keep, unless empty, replaces the model's.
	Keep string
	// Tolerance is the distance between borders that NSD accepts.
	Tolerance float64
}

// Scores are an image's, or their means.
type Scores struct {
	IoU      float64 `json:"iou"`
	Dice     float64 `json:"dice"`
	Hamming  float64 `json:"hamming"`
	Eight    float64 `json:"eight"`
	Square   float64 `json:"square"`
	Biconvex float64 `json:"biconvex"`
}

// ImageScores are the scores of one image.
type ImageScores struct {
	Name string `json:"name"`
	Scores
	measure.Surface
	PerClass []ClassScores `json:"per_class,omitempty"`

	values []float64
}

// ScoresOf names the values of Metrics.
func ScoresOf(image string, v []float64) ImageScores {
	return ImageScores{Name: image, Scores: Scores{v[0], v[1], v[2], v[3], v[4], v[5]}, values: v}
}

// Mean averages each score.
func Mean(images []ImageScores) Scores {
	mean := make([]float64, len(Metrics))
	for k := range mean {
		for _, image := range images {
			mean[k] += image.values[k]
		}
		mean[k] /= float64(len(images))
	}
	return ScoresOf("", mean).Scores
}

// Result is the verb's JSON.
type Result struct {
	Images int `json:"images"`
	Scores
	measure.Surface
	Warnings []string `json:"warnings"`
	// With PerClass, the scores above are the means of its classes'.
	PerClass []ClassScores `json:"per_class,omitempty"`
	PerImage []ImageScores `json:"per_image"`

	classes *classTable
}

// Run scores every image. One that cannot be read is an error, since a mean over
// the rest would mislead.
func Run(ctx context.Context, s pipeline.Session, r Request) (_ *Result, err error) {
	var m *model.Model
	if r.Predicted == "" {
		if m, err = pipeline.LoadModel(ctx, r.Model, &r.Data.Read); err != nil {
			return nil, err
		}
	}
	listing, err := r.Data.ScanFor(ctx, m, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	guard := listing.Guard()
	guard.Protect(r.Model)
	if err := guard.CheckDocument(ctx, "--report", r.Report); err != nil {
		return nil, err
	}
	result := new(Result)
	if m == nil {
		err = r.scoreFolder(ctx, s, listing, result)
	} else {
		err = r.scoreModel(ctx, s, m, listing, result)
	}
	if err != nil {
		return nil, err
	}
	result.Images, result.Scores = len(result.PerImage), Mean(result.PerImage)
	if result.classes != nil {
		result.Warnings = append(result.Warnings, s.Warn(result.classes.summarise(result))...)
		return result, nil
	}
	var warning string
	if result.Surface, warning = meanSurface(result.PerImage); warning != "" {
		s.Log.Warn(warning)
		result.Warnings = append(result.Warnings, warning)
	}
	return result, nil
}

func (r Request) scoreModel(ctx context.Context, s pipeline.Session, m *model.Model, listing *pipeline.Listing, result *Result) (err error) {
	m.Keep = cmp.Or(r.Keep, m.Keep)
	result.Warnings, result.classes = s.WarnOfTruth(m.Features), newClassTable(m.PerClass)
	if ctx, err = s.Start(ctx, ""); err != nil {
		return err
	}
	sources, problems, err := s.Stage(ctx, listing)
	if err = cmp.Or(err, problems.Err()); err != nil {
		return err
	}
	items := pipeline.Items(sources)
	var review pipeline.Review
	err = s.Predict(ctx, m, items, listing.Read, task.Wanted{Metrics: Metrics, Tolerance: &r.Tolerance}, func(i int, p task.Prediction) error {
		if review.Add(p); p.Err != "" {
			problems = append(problems, p.Err)
		} else {
			result.PerImage = append(result.PerImage, result.classes.add(sources[i].Name, p))
		}
		return nil
	})
	notes := s.Warn(append(listing.Notes(""), review.Notes()...))
	result.Warnings = append(result.Warnings, notes...)
	if err = cmp.Or(err, problems.Err()); err != nil || r.Report == "" {
		return err
	}
	page := report.OfModel(r.Model+" on "+r.Data.Location, m, len(items))
	page.Warnings = append(page.Warnings, notes...)
	addScores(page, result)

	from := gallery.Gallery{Session: s, Items: items, Read: listing.Read}
	if err := from.Illustrate(ctx, page, m, func(int, string) (*model.Model, error) { return m, nil }); err != nil {
		return err
	}
	return gallery.Write(ctx, r.Report, page)
}

func addScores(page *report.Report, result *Result) {
	page.Metrics = Metrics
	result.classes.addTo(page)
	for _, image := range result.PerImage {
		page.Models[0].Images = append(page.Models[0].Images, report.ImageScores{Name: image.Name, Tests: [][]float64{image.values}})
	}
}
