package features

import (
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// contextMethod is Tu and Bai's auto-context. A network labels each pixel from a
// filter bank, read at the pixel and in rings about it. Each later network also
// reads the last one's answers, and revises the pixels that are in doubt.
var contextMethod = method{
	name:     "context",
	version:  1,
	defaults: Defaults{Pairwise: "contrast", Loss: "hamming", K: 1e4},
	labels:   logitLabels,
	check:    checkContext,
	extract:  extractContext,
	sample:   sampleContext,
	hasAtlas: true,
	groups:   []string{"intensity", "edges", "surroundings", "position", "second pass"},
	stages:   contextStages(),
}

func contextStages() []stage {
	first := mlp.Settings{Hidden: []int{32, 16}, Steps: 1000, Epochs: 10, Rate: 0.01, Decay: 0.1, Noise: 0.1}
	later := first
	later.Hidden, later.Steps = []int{64, 32}, 2000
	const members = 3
	return []stage{{contextInputs(false), members, first}, {contextInputs(true), members, later}, {contextInputs(true), members, later}}
}

func checkContext(f *fitted, ex *grid.Example) error {
	channels := len(ex.Image.Channels)
	switch a := f.Atlas; {
	case channels > maxContextChannels:
		return fmt.Errorf("take at most %d channels, not %d: use --features raw", maxContextChannels, channels)
	case a == nil:
		return nil
	case a.Volumes && ex.Image.Shape.Depth == 1:
		return errors.New("were fitted to volumes, and this image is 2-D")
	case !a.Volumes && ex.Image.Shape.Depth > 1:
		return errors.New("were fitted to 2-D images, and this is a volume: pick a plane with --slice")
	case channels != a.Channels && (!isPicture(channels) || !isPicture(a.Channels)):
		return fmt.Errorf("were fitted to images with %d channels, and this one has %d", a.Channels, channels)
	}
	return nil
}

// contextInputs counts a stage's probes, by placing them on a single pixel.
func contextInputs(guessed bool) func(*fitted) int {
	return func(f *fitted) int {
		pixel := []float32{0}
		im := &grid.Image{Shape: grid.Shape{Width: 1, Height: 1, Depth: 1}, Channels: [][]float32{pixel}}
		b := newBank(f, im)
		b.addImage(im, f.Atlas.Channels)
		if b.addPlace(nil); guessed {
			b.addGuess(pixel, pixel, false)
		}
		return len(b.probes)
	}
}

// leastInDoubt is the probability of foreground nearby below which a pixel is settled.
const leastInDoubt = 0.004

// contextLogits runs the stages that have been fitted. It returns their answer,
// and the probes and the pixels in doubt for the next stage, if there is one.
func contextLogits(p *pass, im *grid.Image, prior []float32, last bool) (logits []float32, probes []probe, open []int32) {
	b := newBank(p.fitted, im)
	b.addImage(im, p.Atlas.Channels)
	b.addPlace(prior)
	plain := slices.Clip(b.probes)
	logits, open = make([]float32, im.Shape.Len()), where(im.Shape.Len(), func(int) bool { return true })
	for stage := range p.Stages {
		if p.revise(logits, stage, im.Shape, b.probes, open); last && stage == len(p.Stages)-1 {
			break
		}
		probability := apply(logits, mlp.Sigmoid)
		b.probes = plain
		b.addGuess(slices.Clone(logits), probability, prior != nil)
		near := b.blur(probability, 1.5)
		open = where(len(near), func(i int) bool { return near[i] > leastInDoubt })
	}
	return logits, b.probes, open
}

func extractContext(p *pass, ex *grid.Example) *featuremap.Set {
	im := reduced(ex.Image, contextPixels)
	var prior []float32
	if p.Atlas.Prior != nil {
		prior = p.Atlas.priorFor(im.Shape, nil)
	}
	logits, _, _ := contextLogits(p, im, prior, true)
	return logitFeatures(logits, im.Shape, ex.Image.Shape)
}

// sampleContext samples pixels from distorted copies of an example, most densely
// beside the true outline and where the last stage was unsure or wrong.
func sampleContext(p *pass, ex *grid.Example) *mlp.Table {
	rows, original := 400_000, newLesson(ex, reduced(ex.Image, contextPixels))
	copies := min(max(84/p.images, 1), 4, max(4_000_000/len(original.known), 1))
	if len(p.Stages) == 0 {
		rows /= 2
	}
	var prior []float32
	if p.Atlas.Prior != nil {
		prior = p.Atlas.priorFor(original.image.Shape, stretchedMask(ex))
	}
	var parts []*cues
	var targets, weights []float32
	for k := range copies {
		l := original.distorted(p.random, k, prior == nil)
		im, foreground, known := l.image, l.foreground, l.known
		logits, probes, open := contextLogits(p, im, prior, false)
		near := newBank(p.fitted, im).blur(foreground, 2)
		interest := column(len(open), func(k int) float32 {
			i := open[k]
			interest := 0.01 + near[i]*(1-near[i])
			if guess := mlp.Sigmoid(logits[i]); len(p.Stages) > 0 {
				interest = interest/2 + guess*(1-guess) + abs(guess-foreground[i])/2
			}
			return known[i] * interest
		})
		picks, inverse := p.draw(interest, max(rows/max(p.images*copies, 16), 16))
		for k, pick := range picks {
			picks[k] = open[pick]
			targets, weights = append(targets, foreground[picks[k]]), append(weights, inverse[k]/float32(len(known)))
		}
		c := p.cues(0)
		c.read(im.Shape, probes, picks)
		parts = append(parts, c)
	}
	return joinCues(parts).table(targets, weights)
}
