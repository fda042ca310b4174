// Package model is the trained segmenter as it is stored.
package model

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const (
	format = "supercut-model"
	// Version is the newest format version. Version 2 adds Keep, and the reading options
	// other than slice and foreground. Version 3 adds classes.
	Version = 3
)

// TruthWarning goes with every result of a recipe that reads the true mask.
const TruthWarning = "paper-extended features read the true mask, also at test time: these results overstate what the model can do"

// Model holds all that prediction needs, and a record of its training.
type Model struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Warning is TruthWarning where that applies.
	Warning  string `json:"warning,omitempty"`
	Pairwise string `json:"pairwise"`
	// Weights are one per feature, then the bias, then the pairwise term's. With
	// PerClass they are those of each class in turn.
	Weights []float64 `json:"weights"`
	// Pixels is the size that images are shrunk to; 0 is their own.
	Pixels int `json:"pixels,omitempty"`
	// Keep is KeepLargest if predictions keep only their largest object.
	Keep string `json:"keep,omitempty"`
	// Options are how training read its files.
	dataset.Options
	// PerClass has an entry for each of the options' Classes. NoBackground says that
	// every known pixel of the training images had one of them.
	PerClass     []Class `json:"per_class,omitempty"`
	NoBackground bool    `json:"no_background,omitempty"`
	// Seen is the range of the training images. Older models have none.
	Seen     *dataset.Seen   `json:"seen,omitempty"`
	Training Training        `json:"training"`
	Features features.Recipe `json:"features"`
}

// Training records how the weights came about.
type Training struct {
	Loss       string  `json:"loss"`
	Solver     string  `json:"solver"`
	C          float64 `json:"c"`
	Images     int     `json:"images"`
	Objective  float64 `json:"objective"`
	LowerBound float64 `json:"lower_bound"`
	Gap        float64 `json:"gap"`
	Converged  bool    `json:"converged"`
	// Certified says that Objective is a proven upper bound, and so Gap a proof.
	Certified bool `json:"certified"`
}

// Round is the state of training after one round.
type Round struct {
	Number     int     `json:"round"`
	Objective  float64 `json:"objective"`
	LowerBound float64 `json:"lower_bound"`
	Gap        float64 `json:"gap"`
	// Seconds counts from the start of the first round.
	Seconds float64 `json:"seconds"`
}

// Split returns the parts of a weight vector for the pairwise term.
func Split(weights []float64, term *pairwise.Term) (unary []float64, bias float64, pair []float64, err error) {
	n := len(weights) - 1 - len(term.Labels)
	if n < 0 {
		return nil, 0, nil, fmt.Errorf("%d weights are too few for a bias and the %s term", len(weights), term.Name)
	}
	return weights[:n], weights[n], weights[n+1:], term.Check(weights[n+1:])
}

// Labels names each weight of a valid model, or of each of its classes.
func (m *Model) Labels() []string {
	term, err := pairwise.Named(m.Pairwise)
	if err != nil {
		return nil
	}
	return slices.Concat(m.Features.Labels(m.weightsPerClass()-1-len(term.Labels)), []string{"bias"}, term.Labels)
}

// version is the oldest format version that holds the model, so that an older
// release reads the models that it would apply correctly, and refuses the others.
func (m *Model) version() int {
	if m.Keep != KeepLargest && m.Foreground.AreNumbers() && reflect.DeepEqual(m.Options, dataset.Options{Slice: m.Slice, Foreground: m.Foreground}) {
		return 1
	} else if m.PerClass == nil {
		return 2
	}
	return Version
}

// Encode returns the model as JSON.
func (m *Model) Encode() ([]byte, error) {
	stored := *m
	stored.Format, stored.Version, stored.Warning = format, m.version(), ""
	if m.Features.ReadsTruth() {
		stored.Warning = TruthWarning
	}
	data, err := json.MarshalIndent(stored, "", "  ")
	return append(data, '\n'), err
}

// Decode reads a model of any released version, and checks that it can predict.
func Decode(data []byte) (*Model, error) {
	var m Model
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &m); err != nil && m.Version <= Version {
		return nil, fmt.Errorf("not a whole Supercut model: %w", err)
	}
	switch {
	case m.Format != format:
		return nil, errors.New("not a Supercut model")
	case m.Version < 1 || m.Version > Version:
		return nil, fmt.Errorf("the model has format version %d, and this release reads 1 to %d", m.Version, Version)
	case m.Pixels < 0:
		return nil, fmt.Errorf("pixels is %d", m.Pixels)
	}
	term, err := pairwise.Named(m.Pairwise)
	if err != nil {
		return nil, err
	}
	if err := m.checkClasses(); err != nil {
		return nil, err
	}
	for k := range max(len(m.PerClass), 1) {
		if _, _, _, err := Split(WeightsOf(m.Weights, k+1, max(len(m.PerClass), 1)), term); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(m.Validate(), CheckKeep(m.Keep)); err != nil {
		return nil, err
	}
	if err := m.Features.Validate(); err != nil {
		return nil, err
	}
	return &m, nil
}

// Load reads a model from a path or an s3:// URL.
func Load(ctx context.Context, location string) (*Model, error) {
	data, err := storage.ReadFile(ctx, location)
	if err != nil {
		return nil, err
	}
	m, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	return m, nil
}

// Save writes the model atomically to a path or an s3:// URL.
func (m *Model) Save(ctx context.Context, location string) error {
	data, err := m.Encode()
	if err != nil {
		return fmt.Errorf("%s: %w", location, err)
	}
	return storage.WriteFile(ctx, location, data)
}
