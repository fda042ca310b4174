package features

import (
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/internal/features/raw"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// CheckClasses refuses a recipe that knows only foreground and background.
func (r Recipe) CheckClasses() error {
	m, err := r.method()
	if err != nil || m.Classes != recipe.TwoClasses {
		return err
	}
	var able []string
	for _, m := range methods {
		if m.Classes != recipe.TwoClasses {
			able = append(able, m.Name)
		}
	}
	return fmt.Errorf("features %q cannot take --classes: use --features %s", r.Name, strings.Join(able, " or "))
}

// ForClasses replaces the name of a default recipe by one that can take several classes.
func ForClasses(name string) string {
	if name == raw.V1.Name {
		return name
	}
	return unet.V1.Name
}

// OfClass returns the channels that the SVM of a class, from 1, of that many sees.
// They share the set's memory.
func (r Recipe) OfClass(set *featuremap.Set, class, classes int) *featuremap.Set {
	if m, err := r.method(); err != nil || m.Classes != recipe.OwnChannels {
		return set
	}
	size := set.Len() / classes
	return set.Slice((class-1)*size, class*size)
}
