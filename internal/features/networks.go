package features

import "github.com/supercut-ml/supercut/internal/features/unet"

// UNet returns the fitted part of a unet recipe whose network has been planned,
// and otherwise nil. Until it is Ready, its networks remain to be trained.
func (r Recipe) UNet() *unet.Fitted {
	e, err := r.open()
	if fitted, ok := e.(*unet.Fitted); ok && err == nil && fitted.Plan != nil {
		return fitted
	}
	return nil
}

// WithNetworks returns a unet recipe with the networks that have been trained for it.
func (r Recipe) WithNetworks(fitting *unet.Fitting) (Recipe, error) {
	return r.with(r.UNet().Finish(fitting))
}
