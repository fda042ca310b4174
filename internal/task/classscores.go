package task

import (
	"errors"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// ClassScores are those of a class, from 1, against the rest in one image.
type ClassScores struct {
	Class   int             `json:"class"`
	Scores  []float64       `json:"scores"`
	Surface measure.Surface `json:"surface,omitzero"`
}

// Confused counts the known pixels of one class that were given a class.
type Confused struct {
	True      int `json:"true"`
	Predicted int `json:"predicted"`
	Pixels    int `json:"pixels"`
}

// ClassTruth is a true mask of several classes, with the layers of a grid.Example.
type ClassTruth struct {
	Shape          grid.Shape
	Spacing        [3]float64
	Truth, Classes []uint8
	Of             []model.Class
}

// Score returns a prediction with the scores of a labelling, by built-in metrics.
func (t ClassTruth) Score(want Wanted, y []uint8) (result Prediction, err error) {
	return result, t.score(&result, losses.Parse, want, y)
}

// score leaves out the classes that neither the truth nor the labelling has. The image's
// scores are the means of the others, or those of two empty masks if there are none.
func (t ClassTruth) score(result *Prediction, lossOf func(string) (losses.Loss, error), want Wanted, y []uint8) (err error) {
	if t.Truth == nil {
		return errors.New("there is no mask to score against")
	}
	var present []bool
	result.Confusion, present = t.confusion(y)
	result.Scores = make([]float64, len(want.Metrics))
	for class := 1; class < len(present); class++ {
		if !present[class] {
			continue
		}
		s, truth, mask := ClassScores{Class: class}, grid.OfClass(t.Classes, t.Truth, class), grid.OfClass(y, nil, class)
		if s.Scores, err = scores(lossOf, want.Metrics, losses.Truth{Shape: t.Shape, Labels: truth}, mask); err != nil {
			return err
		}
		if want.Tolerance != nil {
			s.Surface = measure.CompareSurfaces(t.Shape, t.Spacing, truth, mask, *want.Tolerance)
		}
		result.PerClass = append(result.PerClass, s)
	}
	for _, s := range result.PerClass {
		for k, v := range s.Scores {
			result.Scores[k] += v
		}
	}
	for k := range result.Scores {
		result.Scores[k] /= float64(max(len(result.PerClass), 1))
	}
	if result.PerClass == nil {
		empty := make([]uint8, len(y))
		result.Scores, err = scores(lossOf, want.Metrics, losses.Truth{Shape: t.Shape, Labels: empty}, empty)
	}
	return err
}

// confusion lists the pairs of classes that occur, and marks the classes in them.
func (t ClassTruth) confusion(y []uint8) (pairs []Confused, present []bool) {
	n := len(t.Of) + 1
	counts, present := make([]int, n*n), make([]bool, n)
	for i, class := range t.Classes {
		if class > 0 && t.Of[class-1].Hidden {
			class = 0
		}
		if t.Truth[i] != grid.Unknown {
			counts[int(class)*n+int(y[i])]++
		}
	}
	for k, pixels := range counts {
		if pixels > 0 {
			pairs, present[k/n], present[k%n] = append(pairs, Confused{k / n, k % n, pixels}), true, true
		}
	}
	return pairs, present
}
