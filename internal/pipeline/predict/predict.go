// Package predict writes a model's masks of a data set, or of one image.
package predict

import (
	"cmp"
	"context"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
)

// maskExtensions are those that a mask may get, which is known only once its image is read.
var maskExtensions = []string{".png", ".nii.gz", ".tif", ".npy"}

// Request says what to segment: the data set, or else one image with its strokes.
type Request struct {
	Data           pipeline.Input
	Image, Strokes string
	// Out is a folder for a data set, and a file for one image.
	Model, Out string
	Overlay    bool
}

// Result is the verb's JSON.
type Result struct {
	Images int      `json:"images"`
	Files  []string `json:"files"`
	// Failed has the problem of each image of a data set that has no mask.
	Failed   []string `json:"failed"`
	Warnings []string `json:"warnings"`
}

// Run predicts. In a data set it finishes the good images, and lists the others.
func Run(ctx context.Context, s pipeline.Session, r Request) (*Result, error) {
	m, err := model.Load(ctx, r.Model)
	if err != nil {
		return nil, err
	}
	result := &Result{Files: []string{}, Failed: []string{}, Warnings: s.WarnOfTruth(m.Features)}
	if r.Image != "" {
		return result, r.predictImage(ctx, s, m, result)
	}
	err = r.predictFolder(ctx, s, m, result)
	for _, problem := range result.Failed {
		s.Log.Error(problem)
	}
	return result, err
}

func (r Request) predictFolder(ctx context.Context, s pipeline.Session, m *model.Model, result *Result) (err error) {
	readsTruth := m.Features.ReadsTruth()
	listing, err := r.Data.Scan(ctx, dataset.ScanOptions{NeedMasks: readsTruth, IgnoreMasks: !readsTruth})
	if err != nil {
		return err
	}
	out, err := r.openFolder(ctx, listing)
	if err != nil {
		return err
	}
	defer out.Close(ctx, &err)
	if ctx, err = s.Start(ctx, ""); err != nil {
		return err
	}
	sources, problems, err := s.Stage(ctx, listing)
	if err != nil {
		return err
	}
	result.Failed = append(result.Failed, problems...)
	want := task.Wanted{Mask: true, Overlay: r.Overlay}
	return s.Predict(ctx, m, pipeline.Items(sources), r.Data.Read, want, func(i int, p task.Prediction) error {
		if p.Err != "" {
			result.Failed = append(result.Failed, p.Err)
			return nil
		}
		key := sources[i].Name + p.Mask.Extension
		result.Images, result.Files = result.Images+1, append(result.Files, out.Location(key))
		if err := out.Put(ctx, key, p.Mask.Data); err != nil || p.Overlay == nil {
			return err
		}
		return out.Put(ctx, overlayKey(sources[i].Name), p.Overlay.Data)
	})
}

func overlayKey(name string) string { return "overlays/" + name + ".png" }

func (r Request) openFolder(ctx context.Context, listing *pipeline.Listing) (*pipeline.Output, error) {
	var keys []string
	for _, e := range listing.Entries {
		for _, extension := range maskExtensions {
			keys = append(keys, e.Name+extension)
		}
		if r.Overlay {
			keys = append(keys, overlayKey(e.Name))
		}
	}
	guard := listing.Guard()
	guard.Protect(r.Model)
	out, err := guard.OpenOutput(ctx, "predict", r.Out, r.Data.Location, keys)
	return out, cmp.Or(guard.Check("--out", r.Out), err)
}
