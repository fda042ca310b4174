package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
)

// Class is one of a model's several classes, which has an SVM of its own against the rest.
type Class struct {
	dataset.KeptClass
	// Absent says that no training image had the class, so that it is never predicted.
	Absent bool `json:"absent,omitempty"`
	// Hidden makes it background in predictions and scores: see Select.
	Hidden   bool     `json:"hidden,omitempty"`
	Training Training `json:"training"`
}

// ClassList describes the classes, and is nil if there are none.
func ClassList(classes []Class) (list dataset.ClassList) {
	for _, class := range classes {
		list = append(list, class.KeptClass)
	}
	return list
}

// WeightsOf returns the part of the weights that belongs to a class, from 1, of that many.
func WeightsOf(weights []float64, class, classes int) []float64 {
	size := len(weights) / classes
	return weights[(class-1)*size:][:size]
}

// weightsPerClass is the number of weights of one SVM.
func (m *Model) weightsPerClass() int { return len(m.Weights) / max(len(m.PerClass), 1) }

func (m *Model) checkClasses() error {
	switch n := len(m.PerClass); {
	case n != len(m.Classes) || m.Classes.All() || n > 0 && (len(m.Weights) == 0 || len(m.Weights)%n != 0):
		return errors.New("its classes, per_class and weights do not match")
	case n > 0:
		if err := m.Features.CheckClasses(); err != nil {
			return err
		}
	}
	return ClassList(m.PerClass).Validate()
}

// Select applies the options' --classes to the model: the others become background.
// It then leaves that option to the model, whose own classes say how masks are read.
func (m *Model) Select(read *dataset.Options) error {
	labels := read.Classes
	switch read.Classes = nil; {
	case m.PerClass == nil && labels != nil:
		return errors.New("--classes needs a model that was trained with it, and this one has only foreground and background")
	case m.PerClass != nil && read.Foreground != nil:
		return errors.New("--foreground does not go with a model of several classes; --classes picks some of them")
	case labels == nil || labels.All():
		return nil
	}
	for k := range m.PerClass {
		m.PerClass[k].Hidden = true
	}
	for _, label := range labels {
		k := slices.IndexFunc(m.PerClass, func(c Class) bool {
			return label == dataset.Numbers(c.Label)[0] || strings.EqualFold(string(label), c.Name)
		})
		if k >= 0 {
			m.PerClass[k].Hidden = false
		} else if label != "0" || len(labels) == 1 {
			return fmt.Errorf("--classes %s: the model has no such class, only %v", label, ClassList(m.PerClass))
		}
	}
	return nil
}

// Together sums up the training of several classes. The objective and its bound are
// sums, the gap is the widest, and C is 0 unless all have the same.
func Together(classes []Class) Training {
	all, losses := classes[0].Training, []string{classes[0].Training.Loss}
	for _, class := range classes[1:] {
		t := class.Training
		all.Objective, all.LowerBound, all.Gap = all.Objective+t.Objective, all.LowerBound+t.LowerBound, max(all.Gap, t.Gap)
		all.Converged, all.Certified = all.Converged && t.Converged, all.Certified && t.Certified
		if t.C != all.C {
			all.C = 0
		}
		if !slices.Contains(losses, t.Loss) {
			losses = append(losses, t.Loss)
		}
	}
	all.Loss = strings.Join(losses, ", ")
	return all
}
