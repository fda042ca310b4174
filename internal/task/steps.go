package task

import (
	"context"
	"errors"
	"fmt"

	"github.com/supercut-ml/supercut/internal/features/unet"
)

// Steps trains a network of the unet recipe for a stretch of steps.
type Steps struct {
	View View `json:"view"`
}

// StepsItem is one network. Its Item only names it and sizes the work.
type StepsItem struct {
	Item
	Stretch unet.Stretch `json:"stretch"`
	Images  []Source     `json:"images"`
	// State is the reply to the stretch before.
	State []byte `json:"state,omitempty"`
}

// Stepped is the reply to Steps. It has no State if the network diverged.
type Stepped struct {
	State []byte     `json:"state,omitempty"`
	Score unet.Score `json:"score"`
}

func (q Steps) traits() Traits { return Traits{Kind: "steps", View: q.View} }

type networkImage struct{ *unet.Image }

func (im networkImage) bytes() int64 { return im.Bytes() }

func (q Steps) run(ctx context.Context, r *Runner, item StepsItem) (Stepped, error) {
	recipe, err := r.recipe(ctx, q.View.Recipe)
	if err != nil {
		return Stepped{}, err
	}
	fitted := recipe.UNet()
	if fitted == nil {
		return Stepped{}, fmt.Errorf("features %q have no network to train", recipe.Name)
	}
	images := make([]*unet.Image, len(item.Images))
	for i, source := range item.Images {
		im, err := cached(ctx, &r.cache, keyOf("network image", q.View, source), func() (networkImage, error) {
			w, err := r.work(ctx, q.View, source)
			if err != nil {
				return networkImage{}, err
			}
			if err := recipe.Check(w.Example); err != nil {
				return networkImage{}, badInput(err)
			}
			return networkImage{fitted.Prepare(w.Example)}, nil
		})
		if images[i] = im.Image; err != nil {
			return Stepped{}, err
		}
	}
	state, score, err := fitted.Plan.Train(ctx, item.Stretch, item.State, images)
	if errors.Is(err, unet.ErrDiverged) {
		return Stepped{}, nil
	}
	return Stepped{state, score}, err
}
