package task

import (
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/expansion"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/internal/raster/overlay"
)

// ofClass returns the labels of one class against the rest. A foreground stroke
// does not say which class it means, and is left out.
func (l labels) ofClass(class int) labels {
	part := labels{shape: l.shape, strokes: slices.Clone(l.strokes)}
	if l.truth != nil {
		part.truth = grid.OfClass(l.classes, l.truth, class)
	}
	grid.EachStroke(l.strokes, func(i int, label uint8) {
		if label == grid.Foreground {
			part.strokes[i] = grid.NoStroke
		}
	})
	return part
}

// ofClass returns the image as the SVM of a class sees it, sharing its features.
func (p *prepared) ofClass(view View, class int) *prepared {
	recipe := features.Recipe{Name: view.Recipe.Name, Version: view.Recipe.Version}
	return &prepared{
		labels: p.labels.ofClass(class), reference: grid.OfClass(p.reference, nil, class),
		features: recipe.OfClass(p.features, class, len(view.Read.Classes)), contrast: p.contrast,
	}
}

// referToClasses makes the reference hold each pixel's class, and the nearest known one's where it has none.
func (p *prepared) referToClasses(classes []uint8) {
	p.reference = slices.Clone(classes)
	if slices.Contains(p.truth, grid.Unknown) {
		_, nearest := grid.Nearest(p.shape, func(i int) bool { return p.truth[i] != grid.Unknown })
		for i, from := range nearest {
			p.reference[i] = classes[max(from, 0)]
		}
	}
	for i, stroke := range p.strokes {
		if stroke == grid.BackgroundStroke {
			p.reference[i] = 0
		}
	}
	p.classes = p.reference
}

// classifier is an image with a model of several classes.
type classifier struct {
	Predict
	image *prepared
	term  *pairwise.Term
	// logOdds is the feature channel that has a network's, or −1 without a network.
	logOdds int
	// background is the logarithm of the network's probability of it.
	background []float32
}

func (q Predict) newClassifier(p *prepared) (*classifier, error) {
	term, err := pairwise.Named(q.View.Pairwise)
	unlabelled := &prepared{labels: labels{shape: p.shape, strokes: p.strokes}, features: p.features, contrast: p.contrast}
	c := &classifier{Predict: q, image: unlabelled, term: term}
	c.logOdds = slices.Index(features.Recipe{Name: q.View.Recipe.Name, Version: q.View.Recipe.Version}.Labels(1), "log-odds")
	if err == nil {
		err = c.withEnergy(1, func(*inference.Energy) {}) // which checks the number of features
	}
	if err != nil || c.logOdds < 0 {
		return c, err
	}
	rest := f32.Fill(p.shape.Len(), 1)
	for k := range q.Classes {
		rest = f32.Zip(rest, c.networkProbability(k+1), f32.Sub)
	}
	const least = 1e-5 // near which the features' rounding takes over
	c.background = f32.Map(rest, func(v float32) float32 { return f32.Log(max(v, least)) })
	return c, nil
}

func (c *classifier) networkProbability(class int) []float32 {
	return f32.Map(c.image.ofClass(c.View, class).features.Values(c.logOdds), func(v float32) float32 { return mlp.Sigmoid(4 * v) })
}

func (c *classifier) withEnergy(class int, use func(*inference.Energy)) error {
	e, err := c.image.ofClass(c.View, class).energy(c.term, model.WeightsOf(c.Weights, class, len(c.Classes)))
	if err == nil {
		use(e)
		energies.Put(e)
	}
	return err
}

func (c *classifier) mask(class int) (y []uint8, err error) {
	if failure := c.withEnergy(class, func(e *inference.Energy) { y, err = inference.Predict(e) }); failure != nil {
		return nil, failure
	}
	return y, err
}

// logits are the network's. Without one they are the SVM's gains, whose size depends
// on the loss and on C, scaled so that a typical pixel is fairly sure.
func (c *classifier) logits(class int) (logits []float32) {
	const typical = 3
	if c.Classes[class-1].Absent {
		return nil
	} else if c.logOdds >= 0 {
		return f32.Zip(c.networkProbability(class), c.background, func(p, background float32) float32 { return f32.Log(p) - background })
	}
	_ = c.withEnergy(class, func(e *inference.Energy) { // whose error mask reports
		size := math.SmallestNonzeroFloat64
		for _, gain := range e.Gain {
			size += math.Abs(gain) / float64(len(e.Gain))
		}
		logits = f32.Generate(len(e.Gain), func(i int) float32 { return f32.Clamp(float32(typical*e.Gain[i]/size), -40, 40) })
	})
	return logits
}

