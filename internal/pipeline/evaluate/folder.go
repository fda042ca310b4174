package evaluate

import (
	"cmp"
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// predictions is a folder with a mask for each example of a listing.
type predictions struct {
	store       storage.Store
	masks       []dataset.Entry
	foreground  dataset.Labels
	keepLargest bool
}

func (r Request) findPredictions(ctx context.Context, listing *pipeline.Listing, names []string) (p predictions, err error) {
	if p.foreground, err = listing.Legend.Numbered("--pred-foreground", r.PredictedForeground); err != nil {
		return p, err
	}
	if p.store, err = storage.Open(ctx, r.Predicted); err != nil {
		return p, err
	}
	var missing []error
	p.keepLargest = r.Keep == model.KeepLargest
	p.masks, missing, err = dataset.MatchMasks(ctx, p.store, names)
	return p, cmp.Or(err, slices.Concat(listing.Problems, pipeline.ProblemsOf(missing)).Err())
}

func (p predictions) read(ctx context.Context, i int, c *dataset.Case) (*dataset.Predicted, error) {
	files, err := dataset.Fetch(ctx, p.store, p.masks[i])
	if err != nil {
		return nil, err
	}
	read, err := c.DecodePrediction(files.Mask, files.MaskData, p.foreground)
	for k := 0; err == nil && p.keepLargest && k < len(read.Labellings); k++ {
		if y := read.Labellings[k]; y != nil {
			measure.KeepLargest(c.Image.Shape, y)
		}
	}
	return read, err
}

// scoreEach scores each convention's reading of a prediction, since which one holds
// is known only when all have been read. It then drops the pixels.
func (r Request) scoreEach(c *dataset.Case, p *dataset.Predicted) (scores []ImageScores, err error) {
	scores = make([]ImageScores, len(p.Labellings))
	for k, y := range p.Labellings {
		if same := slices.IndexFunc(p.Labellings[:], func(other []uint8) bool { return slices.Equal(other, y) }); same < k || y == nil {
			scores[k] = scores[same]
			continue
		}
		values, err := task.Scores(Metrics, losses.Truth{Shape: c.Image.Shape, Labels: c.Truth}, y)
		if err != nil {
			return nil, err
		}
		scores[k] = ScoresOf(c.Name, values)
		scores[k].Surface = measure.CompareSurfaces(c.Image.Shape, c.Image.Spacing, c.Truth, y, r.Tolerance)
	}
	clear(p.Labellings[:])
	return scores, nil
}

// scoreFolder scores masks that have already been predicted.
func (r Request) scoreFolder(ctx context.Context, s pipeline.Session, listing *pipeline.Listing, result *Result) error {
	n := len(listing.Entries)
	names := make([]string, n)
	for i, e := range listing.Entries {
		names[i] = e.Name
	}
	folder, err := r.findPredictions(ctx, listing, names)
	if err != nil {
		return err
	}
	if listing.Read.Classes != nil {
		return r.scoreClassFolder(ctx, s, listing, folder, names, result)
	}
	read, scores, notes, summaries := make([]*dataset.Predicted, n), make([][]ImageScores, n), make([][]string, n), make([]dataset.Summary, n)
	err = s.EachCase(ctx, "scoring", listing, func(i int, c *dataset.Case) (err error) {
		if read[i], err = folder.read(ctx, i, c); err == nil {
			notes[i], summaries[i] = c.Notes, c.Summarise()
			scores[i], err = r.scoreEach(c, read[i])
		}
		return err
	})
	if err != nil {
		return err
	}
	convention, ofSet := dataset.ChooseConvention(read, listing.Read)
	faults := make([]error, n)
	for i, p := range read {
		result.PerImage, notes[i], faults[i] = append(result.PerImage, scores[i][convention]), append(notes[i], p.Notes[convention]...), p.Errs[convention]
	}
	if err := pipeline.ProblemsOf(faults).Err(); err != nil {
		return err
	}
	result.Warnings = s.Warn(slices.Concat(listing.Notes(r.Predicted), slices.Concat(notes...), ofSet, dataset.ReviewMasks(summaries), dataset.HintClasses(summaries)))
	if r.Report == "" {
		return nil
	}
	return r.reportFolder(ctx, listing, names, result, func(i int, c *dataset.Case) ([]uint8, error) {
		p, err := folder.read(ctx, i, c)
		if err != nil {
			return nil, err
		}
		return p.Labellings[convention], nil
	})
}
