package evaluate

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/gallery"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/task"
)

// ClassScores are those of one class against the rest: in one image, or the means over
// the images whose true or predicted mask has it. They are null if there are none.
type ClassScores struct {
	Label  int      `json:"label"`
	Name   string   `json:"name"`
	Images int      `json:"images"`
	Dice   *float64 `json:"dice"`
	IoU    *float64 `json:"iou"`
	HD95   *float64 `json:"hd95"`
	NSD    *float64 `json:"nsd"`
}

// classTable gathers the scores of several classes.
type classTable struct {
	classes []model.Class
	// images has, for each class, its scores in each image that has it.
	images [][]ImageScores
	// confusion counts pixels by their true and their predicted class, the background first.
	confusion [][]int
}

// newClassTable returns nil without classes.
func newClassTable(classes []model.Class) *classTable {
	if classes == nil {
		return nil
	}
	t := &classTable{classes: classes, images: make([][]ImageScores, len(classes))}
	for range len(classes) + 1 {
		t.confusion = append(t.confusion, make([]int, len(classes)+1))
	}
	return t
}

// add takes in a prediction, and returns its scores. The table may be nil.
func (t *classTable) add(name string, p task.Prediction) ImageScores {
	image := ScoresOf(name, p.Scores)
	if image.Surface = p.Surface; t == nil {
		return image
	}
	var each []ImageScores
	for _, s := range p.PerClass {
		scores := ScoresOf(name, s.Scores)
		scores.Surface = s.Surface
		each, t.images[s.Class-1] = append(each, scores), append(t.images[s.Class-1], scores)
		image.PerClass = append(image.PerClass, describe(t.classes[s.Class-1], scores, 1))
	}
	if image.NSD = 1; each != nil {
		image.Surface, _ = meanSurface(each)
	}
	for _, c := range p.Confusion {
		t.confusion[c.True][c.Predicted] += c.Pixels
	}
	return image
}

func describe(class model.Class, s ImageScores, images int) ClassScores {
	return ClassScores{class.Label, class.Name, images, &s.Dice, &s.IoU, s.HD95, &s.NSD}
}

// mean averages a class's scores. Its warning, unless empty, says what the mean leaves out.
func (t *classTable) mean(k int) (mean ImageScores, warning string) {
	s := Mean(t.images[k])
	mean = ScoresOf("", []float64{s.IoU, s.Dice, s.Hamming, s.Eight, s.Square, s.Biconvex})
	mean.Surface, warning = meanSurface(t.images[k])
	return mean, warning
}

// summarise gives the result its classes, and their means as its scores.
func (t *classTable) summarise(result *Result) (warnings []string) {
	var means []ImageScores
	for k, class := range t.classes {
		switch {
		case class.Hidden:
		case t.images[k] == nil:
			result.PerClass = append(result.PerClass, ClassScores{Label: class.Label, Name: class.Name})
			warnings = append(warnings, fmt.Sprintf("class %s is in no true or predicted mask, and is left out of the means", class))
		default:
			mean, warning := t.mean(k)
			means, result.PerClass = append(means, mean), append(result.PerClass, describe(class, mean, len(t.images[k])))
			if warning != "" {
				warnings = append(warnings, fmt.Sprintf("class %s: %s", class, warning))
			}
		}
	}
	if result.NSD = 1; means != nil {
		result.Scores = Mean(means)
		result.Surface, _ = meanSurface(means)
	}
	return warnings
}

// addTo gives a page the classes' scores and their confusion matrix. The table may be nil.
func (t *classTable) addTo(page *report.Report) {
	if t == nil {
		return
	}
	page.Classes, page.Confusion = t.classes, t.confusion
	page.ClassScores = make([]report.ClassScores, len(t.classes))
	for k, images := range t.images {
		if images != nil {
			mean, _ := t.mean(k)
			worst := slices.MinFunc(images, func(a, b ImageScores) int { return cmp.Compare(a.Dice, b.Dice) })
			page.ClassScores[k] = report.ClassScores{Images: len(images), Dice: mean.Dice, IoU: mean.IoU, Surface: mean.Surface, Worst: worst.Name}
		}
	}
}

// classesOf returns the class of each pixel in the i-th prediction.
func (p predictions) classesOf(ctx context.Context, i int, c *dataset.Case, classes dataset.ClassList) ([]uint8, []string, error) {
	files, err := dataset.Fetch(ctx, p.store, p.masks[i])
	if err != nil {
		return nil, nil, err
	}
	y, notes, err := c.DecodeClasses(files.Mask, files.MaskData, classes)
	if err == nil && p.keepLargest {
		measure.KeepLargest(c.Image.Shape, y)
	}
	return y, notes, err
}

// scoreClassFolder is scoreFolder with --classes.
func (r Request) scoreClassFolder(ctx context.Context, s pipeline.Session, listing *pipeline.Listing, folder predictions, names []string, result *Result) error {
	if err := s.FindClasses(ctx, listing); err != nil {
		return err
	}
	var classes []model.Class
	for _, class := range listing.Classes {
		classes = append(classes, model.Class{KeptClass: class})
	}
	scored := make([]task.Prediction, len(names))
	err := s.EachCase(ctx, "scoring", listing, func(i int, c *dataset.Case) error {
		y, notes, err := folder.classesOf(ctx, i, c, listing.Classes)
		if err == nil {
			truth := task.ClassTruth{Shape: c.Image.Shape, Spacing: c.Image.Spacing, Truth: c.Truth, Classes: c.Classes, Of: classes}
			scored[i], err = truth.Score(task.Wanted{Metrics: Metrics, Tolerance: &r.Tolerance}, y)
			scored[i].Notes = slices.Concat(c.Notes, notes)
		}
		return err
	})
	if err != nil {
		return err
	}
	notes := listing.Notes(r.Predicted)
	result.classes = newClassTable(classes)
	for i, p := range scored {
		result.PerImage, notes = append(result.PerImage, result.classes.add(names[i], p)), append(notes, p.Notes...)
	}
	if result.Warnings = s.Warn(notes); r.Report == "" {
		return nil
	}
	return r.reportFolder(ctx, listing, names, result, func(i int, c *dataset.Case) ([]uint8, error) {
		y, _, err := folder.classesOf(ctx, i, c, listing.Classes)
		return y, err
	})
}

// reportFolder writes the page of a folder of predictions, of which label reads the i-th.
func (r Request) reportFolder(ctx context.Context, listing *pipeline.Listing, names []string, result *Result, label func(i int, c *dataset.Case) ([]uint8, error)) error {
	page := &report.Report{
		Title: r.Predicted + " against " + r.Data.Location, Settings: []report.Setting{{Name: "Images", Value: strconv.Itoa(len(names))}},
		Models: []report.Model{{Loss: "predicted"}}, Warnings: result.Warnings,
	}
	addScores(page, result)
	err := page.Illustrate(
		func(name string) (*dataset.Case, error) { return listing.Load(ctx, slices.Index(names, name)) },
		func(_ int, c *dataset.Case) ([]uint8, error) { return label(slices.Index(names, c.Name), c) },
	)
	if err != nil {
		return err
	}
	return gallery.Write(ctx, r.Report, page)
}
