// Package strokes is the recipe for pictures with strokes. Its networks say, in
// turn: which borders between superpixels are outlines; which superpixels are
// foreground; the same again, knowing that first answer; and which pixels are.
package strokes

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/intensity"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// The recipe's versions.
var (
	V1 = version(1, 0, nil)
	V2 = version(2, cascade.Folds, recipe.Rising)
)

func version(number, folds int, constraints [][]float64) recipe.Method {
	return recipe.Method{
		Name: "strokes", Version: number, Folds: folds, Labels: recipe.LogOddsLabels, Constraints: constraints,
		Defaults: recipe.Defaults{Pairwise: "contrast", Loss: "hamming", K: 1e2},
		Groups:   []string{"layout", "colour", "likeness", "outlines", "geodesics", "diffusion", "segments", "second pass", "pixels"},
		Open:     func(text []byte) (recipe.Extractor, error) { return open(number, text) },
	}
}

var regionSettings = mlp.Settings{Hidden: []int{32, 16}, Steps: 1200, Epochs: 20, Rate: 0.01, Decay: 0.3, Noise: 0.4}

// Stages are the recipe's networks, in the order of the constants below.
var Stages = []cascade.Stage{
	{Inputs: borderInputs, Members: 3, Settings: mlp.Settings{Hidden: []int{32, 16}, Steps: 1500, Epochs: 8, Rate: 0.01, Decay: 0.1, Noise: 0.1}},
	{Inputs: regionInputs, Members: 3, Settings: regionSettings},
	{Inputs: regionInputs + secondPassInputs, Members: 3, Settings: regionSettings},
	{Inputs: pixelInputs, Members: 3, FirstOnly: true, Settings: mlp.Settings{Hidden: []int{32}, Steps: 3000, Epochs: 8, Rate: 0.01, Decay: 0.02}},
}

const (
	borderStage = iota
	firstRegionStage
	secondRegionStage
	pixelStage
)

// fitted is the recipe's part of a model file.
type fitted struct {
	cascade.Cascade
	version int
}

func open(version int, text []byte) (recipe.Extractor, error) {
	f := fitted{version: version}
	f.HashedFolds = version == 1
	stages := slices.Clone(Stages)
	if version == 1 {
		stages[pixelStage].Members = 1
	}
	err := cmp.Or(json.Unmarshal(text, &f), f.Init(stages))
	return f, err
}

func (fitted) Check(ex *grid.Example) error { return recipe.CheckStrokedPicture(ex) }

// scaled returns an example as the networks see it.
func (f fitted) scaled(ex *grid.Example) (*grid.Example, intensity.Window) {
	if f.version == 1 {
		return ex, intensity.Window{}
	}
	return intensity.Stretch(ex)
}

func (f fitted) Sample(ex *grid.Example, images int) ([]byte, error) {
	ex, _ = f.scaled(ex)
	return f.SampleStage(ex, images, f.sample), nil
}

func (f fitted) Fit(ctx context.Context, samples [][]byte) (any, error) {
	return &f, f.FitStage(ctx, samples)
}

// regionLogits runs the stages that have been fitted, short of the pixels'. It
// returns their last answer, and the inputs for the next one if that is among them.
func regionLogits(p *cascade.Pass, s *picture) (logits []float32, next *cascade.Inputs) {
	e := measure(s)
	c := p.NewInputs(len(s.Borders))
	if e.addBorderInputs(c); len(p.Stages) == borderStage {
		return nil, c
	}
	e.setOutlines(p.Answer(borderStage, c), p.Without == "outlines")
	c = p.NewInputs(s.Len())
	if e.addRegionInputs(c); len(p.Stages) == firstRegionStage {
		return nil, c
	}
	logits = p.Answer(firstRegionStage, c)
	if e.addSecondPassInputs(c, logits); len(p.Stages) == secondRegionStage {
		return logits, c
	}
	return p.Answer(secondRegionStage, c), nil
}

func (f fitted) Extract(ex *grid.Example) *featuremap.Set { return f.Follow()(ex) }

// Follow keeps the superpixels and their measurements for as long as the scaled picture is the same.
func (f fitted) Follow() func(*grid.Example) *featuremap.Set {
	var last *grid.Image
	var s *picture
	return func(ex *grid.Example) *featuremap.Set {
		ex, window := f.scaled(ex)
		if im := ex.Image; last != nil && last.Shape == im.Shape && slices.EqualFunc(last.Channels, im.Channels, slices.Equal) {
			s.placeStrokes(im.Shape, ex.Strokes)
		} else {
			last, s = im, newPicture(ex)
		}
		p := f.NewPass(ex)
		coarse, _ := regionLogits(p, s)
		pixels := s.pixelInputs(coarse, p.Without == "pixels")
		return recipe.LogOddsFeatures(pixels.predict(p), s.shape, ex.Image.Shape, window)
	}
}

// sample draws training rows from a picture and, from version 2 on, from copies
// that teach the networks what to do without colour and sharp outlines.
func (f fitted) sample(p *cascade.Pass, ex *grid.Example) *mlp.Table {
	const scanCopies = 2
	c, targets, weights := trainingRows(p, ex)
	parts := []*cascade.Inputs{c}
	for k := 0; k < scanCopies && f.version > 1; k++ {
		if scan := likeAScan(ex, p.Random); scan != nil {
			c, t, w := trainingRows(p, scan)
			parts, targets, weights = append(parts, c), append(targets, t...), append(weights, w...)
		}
	}
	return cascade.Concat(parts).Table(targets, weights)
}

// trainingRows returns the next stage's inputs, with a target and a weight for each row.
func trainingRows(p *cascade.Pass, ex *grid.Example) (*cascade.Inputs, []float32, []float32) {
	s := newPicture(ex)
	logits, c := regionLogits(p, s)
	foreground, known := cascade.TruthShares(ex, s.shape)
	// IoU counts a wrong pixel for more where the object is small.
	imageWeight := 1 / f32.Sqrt(f32.Mean(foreground)+0.01)
	if len(p.Stages) == pixelStage {
		return s.pixelInputs(logits, p.Without == "pixels").trainingRows(p, foreground, known, imageWeight)
	}
	known = s.Mean(known)
	targets := f32.Zip(s.Mean(foreground), known, func(f, k float32) float32 { return min(f/(k+1e-6), 1) })
	if len(p.Stages) > borderStage {
		return c, targets, f32.Zip(known, s.Area, func(k, area float32) float32 { return imageWeight * k * area / (s.cell * s.cell) })
	}
	// Borders far into the background are outlines of other objects as often as not.
	near := targets
	for range 3 {
		near = s.Neighbourhood(near)
	}
	weights := s.Across(func(a, b int32) float32 {
		return imageWeight * known[a] * known[b] * min(0.02+20*(near[a]+near[b]), 1)
	})
	for e, border := range s.Borders {
		weights[e] *= border.Length / s.cell
	}
	picks, inverse := p.ImportanceSample(weights, 150_000/p.Images)
	return c.Pick(picks), f32.Gather(s.Across(func(a, b int32) float32 { return f32.Abs(targets[a] - targets[b]) }), picks), f32.Zip(f32.Gather(weights, picks), inverse, f32.Mul)
}
