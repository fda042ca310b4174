package train

import (
	"context"

	"github.com/supercut-ml/supercut/internal/features"
)

// Train takes the data through every step: defaults, fitting, features, the
// choice of a loss and cutting planes. Like Problem.Train, it may return an outcome with an error.
func (d *Data) Train(ctx context.Context, s Settings, opts Options) (*Outcome, error) {
	s, err := d.Resolve(opts.Checkpoint.withReleasedDefaults(s))
	if err != nil {
		return nil, err
	}
	recipe, err := features.New(s.Features)
	if err == nil && opts.Checkpoint != nil {
		recipe, err = opts.Checkpoint.begin(d, s, recipe)
	}
	if err != nil {
		return nil, err
	}
	if recipe, err = d.fit(ctx, recipe, opts.Checkpoint); err != nil {
		return nil, err
	}
	p, err := d.Prepare(ctx, recipe, s)
	if err != nil {
		return nil, err
	}
	return p.ChooseAndTrain(ctx, opts)
}

// ChooseAndTrain is Train, after choosing the loss and C if the settings ask for that.
func (p *Problem) ChooseAndTrain(ctx context.Context, opts Options) (_ *Outcome, err error) {
	if p.classes != nil {
		return p.trainClasses(ctx, opts, true)
	}
	var found choice
	if p.Settings.Auto {
		if p, found, err = p.chooseLoss(ctx, opts.Checkpoint); err != nil {
			return nil, err
		}
	}
	outcome, err := p.Train(ctx, opts)
	if outcome != nil {
		outcome.choice = found
	}
	return outcome, err
}
