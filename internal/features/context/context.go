// Package context is the recipe after Tu and Bai's auto-context. A network labels
// each pixel from a filter bank, read at the pixel and in rings about it. Each later
// network also reads the last one's answers, and revises the uncertain pixels.
package context

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/colour"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/intensity"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// The recipe's versions.
var (
	V1 = version(1, 0, 1e4, nil)
	V2 = version(2, cascade.Folds, 3e3, recipe.Rising)
)

func version(number, folds int, k float64, constraints [][]float64) recipe.Method {
	return recipe.Method{
		Name: "context", Version: number, Folds: folds, Labels: recipe.LogOddsLabels, Constraints: constraints,
		Defaults: recipe.Defaults{Pairwise: "contrast", Loss: "hamming", K: k},
		Groups:   []string{"intensity", "edges", "surroundings", "position", "second pass"},
		Open:     func(text []byte) (recipe.Extractor, error) { return open(number, text) },
	}
}

var later = cascade.Stage{Members: 3, Settings: mlp.Settings{Hidden: []int{64, 32}, Steps: 2000, Epochs: 10, Rate: 0.01, Decay: 0.1, Noise: 0.1}}

// Stages are the recipe's networks. Their numbers of inputs depend on the atlas.
var Stages = []cascade.Stage{{Members: 3, Settings: mlp.Settings{Hidden: []int{32, 16}, Steps: 1000, Epochs: 10, Rate: 0.01, Decay: 0.1, Noise: 0.1}}, later, later}

// fitted is the recipe's part of a model file. Its fields are fitted in order.
type fitted struct {
	Intensity *intensity.Plan `json:"intensity,omitempty"` // from version 2 on
	Atlas     *atlas          `json:"atlas,omitempty"`
	cascade.Cascade
	version int
}

func open(version int, text []byte) (recipe.Extractor, error) {
	f := fitted{version: version}
	f.HashedFolds = version == 1
	if err := json.Unmarshal(text, &f); err != nil {
		return nil, err
	}
	if f.Intensity != nil || version > 1 && f.Atlas != nil {
		if err := f.Intensity.Validate(); err != nil {
			return nil, err
		}
	}
	stages := slices.Clone(Stages)
	if f.Atlas != nil || len(f.Stages) > 0 {
		if err := f.Atlas.validate(); err != nil {
			return nil, err
		}
		// Count each stage's inputs, by placing them on a single pixel.
		pixel := []float32{0}
		im := &grid.Image{Shape: grid.Shape{Width: 1, Height: 1, Depth: 1}, Channels: [][]float32{pixel}}
		b := f.newFilterBank(im)
		b.addImage(im, f.Atlas.Channels)
		b.addPrior(nil)
		stages[0].Inputs = len(b.taps)
		b.addPrevious(pixel, pixel, false)
		stages[1].Inputs, stages[2].Inputs = len(b.taps), len(b.taps)
	}
	err := f.Init(stages)
	return f, err
}

func (f fitted) Check(ex *grid.Example) error {
	channels, a := len(ex.Image.Channels), f.Atlas
	if channels > MaxChannels {
		return fmt.Errorf("take at most %d channels, not %d: use --features raw", MaxChannels, channels)
	}
	if a != nil {
		if err := recipe.CheckDimensions(ex.Image, a.Volumes); err != nil {
			return err
		}
	}
	switch {
	case f.Intensity != nil:
		return f.Intensity.Check(ex.Image)
	case a != nil && channels != a.Channels && (!colour.IsPicture(channels) || !colour.IsPicture(a.Channels)):
		return fmt.Errorf("were fitted to images with %d channels, and this one has %d", a.Channels, channels)
	}
	return nil
}

// scaled returns an example as the networks see it.
func (f fitted) scaled(ex *grid.Example) (*grid.Example, intensity.Window) {
	if f.Intensity == nil {
		return ex, intensity.Window{}
	}
	return f.Intensity.Apply(ex)
}

func (f fitted) Sample(ex *grid.Example, images int) ([]byte, error) {
	if f.version > 1 && f.Intensity == nil {
		return json.Marshal(intensity.Summarise(ex))
	}
	if ex, _ = f.scaled(ex); f.Atlas == nil {
		return sampleAtlas(ex)
	}
	return f.SampleStage(ex, images, f.sample), nil
}

