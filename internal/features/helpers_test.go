package features

import (
	"math"
	"testing"

	"github.com/supercut-ml/supercut/internal/features/cascade"
	autocontext "github.com/supercut-ml/supercut/internal/features/context"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/strokes"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/blobs"
)

func samplesOf(r Recipe, examples []*grid.Example) (samples [][]byte) {
	for _, ex := range examples {
		samples = append(samples, blobs.Must(Sample(r, ex, len(examples))))
	}
	return samples
}

func fitTo(t *testing.T, r Recipe, examples ...*grid.Example) Recipe {
	t.Helper()
	for !r.Ready() {
		if fitted := r.UNet(); fitted != nil {
			return blobs.Must(r.WithNetworks(trainBriefly(t, fitted, examples)))
		}
		r = blobs.Must(Fit(t.Context(), r, samplesOf(r, examples)))
	}
	return r
}

// trainBriefly gives each network a few steps.
func trainBriefly(t *testing.T, fitted *unet.Fitted, examples []*grid.Example) *unet.Fitting {
	t.Helper()
	var images []*unet.Image
	for _, ex := range examples {
		images = append(images, fitted.Prepare(ex))
	}
	fitting := &unet.Fitting{Stretches: 1, Length: 3, Parts: 1}
	for k := range fitting.Networks {
		stretch, _ := fitting.Next(k, len(images))
		state, score, err := fitted.Plan.Train(t.Context(), stretch, nil, images)
		if err != nil {
			t.Fatalf("%s: %v", examples[0].Name, err)
		}
		blobs.Must(fitting.Record(stretch, state, score))
	}
	return fitting
}

// valuesOf extracts features, and checks that each pixel has finite ones.
func valuesOf(t *testing.T, r Recipe, ex *grid.Example) (values [][]float32) {
	t.Helper()
	set := blobs.Must(Extract(r, ex))
	for k := range set.Len() {
		channel := set.Values(k)
		if total := float64(f32.Sum(f32.Map(channel, func(v float32) float32 { return v / 1e9 }))); len(channel) != ex.Image.Shape.Len() || math.IsNaN(total) || math.IsInf(total, 0) {
			t.Fatalf("%s of %s: feature %d has %d values, with sum %g", r.Name, ex.Name, k, len(channel), total)
		}
		values = append(values, channel)
	}
	return values
}

// overlap is the IoU of the truth and the pixels with positive log-odds.
func overlap(t *testing.T, r Recipe, ex *grid.Example) float64 {
	t.Helper()
	var both, either float64
	for i, z := range valuesOf(t, r, ex)[0] {
		if z > 0 || ex.Truth[i] == grid.Foreground {
			either++
		}
		if z > 0 && ex.Truth[i] == grid.Foreground {
			both++
		}
	}
	return both / either
}

// hurry cuts the networks' fitting short for one test.
func hurry(t *testing.T, steps int) {
	t.Helper()
	opened.recipes = [8]Recipe{}
	t.Cleanup(func() { opened.recipes = [8]Recipe{} })
	for _, stages := range [][]cascade.Stage{strokes.Stages, autocontext.Stages} {
		for k := range stages {
			settings := &stages[k].Settings
			usual := settings.Steps
			settings.Steps = steps
			t.Cleanup(func() { settings.Steps = usual })
		}
	}
}
