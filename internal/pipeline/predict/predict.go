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

// probabilityExtensions are those that probabilities may get, which is known only once the image is read.
var probabilityExtensions = []string{".prob.tif", ".prob.nii.gz"}

// Request says what to segment: the data set, or else one image. The strokes and the
// region of that are the files that Data's patterns name.
type Request struct {
	Data  pipeline.Input
	Image string
	// Out is a folder for a data set, and a file for one image.
	Model, Out             string
	Overlay, Probabilities bool
	// Keep, unless empty, replaces the model's.
	Keep string
	// Table, unless empty, is where to write a CSV file of the masks' objects.
	Table string
}

func (r Request) wanted() task.Wanted {
	return task.Wanted{Mask: true, Overlay: r.Overlay, Probabilities: r.Probabilities, Objects: r.Table != ""}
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
	m, err := pipeline.LoadModel(ctx, r.Model, &r.Data.Read)
	if err != nil {
		return nil, err
	}
	m.Keep = cmp.Or(r.Keep, m.Keep)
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
	listing, err := r.Data.ScanFor(ctx, m, dataset.ScanOptions{NeedMasks: readsTruth, IgnoreMasks: !readsTruth})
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
	table := objectTable{classes: model.ClassList(m.PerClass)}
	var review pipeline.Review
	defer func() {
		result.Warnings = append(result.Warnings, s.Warn(append(listing.Notes(r.Out), review.Notes()...))...)
	}()
	err = s.Predict(ctx, m, pipeline.Items(sources), listing.Read, r.wanted(), func(i int, p task.Prediction) error {
		if review.Add(p); p.Err != "" {
			result.Failed = append(result.Failed, p.Err)
			return nil
		}
		key := sources[i].Name + p.Mask.Extension
		result.Images, result.Files = result.Images+1, append(result.Files, out.Location(key))
		table.add(sources[i].Name, p)
		return put(ctx, out, p, key, overlayKey(sources[i].Name), sources[i].Name)
	})
	if err != nil {
		return err
	}
	return table.write(ctx, r.Table)
}

// put stores a prediction's files. The probabilities' key is stem and their extension.
func put(ctx context.Context, out *pipeline.Output, p task.Prediction, mask, overlay, stem string) error {
	err := out.Put(ctx, mask, p.Mask.Data)
	if err == nil && p.Overlay != nil {
		err = out.Put(ctx, overlay, p.Overlay.Data)
	}
	if err == nil && p.Probabilities != nil {
		err = out.Put(ctx, stem+p.Probabilities.Extension, p.Probabilities.Data)
	}
	return err
}

// extraKeys lists the files that may be written beside a mask.
func (r Request) extraKeys(overlay, stem string) (keys []string) {
	if r.Overlay {
		keys = append(keys, overlay)
	}
	for _, extension := range probabilityExtensions {
		if r.Probabilities {
			keys = append(keys, stem+extension)
		}
	}
	return keys
}

// checkTable refuses a place for the table that is an input, or another output.
func (r Request) checkTable(ctx context.Context, guard *pipeline.Guard, out *pipeline.Output, keys []string) error {
	if r.Table == "" {
		return nil
	}
	for _, key := range keys {
		guard.Protect(out.Location(key))
	}
	return guard.CheckDocument(ctx, "--table", r.Table)
}

func overlayKey(name string) string { return "overlays/" + name + ".png" }

func (r Request) openFolder(ctx context.Context, listing *pipeline.Listing) (*pipeline.Output, error) {
	var keys []string
	for _, e := range listing.Entries {
		for _, extension := range dataset.MaskExtensions {
			keys = append(keys, e.Name+extension)
		}
		keys = append(keys, r.extraKeys(overlayKey(e.Name), e.Name)...)
	}
	guard := listing.Guard()
	guard.Protect(r.Model)
	out, err := guard.OpenOutput(ctx, "predict", r.Out, r.Data.Location, keys)
	if err = cmp.Or(guard.Check("--out", r.Out), err); err != nil {
		return nil, err
	}
	return out, r.checkTable(ctx, guard, out, keys)
}
