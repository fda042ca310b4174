package task

import (
	"context"

	"github.com/supercut-ml/supercut/internal/features"
)

// Sample draws the pixels that a recipe's next stage of fitting needs. Its
// reply is what features.Sample returns.
type Sample struct {
	View View `json:"view"`
	// Images is how many images are drawn from in all.
	Images int `json:"images"`
}

func (q Sample) traits() Traits { return Traits{Kind: "sample", View: q.View} }

func (q Sample) run(ctx context.Context, r *Runner, item Item) ([]byte, error) {
	recipe, err := r.recipe(ctx, q.View.Recipe)
	if err != nil {
		return nil, err
	}
	w, err := r.work(ctx, q.View, item.Source)
	if err != nil {
		return nil, err
	}
	sample, err := features.Sample(recipe, w.Example, max(q.Images, 1))
	return sample, badInput(err)
}
