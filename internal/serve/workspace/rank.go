package workspace

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/serve/live"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// Scores say how an image fares under the model. Each is from 0 to 1, or nil if it is not known.
type Scores struct {
	// Doubt is the Dice loss that the model expects, and Error the one against the saved mask.
	Doubt *float64 `json:"doubt"`
	Error *float64 `json:"error"`
}

// Rank starts to score the images that the model has not scored yet.
func (w *Workspace) Rank() error {
	listing, m := w.current()
	if m == nil {
		return refusef("train a model first")
	}
	return w.start("rank", func(ctx context.Context) (string, []string, error) {
		var group errgroup.Group
		group.SetLimit(max(w.session.Threads-1, 1)) // which leaves one for painting
		var warnings []string
		for _, e := range listing.Entries {
			group.Go(func() error {
				scores, err := w.score(ctx, e, m)
				w.change(func() {
					w.scores[idOf(e.Name)] = scores
					w.job.Step, w.job.Done, w.job.Total = "scoring", w.job.Done+1, len(listing.Entries)
					if err != nil && ctx.Err() == nil && len(warnings) == 0 {
						warnings = append(warnings, fmt.Sprintf("some images have no score; for one, %s: %v", e.Name, err))
					}
				})
				return ctx.Err()
			})
		}
		err := group.Wait()
		return "The images are scored.", warnings, err
	})
}

// score uses an image's strokes only if the model cannot do without.
func (w *Workspace) score(ctx context.Context, e dataset.Entry, m *Model) (Scores, error) {
	w.mu.Lock()
	scores := w.scores[idOf(e.Name)]
	w.mu.Unlock()
	if scores.Doubt != nil || ctx.Err() != nil {
		return scores, nil
	}
	c, err := w.load(ctx, e, m)
	if err != nil {
		return scores, err
	}
	segmenter, err := live.New(&c.Example, m.Model, w.pixels())
	if err != nil {
		return scores, err
	}
	y, err := segmenter.Segment(make([]uint8, c.Image.Shape.Len()))
	if errors.Is(err, live.ErrNeedsStrokes) && c.Strokes != nil {
		y, err = segmenter.Segment(c.Strokes)
	}
	if err != nil {
		return scores, err
	}
	c.ClearExcluded(y)
	if scores.Doubt = new(segmenter.Doubt()); c.Truth != nil {
		scores.Error = new(1 - losses.Dice(losses.Truth{Shape: c.Image.Shape, Labels: c.Truth}, y))
	}
	return scores, nil
}
