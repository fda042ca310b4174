package features

import (
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// strokesMethod reasons about a picture's regions, and then about its pixels.
// Its networks say, in turn: which borders between regions are outlines; which
// regions are foreground; the same again, knowing that first guess; and which
// pixels are.
var strokesMethod = method{
	name:     "strokes",
	version:  1,
	defaults: Defaults{Pairwise: "contrast", Loss: "hamming", K: 1e2},
	labels:   logitLabels,
	check:    checkStrokedPicture,
	extract:  extractStrokes,
	sample:   sampleStrokes,
	groups:   []string{"layout", "colour", "likeness", "outlines", "geodesics", "diffusion", "segments", "second pass", "pixels"},
	stages:   strokesStages(),
}

func strokesStages() []stage {
	regionSettings := mlp.Settings{Hidden: []int{32, 16}, Steps: 1200, Epochs: 20, Rate: 0.01, Decay: 0.3, Noise: 0.4}
	return []stage{
		{fixed(borderInputs), 3, mlp.Settings{Hidden: []int{32, 16}, Steps: 1500, Epochs: 8, Rate: 0.01, Decay: 0.1, Noise: 0.1}},
		{fixed(regionInputs), 3, regionSettings},
		{fixed(regionInputs + guessInputs), 3, regionSettings},
		{fixed(pixelInputs), 1, mlp.Settings{Hidden: []int{32}, Steps: 3000, Epochs: 8, Rate: 0.01, Decay: 0.02}},
	}
}

// The stages of strokesMethod.
const (
	borderStage = iota
	firstRegionStage
	secondRegionStage
	pixelStage
)

func fixed(inputs int) func(*fitted) int { return func(*fitted) int { return inputs } }

// regionLogits runs the stages that have been fitted, short of the pixels'. It
// returns their last answer, and the cues for the next one if that is among them.
func regionLogits(p *pass, s *scene) (logits []float32, next *cues) {
	e := newEvidence(s)
	c := p.cues(len(s.Borders))
	if e.addBorderCues(c); len(p.Stages) == borderStage {
		return nil, c
	}
	e.setOutlines(p.answer(borderStage, c), p.Without == "outlines")
	c = p.cues(s.Len())
	if e.addRegionCues(c); len(p.Stages) == firstRegionStage {
		return nil, c
	}
	logits = p.answer(firstRegionStage, c)
	if e.addGuessCues(c, logits); len(p.Stages) == secondRegionStage {
		return logits, c
	}
	return p.answer(secondRegionStage, c), nil
}

func extractStrokes(p *pass, ex *grid.Example) *featuremap.Set {
	s := newScene(ex)
	coarse, _ := regionLogits(p, s)
	detail := s.pixelCues(coarse, p.Without == "pixels")
	return logitFeatures(detail.logits(p), s.shape, ex.Image.Shape)
}

func sampleStrokes(p *pass, ex *grid.Example) *mlp.Table {
	s := newScene(ex)
	logits, c := regionLogits(p, s)
	foreground, known := truthPlanes(ex, s.shape)
	// IoU counts a wrong pixel for more where the object is small.
	emphasis := 1 / sqrt(mean(foreground)+0.01)
	if len(p.Stages) == pixelStage {
		return s.pixelCues(logits, p.Without == "pixels").table(p, foreground, known, emphasis)
	}
	known = s.Mean(known)
	targets := combine(s.Mean(foreground), known, func(f, k float32) float32 { return min(f/(k+1e-6), 1) })
	if len(p.Stages) > borderStage {
		return c.table(targets, combine(known, s.Area, func(k, area float32) float32 { return emphasis * k * area / (s.cell * s.cell) }))
	}
	// Borders far into the background are outlines of other objects as often as not.
	near := targets
	for range 3 {
		near = s.Neighbourhood(near)
	}
	weights := s.Across(func(a, b int32) float32 {
		return emphasis * known[a] * known[b] * min(0.02+20*(near[a]+near[b]), 1)
	})
	for e, border := range s.Borders {
		weights[e] *= border.Length / s.cell
	}
	picks, inverse := p.draw(weights, 150_000/p.images)
	return c.pick(picks).table(gatherOne(s.Across(func(a, b int32) float32 { return abs(targets[a] - targets[b]) }), picks), combine(gatherOne(weights, picks), inverse, times))
}