func (f fitted) Fit(ctx context.Context, samples [][]byte) (_ any, err error) {
	if f.version > 1 && f.Intensity == nil {
		summaries, err := recipe.DecodeSamples[intensity.Summary](samples)
		if err != nil {
			return nil, cascade.ErrDamagedSample
		}
		f.Intensity, err = intensity.Fit(summaries)
		return f, err
	}
	if f.Atlas == nil {
		f.Atlas, err = fitAtlas(samples)
		return f, err
	}
	return &f, f.FitStage(ctx, samples)
}

// leastUncertain is the probability of foreground nearby below which a pixel is settled.
const leastUncertain = 0.004

// logOdds runs the stages that have been fitted. It returns their answer,
// and the taps and the pixels that are uncertain for the next stage, if there is one.
func (f fitted) logOdds(p *cascade.Pass, im *grid.Image, prior []float32, last bool) (logits []float32, taps []cascade.Tap, open []int32) {
	b := f.newFilterBank(im)
	b.addImage(im, f.Atlas.Channels)
	b.addPrior(prior)
	plain := slices.Clip(b.taps)
	logits, open = make([]float32, im.Shape.Len()), where(im.Shape.Len(), func(int) bool { return true })
	for stage := range p.Stages {
		if p.Revise(logits, stage, im.Shape, b.taps, open); last && stage == len(p.Stages)-1 {
			break
		}
		probability := f32.Map(logits, mlp.Sigmoid)
		b.taps = plain
		b.addPrevious(slices.Clone(logits), probability, prior != nil)
		near := b.blur(probability, 1.5)
		open = where(len(near), func(i int) bool { return near[i] > leastUncertain })
	}
	return logits, b.taps, open
}

func (f fitted) Extract(ex *grid.Example) *featuremap.Set {
	ex, window := f.scaled(ex)
	im := reduced(ex.Image, maxPixels)
	logits, _, _ := f.logOdds(f.NewPass(ex), im, f.Atlas.priorFor(im.Shape, ex.Fold, nil), true)
	return recipe.LogOddsFeatures(logits, im.Shape, ex.Image.Shape, window)
}

// sample draws pixels from augmented copies of an example, most densely
// beside the true outline and where the last stage was unsure or wrong.
func (f fitted) sample(p *cascade.Pass, ex *grid.Example) *mlp.Table {
	rows, original := 400_000, newLabelled(ex, reduced(ex.Image, maxPixels))
	if len(p.Stages) == 0 {
		rows /= 2
	}
	prior := f.Atlas.priorFor(original.image.Shape, ex.Fold, ex)
	// Reading the taps in a mirror costs nothing, and makes copies of a large image needless.
	mirrors, copiedPixels := 1, 4_000_000
	if f.version > 1 && prior == nil {
		mirrors, copiedPixels = 1<<f.newFilterBank(original.image).axes, 1_000_000
	}
	copies := min(max(84/p.Images, 1), 4, max(copiedPixels/len(original.known), 1))
	var parts []*cascade.Inputs
	var targets, weights []float32
	for k := range copies {
		l := original.augmented(p.Random, k, prior == nil)
		im, foreground, known := l.image, l.foreground, l.known
		logits, taps, open := f.logOdds(p, im, prior, false)
		near := f.newFilterBank(im).blur(foreground, 2)
		importance := f32.Generate(len(open), func(k int) float32 {
			i := open[k]
			importance := 0.01 + near[i]*(1-near[i])
			if guess := mlp.Sigmoid(logits[i]); len(p.Stages) > 0 {
				importance = importance/2 + guess*(1-guess) + f32.Abs(guess-foreground[i])/2
			}
			return known[i] * importance
		})
		picks, inverse := p.ImportanceSample(importance, max(rows/max(p.Images*copies, 16), 16))
		for mirror := range mirrors {
			var pixels []int32
			for k := mirror; k < len(picks); k += mirrors {
				i := open[picks[k]]
				pixels, targets, weights = append(pixels, i), append(targets, foreground[i]), append(weights, inverse[k]/float32(len(known)))
			}
			c := p.NewInputs(0)
			c.Read(im.Shape, mirrored(taps, mirror), pixels)
			parts = append(parts, c)
		}
	}
	return cascade.Concat(parts).Table(targets, weights)
}

// where lists the indices below n that pass a test.
func where(n int, test func(i int) bool) []int32 {
	var indices []int32
	for i := range n {
		if test(i) {
			indices = append(indices, int32(i))
		}
	}
	return indices
}
