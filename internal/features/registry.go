package features

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/supercut-ml/supercut/internal/features/colour"
	autocontext "github.com/supercut-ml/supercut/internal/features/context"
	"github.com/supercut-ml/supercut/internal/features/paper"
	"github.com/supercut-ml/supercut/internal/features/raw"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/features/strokes"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/grid"
)

// methods lists every recipe, with the versions of a name in rising order.
var methods = []*recipe.Method{
	&strokes.V1, &strokes.V2,
	&autocontext.V1, &autocontext.V2,
	&unet.V1,
	&paper.V1,
	&paper.ExtendedV1,
	&raw.V1,
}

// Names lists the recipes.
func Names() (names []string) {
	for _, m := range methods {
		names = append(names, m.Name)
	}
	return slices.Compact(names)
}

// New returns the newest version of a recipe, with nothing fitted yet.
func New(name string) (Recipe, error) {
	for _, m := range slices.Backward(methods) {
		if m.Name == name {
			return Recipe{Name: name, Version: m.Version}, nil
		}
	}
	return Recipe{}, fmt.Errorf("unknown features %q: choose from %s", name, strings.Join(Names(), ", "))
}

// Default names the best recipe for a kind of data. The channels of an array, such
// as a .npy file, are the user's own features unless they could be a picture's.
func Default(shape grid.Shape, hasStrokes bool, channels int, array bool) string {
	switch {
	case array && !colour.IsPicture(channels):
		return raw.V1.Name
	case hasStrokes && shape.Depth == 1 && colour.IsPicture(channels):
		return strokes.V1.Name
	}
	return unet.V1.Name
}

func (r Recipe) method() (*recipe.Method, error) {
	for _, m := range methods {
		if m.Name == r.Name && m.Version == r.Version {
			return m, nil
		}
	}
	newest, err := New(r.Name)
	return nil, cmp.Or(err, fmt.Errorf("features %q have version %d, but this program knows up to version %d", r.Name, r.Version, newest.Version))
}

// opened caches the last few results of open, since parsing the fitted part
// takes longer than the features of a small image.
var opened struct {
	sync.Mutex
	recipes    [8]Recipe
	extractors [8]recipe.Extractor
	next       int
}

func (r Recipe) open() (recipe.Extractor, error) {
	m, err := r.method()
	if err != nil {
		return nil, err
	}
	if len(r.Fitted) == 0 {
		return m.Open([]byte("{}"))
	}
	opened.Lock()
	defer opened.Unlock()
	for k, known := range opened.recipes {
		if known.Name == r.Name && known.Version == r.Version && bytes.Equal(known.Fitted, r.Fitted) {
			return opened.extractors[k], nil
		}
	}
	e, err := m.Open(r.Fitted)
	if err != nil {
		return nil, fmt.Errorf("the fitted part of features %q is damaged: %w", r.Name, err)
	}
	r.Fitted = bytes.Clone(r.Fitted)
	opened.recipes[opened.next], opened.extractors[opened.next] = r, e
	opened.next = (opened.next + 1) % len(opened.recipes)
	return e, nil
}
