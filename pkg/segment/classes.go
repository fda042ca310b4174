package segment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
)

// Class is one of a model's several classes.
type Class struct {
	// Label is its value in Example.Classes and in predictions.
	Label int
	Name  string
	// Weights and Training are those of its SVM against the rest.
	Weights  []float64
	Training Training
}

// Classes returns the model's classes, or nil if it has only foreground and background.
func (m *Model) Classes() (classes []Class) {
	for k, c := range m.stored.PerClass {
		weights := model.WeightsOf(m.stored.Weights, k+1, len(m.stored.PerClass))
		classes = append(classes, Class{c.Label, c.Name, slices.Clone(weights), trainingOf(c.Training)})
	}
	return classes
}

// ReadClasses is ReadExamples with every label kept apart, as by --classes all. It
// fills in each example's Classes.
func ReadClasses(ctx context.Context, location string, names ...string) ([]Example, error) {
	input := pipeline.Input{Location: location, Names: append([]string(nil), names...), Read: dataset.Options{Classes: dataset.Labels{dataset.AllLabels}}}
	listing, err := input.Scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	session := pipeline.Session{Threads: 1}
	if err := cmp.Or(listing.Problems.Err(), session.FindClasses(ctx, listing)); err != nil {
		return nil, err
	}
	examples := make([]Example, len(listing.Entries))
	err = session.EachCase(ctx, "", listing, func(i int, c *dataset.Case) error {
		examples[i] = exampleOf(c)
		examples[i].Classes = c.Classes
		return toLabels(listing.Classes, c.Classes)
	})
	if err != nil {
		return nil, err
	}
	return examples, nil
}

// toLabels replaces the number of each pixel's class by its label.
func toLabels(classes dataset.ClassList, y []uint8) error {
	labels := []uint8{0}
	for _, c := range classes {
		if c.Label > math.MaxUint8 {
			return fmt.Errorf("class %s: this package holds labels up to %d", c, math.MaxUint8)
		}
		labels = append(labels, uint8(c.Label))
	}
	for i := 0; classes != nil && i < len(y); i++ {
		y[i] = labels[y[i]]
	}
	return nil
}

// classesIn returns the labels that the examples' Classes hold, or nil if they have none.
func classesIn(examples []Example) (dataset.Labels, dataset.ClassList, error) {
	if !slices.ContainsFunc(examples, func(e Example) bool { return e.Classes != nil }) {
		return nil, nil, nil
	}
	var seen [grid.MaxClasses + 1]bool
	for i, e := range examples {
		if e.Classes == nil {
			return nil, nil, fmt.Errorf("example %d has no Classes, and others have", i)
		}
		for _, label := range e.Classes {
			seen[label] = true
		}
	}
	var labels []int
	for label, is := range seen {
		if is {
			labels = append(labels, label)
		}
	}
	return dataset.Legend{}.KeepApart(dataset.Numbers(labels...), nil)
}

// addClasses gives an opened example its classes by number, and the truth that goes with them.
func (e Example) addClasses(ex *grid.Example, classes dataset.ClassList) error {
	if classes == nil {
		return nil
	} else if len(e.Classes) != ex.Image.Shape.Len() {
		return fmt.Errorf("%s: Classes has %d values for %d pixels", ex.Name, len(e.Classes), ex.Image.Shape.Len())
	}
	var numbers [grid.MaxClasses + 1]uint8
	for k, c := range classes {
		numbers[c.Label] = uint8(k + 1)
	}
	ex.Classes, ex.ClassCount, ex.Truth = make([]uint8, len(e.Classes)), len(classes), make([]uint8, len(e.Classes))
	for i, label := range e.Classes {
		if ex.Truth[i] = grid.Unknown; e.Truth == nil || e.Truth[i] != grid.Unknown {
			ex.Classes[i], ex.Truth[i] = numbers[label], min(label, grid.Foreground)
		}
	}
	return nil
}
