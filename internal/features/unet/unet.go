// Package unet is the recipe that learns its features with a convolutional
// network, the U-Net of Ronneberger, Fischer and Brox.
//
// Two short stages fit the intensities and plan the network. Then Folds networks
// are trained, each without one fold of the images, in stretches of steps that
// any worker can take: see Fitting.
package unet

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/intensity"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
	"github.com/supercut-ml/supercut/internal/nn"
)

// Folds is the number of networks. It is even, so that two workers share them evenly.
const Folds = 4

// V1 is version 1 of the recipe.
var V1 = recipe.Method{
	Name: "unet", Version: 1, Folds: Folds, Classes: recipe.OwnChannels, Labels: recipe.LogOddsLabels, Open: open,
	Defaults: recipe.Defaults{Pairwise: "contrast", Loss: "hamming", K: 3e3}, Constraints: recipe.Rising,
}

// Fitted is the recipe's part of a model file. Its fields are fitted in order.
type Fitted struct {
	Intensity *intensity.Plan `json:"intensity,omitempty"`
	Plan      *Plan           `json:"plan,omitempty"`
	Networks  []Network       `json:"networks,omitempty"`

	opened []*nn.Network
}

// Network is one trained network.
type Network struct {
	Curve []Point `json:"curve"`
	// Checksum is the CRC-32 of Weights.
	Checksum uint32 `json:"checksum"`
	Weights  []byte `json:"weights"`
}

// Point is a point of a learning curve: the means over the stretch that ended at Step.
type Point struct {
	Step int     `json:"step"`
	Loss float64 `json:"loss"`
	Dice float64 `json:"dice"`
}

func open(text []byte) (recipe.Extractor, error) {
	f := new(Fitted)
	if err := json.Unmarshal(text, f); err != nil || f.Intensity == nil && f.Plan == nil && f.Networks == nil {
		return f, err
	}
	if err := f.Intensity.Validate(); err != nil || f.Plan == nil && f.Networks == nil {
		return f, err
	}
	if f.Plan == nil || len(f.Plan.Detail) != f.Intensity.Channels || f.Plan.Network.Outputs > grid.MaxClasses || f.Networks != nil && len(f.Networks) != Folds {
		return nil, errors.New("its parts do not match")
	}
	if err := f.Plan.validate(); err != nil {
		return nil, err
	}
	for k, stored := range f.Networks {
		network, err := nn.Open(f.Plan.Network, stored.Weights)
		if err == nil && crc32.ChecksumIEEE(stored.Weights) != stored.Checksum {
			err = errors.New("its checksum is wrong")
		}
		if err != nil {
			return nil, fmt.Errorf("network %d: %w", k+1, err)
		}
		f.opened = append(f.opened, network)
	}
	return f, nil
}

// Check implements recipe.Extractor.
func (f *Fitted) Check(ex *grid.Example) error {
	if f.Plan == nil {
		return nil
	}
	if err := recipe.CheckDimensions(ex.Image, f.Plan.Volumes); err != nil {
		return err
	}
	return f.Intensity.Check(ex.Image)
}

// Ready implements recipe.Learner.
func (f *Fitted) Ready() bool { return f.Networks != nil }

// Sample implements recipe.Learner, for the two stages of planning.
func (f *Fitted) Sample(ex *grid.Example, _ int) ([]byte, error) {
	if f.Intensity == nil {
		return json.Marshal(intensity.Summarise(ex))
	}
	scaled, _ := f.Intensity.Apply(ex)
	return json.Marshal(measure(scaled))
}

// Fit implements recipe.Learner, for the two stages of planning.
func (f *Fitted) Fit(_ context.Context, samples [][]byte) (any, error) {
	if f.Plan != nil {
		return nil, errors.New("its networks are trained in stretches, and not from samples")
	}
	if f.Intensity == nil {
		summaries, err := recipe.DecodeSamples[intensity.Summary](samples)
		if err != nil {
			return nil, err
		}
		plan, err := intensity.Fit(summaries)
		return Fitted{Intensity: plan}, err
	}
	images, err := recipe.DecodeSamples[geometry](samples)
	if err != nil {
		return nil, err
	}
	plan, err := newPlan(images, f.Intensity.Channels)
	return Fitted{Intensity: f.Intensity, Plan: plan}, err
}

// Prepare returns a training example as the networks learn from it.
func (f *Fitted) Prepare(ex *grid.Example) *Image {
	scaled, _ := f.Intensity.Apply(ex)
	return f.Plan.prepare(scaled)
}

func (p *Plan) prepare(scaled *grid.Example) *Image {
	const anchors = 256
	im, from := new(Image), scaled.Image.Shape
	im.shape, im.channels = p.inputs(scaled.Image)
	labels := make([]uint8, 0, im.shape.Len())
	xs, ys, zs := filter.Cells(im.shape, from)
	for _, z := range zs {
		for _, y := range ys {
			for _, x := range xs {
				labels = append(labels, scaled.Truth[(z*from.Height+y)*from.Width+x])
			}
		}
	}
	im.labels = make([]uint16, len(labels))
	for i, label := range labels {
		im.labels[i] = [...]uint16{grid.Foreground: 1, grid.Unknown: unknown}[label]
	}
	if picked := recipe.SpacedPixels(labels, grid.Foreground, anchors); len(picked) > 0 {
		im.anchors = append(im.anchors, picked)
	}
	im.foreground = grid.Count(labels, grid.Foreground)
	if scaled.Classes != nil {
		im.splitIntoClasses(scaled, anchors)
	}
	return im
}

// Extract implements recipe.Extractor.
func (f *Fitted) Extract(ex *grid.Example) *featuremap.Set {
	networks := f.opened
	if ex.Fold > 0 && ex.Fold <= len(networks) {
		networks = networks[ex.Fold-1 : ex.Fold]
	}
	scaled, window := f.Intensity.Apply(ex)
	shape, channels := f.Plan.inputs(scaled.Image)
	logits := f.Plan.logits(networks, shape, channels, tilePixels)
	if len(logits) > 1 {
		return classFeatures(logits, shape, scaled.Image.Shape, window)
	}
	logOdds := logits[0]
	for i, z := range logOdds {
		if logOdds[i] = f32.Clamp(z, -recipe.MaxLogOdds, recipe.MaxLogOdds); math.IsNaN(float64(z)) { // from weights that overflow
			logOdds[i] = 0
		}
	}
	return recipe.LogOddsFeatures(logOdds, shape, scaled.Image.Shape, window)
}
