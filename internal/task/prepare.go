package task

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// rawRecipe's features are its file, so storing them saves nothing.
const rawRecipe = "raw"

// prepared is all that inference needs of an image, at the working size. It is
// shared between threads, and never changed.
type prepared struct {
	labels
	// reference is the truth as the score sees it, with no unknown pixel. It holds
	// the classes, if the view has some.
	reference []uint8
	features  *featuremap.Set
	contrast  pairwise.Contrast
	// unsaved says that the store should get it before the cache drops it.
	unsaved bool
}

func (p *prepared) bytes() int64 {
	return p.features.Bytes() + int64(len(p.truth)+len(p.strokes)+len(p.reference)+len(p.contrast))
}

func needsContrast(view View) bool {
	term, err := pairwise.Named(view.Pairwise)
	return err == nil && term.NeedsContrast
}

func preparedKey(view View, source Source) Hash {
	if !needsContrast(view) {
		view.Pairwise = ""
	}
	if source.Fold > 0 {
		return keyOf(fmt.Sprint("prepared without fold ", source.Fold), view, source)
	}
	return keyOf("prepared", view, source)
}

func extract(recipe features.Recipe, view View, w working) (*prepared, error) {
	seen := *w.Example
	if !recipe.ReadsTruth() {
		seen.Truth, seen.Classes = nil, nil
	}
	set, err := features.Extract(recipe, &seen)
	if err != nil {
		return nil, badInput(err)
	}
	p := &prepared{labels: labels{shape: w.Image.Shape, truth: w.Truth, strokes: w.Strokes}, features: set}
	if p.holdNoData(w.Image.NoData); needsContrast(view) {
		p.contrast = pairwise.Measure(w.Image)
	}
	if w.Classes != nil {
		p.referToClasses(w.Classes)
	} else if p.truth != nil {
		p.reference = grid.FillUnknown(p.shape, p.truth)
		p.truth = slices.Clone(p.truth)
		// The truth has to be a labelling that inference could return.
		grid.EachStroke(p.strokes, func(i int, label uint8) {
			if p.reference[i] = label; p.truth[i] != grid.Unknown {
				p.truth[i] = label
			}
		})
	}
	return p, nil
}

// prepared returns an image's features, or those of the source's class.
func (r *Runner) prepared(ctx context.Context, view View, source Source) (*prepared, error) {
	p, err := r.allFeatures(ctx, view, source)
	if err != nil || source.Class == 0 {
		return p, err
	}
	return p.ofClass(view, source.Class), nil
}

// allFeatures come from memory, from the store, or anew.
func (r *Runner) allFeatures(ctx context.Context, view View, source Source) (*prepared, error) {
	key := preparedKey(view, source)
	return cached(ctx, &r.cache, key, func() (*prepared, error) {
		worthStoring := view.Recipe.Name != rawRecipe || view.Pixels != 0 || view.Read.Slice != ""
		if worthStoring {
			if p, err := r.load(ctx, key, source); p != nil || err != nil {
				return p, err
			}
		}
		recipe, err := r.recipe(ctx, view.Recipe)
		if err != nil {
			return nil, err
		}
		w, err := r.work(ctx, view, source)
		if err != nil {
			return nil, err
		}
		p, err := extract(recipe, view, w)
		if err != nil || !worthStoring {
			return p, err
		}
		if p.unsaved = r.cache.evicted != nil; !p.unsaved {
			r.save(ctx, key, p)
		}
		return p, nil
	})
}

// load returns nil for features that the store lacks, or holds damaged.
func (r *Runner) load(ctx context.Context, key Hash, source Source) (*prepared, error) {
	data, err := r.store.Get(ctx, featuresKey(key))
	if errors.Is(err, storage.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	p, err := decodePrepared(key, data)
	if err != nil {
		r.log.Warn("cached features are corrupt; extracting them again", "image", source.Name, "cause", err)
		return nil, nil
	}
	return p, nil
}

// save does no more than save time, so its failure ends nothing.
func (r *Runner) save(ctx context.Context, key Hash, p *prepared) {
	data, err := p.encode(key)
	if err == nil {
		err = r.store.Put(ctx, featuresKey(key), data)
	}
	if err != nil && ctx.Err() == nil {
		r.log.Warn("features could not be cached", "cause", err)
	}
}

// Prepare extracts and caches an image's features, and checks the loss on its truth.
type Prepare struct {
	View View   `json:"view"`
	Loss string `json:"loss"`
}

// Preparation is the reply to Prepare.
type Preparation struct {
	Features int `json:"features"`
	// PixelCost is what the loss charges for a typical wrong pixel.
	PixelCost float64 `json:"pixel_cost"`
}

func (q Prepare) traits() Traits { return Traits{Kind: "prepare", View: q.View, Caches: true} }

func (q Prepare) run(ctx context.Context, r *Runner, item Item) (Preparation, error) {
	p, err := r.prepared(ctx, q.View, item.Source)
	if err != nil {
		return Preparation{}, err
	}
	loss, err := r.bind(q.Loss, p.labels)
	if err == nil {
		err = checkLoss(q.Loss, loss, p.reference)
	}
	if err != nil {
		return Preparation{}, badInput(fmt.Errorf("%s: %w", item.Source.Name, err))
	}
	return Preparation{Features: p.features.Len(), PixelCost: inference.PixelCost(loss, p.truth, p.strokes)}, nil
}

func (r *Runner) bind(name string, l labels) (losses.Instance, error) {
	loss, err := r.lossOf(name)
	if err != nil {
		return nil, err
	}
	if l.truth == nil {
		return nil, errors.New("there is no mask")
	}
	return loss.Bind(losses.Truth{Shape: l.shape, Labels: l.truth}), nil
}

func checkLoss(name string, loss losses.Instance, reference []uint8) error {
	if value := loss.Value(reference); value != 0 {
		return fmt.Errorf("loss %q is %g, not 0, at the truth", name, value)
	}
	if checker, ok := loss.(interface{ Check() error }); ok {
		if err := checker.Check(); err != nil {
			return fmt.Errorf("loss %q: %w", name, err)
		}
	}
	return nil
}
