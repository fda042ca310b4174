package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
)

// FindClasses fills in the listing's Classes, if it has --classes. For "all", and for names
// that only the mask files know, it reads every example. Faulty ones are left to the verb.
func (s Session) FindClasses(ctx context.Context, l *Listing) (err error) {
	labels := l.Read.Classes
	if labels == nil || len(l.Entries) == 0 {
		return nil
	}
	found := make([][]dataset.Found, len(l.Entries))
	var faults error
	if labels.All() || !labels.AreNumbers() && l.Legend.Classes == nil {
		faults = s.EachCase(ctx, "finding the classes", l, func(i int, c *dataset.Case) error {
			found[i] = c.Found
			return nil
		})
		if _, ok := errors.AsType[task.Problems](faults); !ok && faults != nil {
			return faults
		}
	}
	if l.Read.Classes, l.Classes, err = l.Legend.KeepApart(labels, slices.Concat(found...)); err != nil {
		return errors.Join(faults, fmt.Errorf("%s: %w", l.Location, err))
	}
	if n := len(l.Classes); labels.All() && n > 1 && l.Classes[n-1].Name == "255" && l.Classes[n-2].Label < 128 && l.Read.Ignore == nil {
		l.Warnings = append(l.Warnings, "255 is read as a class; if it marks unlabelled pixels, give --ignore 255")
	}
	for _, class := range l.Legend.Classes {
		kept := slices.ContainsFunc(l.Classes, func(c dataset.KeptClass) bool { return c.Label == class.Label })
		if labels.All() && class.Label > 0 && !kept && !slices.Contains(l.Read.Ignore, dataset.Numbers(class.Label)[0]) {
			l.Warnings = append(l.Warnings, fmt.Sprintf("class %d (%s) is in none of the masks, and is left out", class.Label, class.Name))
		}
	}
	return nil
}

// LoadModel reads a model, and applies the options' --classes to it.
func LoadModel(ctx context.Context, location string, read *dataset.Options) (*model.Model, error) {
	m, err := model.Load(ctx, location)
	if err != nil {
		return nil, err
	}
	if err := m.Select(read); err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	return m, nil
}
