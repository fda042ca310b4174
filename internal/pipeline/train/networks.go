package train

import (
	"context"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/task"
)

// trainNetworks trains the networks of a planned unet recipe side by side, a
// stretch at a time. The data has its folds. The checkpoint may be nil.
func (d *Data) trainNetworks(ctx context.Context, recipe features.Recipe, checkpoint *Checkpoint) (features.Recipe, error) {
	view, err := d.ViewOf(ctx, d.Read, d.Pixels, recipe, "")
	if err != nil {
		return recipe, err
	}
	plan, fitting, pixels := recipe.UNet().Plan, checkpoint.savedFitting(), 0
	for _, item := range d.Items {
		pixels += item.Pixels
	}
	if fitting == nil {
		fitting = plan.NewFitting(len(d.Items), pixels, d.Effort)
	}
	d.Log.Info(fmt.Sprintf("training %d networks of %d steps: %s", unet.Folds, fitting.Steps(), plan))
	for {
		items, done := d.nextStretches(plan, fitting)
		if len(items) == 0 {
			return recipe.WithNetworks(fitting)
		}
		var progress func(int)
		if report := d.Reporter("training the networks", done, unet.Folds*fitting.Steps()); report != nil {
			progress = func(stretches int) { report(stretches * fitting.Length) }
			progress(0)
		}
		replies, err := task.Run(ctx, d.Executor, task.Steps{View: view}, items, progress)
		if err != nil {
			return recipe, err
		}
		for k, reply := range replies {
			setback, err := fitting.Record(items[k].Stretch, reply.State, reply.Score)
			if err != nil {
				return recipe, fmt.Errorf("fitting features %q: %w", recipe.Name, err)
			} else if setback != "" {
				d.Log.Warn(setback)
			}
		}
		if err := checkpoint.write(ctx, savedRun{Recipe: recipe, Fitting: fitting}); err != nil {
			return recipe, err
		}
	}
}

// nextStretches returns an item for each network that has steps left, and the
// number of steps that all have taken.
func (d *Data) nextStretches(plan *unet.Plan, fitting *unet.Fitting) (items []task.StepsItem, done int) {
	for k, progress := range fitting.Networks {
		done += len(progress.Curve) * fitting.Length
		seen := slices.DeleteFunc(slices.Clone(d.Items), func(item task.Item) bool { return item.Source.Fold == k+1 })
		stretch, chosen := fitting.Next(k, len(seen))
		if chosen == nil {
			continue
		}
		item := task.StepsItem{Stretch: stretch, State: progress.State}
		item.Source.Name, item.Pixels = fmt.Sprintf("network %d", k+1), fitting.Length*plan.Batch*plan.Patch[0]*plan.Patch[1]*plan.Patch[2]
		for _, i := range chosen {
			item.Images = append(item.Images, seen[i].Source)
		}
		items = append(items, item)
	}
	return items, done
}