// probabilities has a channel for the background and for each class that is shown, at
// full size. They are the softmax of the logits. Of two channels it returns the second.
func (c *classifier) probabilities(full labels) [][]float32 {
	channels := [][]float32{f32.Fill(c.image.shape.Len(), 1)}
	for k, class := range c.Classes {
		odds := make([]float32, c.image.shape.Len())
		for i, logit := range c.logits(k + 1) {
			odds[i] = mlp.Exp(logit)
		}
		if class.Hidden {
			channels[0] = f32.Zip(channels[0], odds, func(a, b float32) float32 { return a + b })
		} else {
			channels = append(channels, odds)
		}
	}
	for i := range channels[0] {
		total := float32(0)
		for _, channel := range channels {
			total += channel[i]
		}
		for _, channel := range channels {
			channel[i] /= total
		}
	}
	for k := range channels {
		channels[k] = filter.Resize(channels[k], c.image.shape, full.shape)
	}
	if len(channels) == 2 {
		return channels[1:]
	}
	return channels
}

// label returns the class of each pixel, at full size.
func (c *classifier) label(full labels, read *dataset.Case) ([]uint8, error) {
	p := c.image
	y, err := expansion.Claims{
		Shape: p.shape, Classes: len(c.Classes), Mask: c.mask, Logits: c.logits, Strokes: p.strokes, NoBackground: c.NoBackground,
	}.Settle()
	if err != nil {
		return nil, err
	}
	y = dataset.EnlargeClasses(y, p.shape, full.shape)
	for i, class := range y {
		if class > 0 && (c.Classes[class-1].Hidden || full.strokes != nil && full.strokes[i] == grid.BackgroundStroke) {
			y[i] = 0
		}
	}
	if read != nil {
		read.ClearExcluded(y)
	}
	if c.Largest {
		measure.KeepLargest(full.shape, y)
	}
	return y, nil
}

// segmentClasses is segment for a model of several classes.
func (q Predict) segmentClasses(r *Runner, p *prepared, full labels, c *dataset.Case) (result Prediction, err error) {
	classifier, err := q.newClassifier(p)
	if err != nil {
		return result, err
	}
	y, err := classifier.label(full, c)
	if err != nil {
		return result, err
	}
	if result.OneClass = grid.Count(y, y[0]) == len(y); q.Metrics != nil {
		truth := ClassTruth{Shape: full.shape, Truth: full.truth, Classes: full.classes, Of: q.Classes}
		if q.Tolerance != nil {
			truth.Spacing = c.Image.Spacing
		}
		if err := truth.score(&result, r.lossOf, q.Wanted, y); err != nil {
			return result, err
		}
	}
	if q.Runs {
		result.ClassRuns, result.Shape = grid.EncodeClassRuns(y), full.shape
	}
	if q.Probabilities {
		result.Probabilities = new(Output)
		if result.Probabilities.Extension, result.Probabilities.Data, err = c.EncodeProbabilities(classifier.probabilities(full)...); err != nil {
			return result, err
		}
	}
	return result, q.encodeClasses(&result, c, y)
}

func (q Predict) encodeClasses(result *Prediction, c *dataset.Case, y []uint8) (err error) {
	classes := model.ClassList(q.Classes)
	if q.Objects {
		result.Objects, result.PixelSize = measure.Objects(c.InFileOrder(y)), c.PixelSize()
	}
	if q.Mask {
		result.Mask = new(Output)
		result.Mask.Extension, result.Mask.Data, err = c.EncodeClasses(classes, y)
	}
	if q.Overlay && err == nil {
		result.Overlay = &Output{Extension: ".png"}
		result.Overlay.Data, err = overlay.ClassesPNG(c.Image, y, classes.Colours())
	}
	return err
}

// Labelling returns what Runs or ClassRuns hold.
func (p Prediction) Labelling() ([]uint8, error) {
	y := make([]uint8, p.Shape.Len())
	if p.ClassRuns != nil {
		return y, grid.DecodeClassRuns(p.ClassRuns, y)
	}
	return y, grid.DecodeRuns(p.Runs, y)
}
