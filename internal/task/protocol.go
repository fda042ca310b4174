// Package task says what a worker is asked and what it answers, and does the
// work. A result is a pure function of its task: caches only save time.
package task

import (
	"context"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Version changes whenever a task or a result changes its form or meaning.
const Version = 1

// Executor runs jobs: in this process, or on a cluster's workers. It is safe
// for concurrent use.
type Executor interface {
	// Share makes the bytes that load returns readable by tasks, and returns
	// their hash. The executor keeps load, not the bytes.
	Share(ctx context.Context, load Loader) (Hash, error)
	// Run does the job for each item and returns the results in the items'
	// order. It calls progress, unless nil, with the number of items finished so
	// far, one call at a time. An item that fails by its own fault, such as a bad
	// file, has Result.Err set and does not stop the others.
	Run(ctx context.Context, job Job, items []Item, progress func(done int)) ([]Result, error)
}

// Loader reads one file, and may be called again later.
type Loader func(ctx context.Context) ([]byte, error)

// Task is a job with the items that one worker gets at once.
type Task struct {
	Version int    `json:"version"`
	Job     Job    `json:"job"`
	Items   []Item `json:"items"`
}

// Kind is what a job does with each item.
type Kind string

// The kinds of job, in the order in which training uses them.
const (
	Survey  Kind = "survey"  // read and check the files; gives Facts
	Sample  Kind = "sample"  // draw pixels for fitting a recipe; gives Sample
	Prepare Kind = "prepare" // extract and cache the features; gives Facts
	Infer   Kind = "infer"   // loss-augmented inference; gives Planes, Upper and Warm
	Predict Kind = "predict" // segment; gives Scores and Outputs
)

// Job is the part of a task that all its items share.
type Job struct {
	Kind Kind `json:"kind"`
	View View `json:"view"`
	// Images is how many images a Sample job draws from in all.
	Images int `json:"images,omitempty"`
	// Weights are the unary weights, the bias and the pairwise weights.
	Weights []float64 `json:"weights,omitempty"`
	// Loss is what Infer adds to the score, and what Prepare checks.
	Loss   string `json:"loss,omitempty"`
	Solver string `json:"solver,omitempty"`
	// Gap is the relative gap at which a solver with a bound may stop.
	Gap float64 `json:"gap,omitempty"`
	// Metrics are what Predict scores against the mask: "iou", "dice" or a loss.
	Metrics []string `json:"metrics,omitempty"`
	// Mask and Overlay ask Predict for those files.
	Mask    bool `json:"mask,omitempty"`
	Overlay bool `json:"overlay,omitempty"`
	// Runs asks Predict for the labelling at full size, run-length coded, with its shape in Facts.
	Runs bool `json:"runs,omitempty"`
	// Keep tells Predict that the images will come again, and are worth caching.
	Keep bool `json:"keep,omitempty"`
}

// View says how an image's files become features and edges.
type View struct {
	Read     dataset.Options `json:"read"`
	Pixels   int             `json:"pixels,omitempty"`
	Recipe   RecipeRef       `json:"recipe"`
	Pairwise string          `json:"pairwise,omitempty"`
}

// RecipeRef is a feature recipe whose fitted part has been shared.
type RecipeRef struct {
	Name    string `json:"name,omitempty"`
	Version int    `json:"version,omitempty"`
	Fitted  Hash   `json:"fitted,omitempty"`
}

// Item is one image of a job.
type Item struct {
	Source Source `json:"source"`
	// Warm is a run-length labelling for Infer to start from.
	Warm []byte `json:"warm,omitempty"`
	// Pixels is the working size, if known. Executors plan batches by it.
	Pixels int `json:"pixels,omitempty"`
}

// Source names the shared files of one example.
type Source struct {
	Name  string `json:"name"`
	Image File   `json:"image"`
	// ImageData and MaskData are the .img halves of .hdr files.
	ImageData File `json:"image_data,omitzero"`
	Mask      File `json:"mask,omitzero"`
	MaskData  File `json:"mask_data,omitzero"`
	Strokes   File `json:"strokes,omitzero"`
}

// Files lists the example's files, absent ones too.
func (s Source) Files() []File { return []File{s.Image, s.ImageData, s.Mask, s.MaskData, s.Strokes} }

// File is a shared file. Name is for messages and for telling its format; it
// is never used to find the file.
type File struct {
	Name string `json:"name"`
	Hash Hash   `json:"hash"`
}

// Result answers one item.
type Result struct {
	// Err says why this item cannot be done, and names the file.
	Err    string  `json:"err,omitempty"`
	Facts  *Facts  `json:"facts,omitempty"`
	Sample []byte  `json:"sample,omitempty"`
	Planes []Plane `json:"planes,omitempty"`
	// Upper is a proven bound on the item's hinge loss, if the solver has one.
	Upper *float64 `json:"upper,omitempty"`
	Warm  []byte   `json:"warm,omitempty"`
	// Scores has a value for each of the job's Metrics.
	Scores []float64 `json:"scores,omitempty"`
	// OneClass says that a prediction's pixels outside strokes all have one label.
	OneClass bool    `json:"one_class,omitempty"`
	Runs     []byte  `json:"runs,omitempty"`
	Mask     *Output `json:"mask,omitempty"`
	Overlay  *Output `json:"overlay,omitempty"`
}

// Plane is one labelling y as the QP sees it.
type Plane struct {
	Loss  float64   `json:"loss"`  // Δ(truth, y)
	Delta []float64 `json:"delta"` // φ(y) − φ(truth)
}

// Output is an encoded file.
type Output struct {
	Extension string `json:"extension"` // with its dot
	Data      []byte `json:"data"`
}

// Facts describe an example at its working size.
type Facts struct {
	Shape    grid.Shape `json:"shape"`
	Channels int        `json:"channels"`
	// Grey says that the one channel is a picture's, and can be read as three.
	Grey bool `json:"grey,omitempty"`
	// Features and the loss's PixelCost are set by Prepare, and Notes by Survey.
	Features   int      `json:"features,omitempty"`
	PixelCost  float64  `json:"pixel_cost,omitempty"`
	Known      int      `json:"known"`
	Foreground int      `json:"foreground"`
	HasStrokes bool     `json:"has_strokes,omitempty"`
	Notes      []string `json:"notes,omitempty"`
}
