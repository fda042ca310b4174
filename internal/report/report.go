// Package report writes the results of a sweep, a training run or an
// evaluation as one HTML file that needs nothing else to be read.
package report

import (
	"bytes"
	_ "embed" // for the page's template and style
	"fmt"
	"html/template"

	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
)

// baseline is the training loss that the others are compared with.
const baseline = "hamming"

// Report is what a page shows. A part without data is left out.
type Report struct {
	Title    string
	Settings []Setting
	Warnings []string
	// ReadsTruth marks every result as coming from features that read the mask.
	ReadsTruth bool
	Metrics    []string
	Models     []Model
	Choice     Choice
	Networks   []unet.Network
	Examples   []Example
	Features   *Features
	// Classes are those of the first model, if it has several. ClassScores, unless nil, has
	// one for each, and Confusion counts pixels by true and predicted class, from the background.
	Classes     []model.Class
	ClassScores []ClassScores
	Confusion   [][]int
}

// Setting is one fact about how the results were made.
type Setting struct{ Name, Value string }

// Model is what training with one loss gave.
type Model struct {
	Loss string
	// Images lists the same images in the same order for every model.
	Images []ImageScores
	// Selection is the metric by which Validation chose C.
	Selection  string
	Validation []Candidate
	Rounds     []model.Round
	// OracleCalls and Seconds add up all the trials of a sweep.
	OracleCalls int
	Seconds     float64
	// C is that of the model whose Rounds and Weights these are.
	C float64
	// Weights are the unary weights, the bias and the pairwise weights.
	Weights []float64
}

// ImageScores has a row for each time that an image was tested, with a value
// for each of the report's metrics.
type ImageScores struct {
	Name  string
	Tests [][]float64
}

// Candidate is one value of C in cross-validation.
type Candidate struct {
	C float64
	// Scores has the validation scores of each image.
	Scores [][]float64
	// Chosen counts the splits that picked it.
	Chosen int
}

// Example is an image with each model's labelling of it, at the image's size.
type Example struct {
	Rank string // "Best", "Median" or "Worst"
	*grid.Example
	Predictions [][]uint8
}

// Features are the maps of one image.
type Features struct {
	Image string
	Shape grid.Shape
	// Names has one for each weight.
	Names []string
	Maps  [][]float32
	// Truth, if not nil, picks the slice of a volume to show.
	Truth []uint8
}

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
)

// page is a report in the form that the template prints.
type page struct {
	*Report
	Style               template.CSS
	Scores, Tests       *table
	PerImage            *table
	PerClass, Confused  *table
	Legend              []swatch
	AgainstC, Progress  []figure
	Gallery, Comparison []strip
	ErrorKey, AgreeKey  []swatch
	Candidates, Maps    []figure
	Learning            []figure
	LearningKey         []swatch
	Weights             *table
}

// figure is a picture with its caption.
type figure struct {
	Source          template.URL
	Caption, Detail string
}

// strip is a row of pictures of one image.
type strip struct {
	Rank, Name string
	Figures    []figure
}

// swatch is an entry of a legend.
type swatch struct {
	Colour template.CSS
	Source template.URL
	Label  string
}

// HTML returns the page.
func (r *Report) HTML() ([]byte, error) {
	p := page{
		Report: r, Style: template.CSS(pageStyle),
		Scores: r.scoreTable(), Tests: r.testTable(), PerImage: r.imageTable(), Weights: r.weightTable(),
		PerClass: r.classTable(), Confused: r.confusionTable(),
	}
	for _, add := range []func() error{p.addLearningCurves, p.addChoice, p.addPlots, p.addGallery, p.addComparison, p.addMaps} {
		if err := add(); err != nil {
			return nil, fmt.Errorf("drawing the report: %w", err)
		}
	}
	parsed, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	if err := parsed.Execute(&out, p); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}
