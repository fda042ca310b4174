package segment

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/task"
)

// Model is a trained segmenter. It is safe for concurrent use.
type Model struct{ stored model.Model }

// Training records how a model came about.
type Training struct {
	Loss string
	C    float64
	// The optimum is at least LowerBound. If Certified, the model's own objective
	// is at most Objective; otherwise that is an estimate.
	Objective, LowerBound float64
	// Gap is (Objective − LowerBound) / Objective.
	Gap float64
	// Converged says that Gap came within the tolerance.
	Converged, Certified bool
}

// LoadModel reads a model from a path or an s3:// URL.
func LoadModel(ctx context.Context, location string) (*Model, error) {
	m, err := model.Load(ctx, location)
	if err != nil {
		return nil, err
	}
	return &Model{*m}, nil
}

// Save writes the model, whole or not at all, to a path or an s3:// URL.
func (m *Model) Save(ctx context.Context, location string) error { return m.stored.Save(ctx, location) }

// Weights returns a weight for each feature, the bias, and the pairwise weights:
// with several classes, those of each in turn.
func (m *Model) Weights() []float64 { return slices.Clone(m.stored.Weights) }

// Training returns the record of the model's training.
// Of several classes it has the sum of the objectives, and the widest gap.
func (m *Model) Training() Training { return trainingOf(m.stored.Training) }

func trainingOf(t model.Training) Training {
	return Training{t.Loss, t.C, t.Objective, t.LowerBound, t.Gap, t.Converged, t.Certified}
}

// Predict returns the example's labelling, at its own size, on one thread. Only
// the "paper-extended" features read the example's Truth. A model of several
// classes returns their labels.
func (m *Model) Predict(ctx context.Context, e Example) ([]uint8, error) {
	if !m.stored.Features.ReadsTruth() {
		e.Truth = nil
	}
	ex, err := e.open("the example")
	if err != nil {
		return nil, err
	}
	pool, err := task.NewPool(ctx, task.PoolConfig{Threads: 1})
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	y, err := pipeline.Session{Executor: pool}.Segment(ctx, &m.stored, task.Item{Source: pool.ShareExample(ex)}, dataset.Options{})
	if err == nil {
		err = toLabels(model.ClassList(m.stored.PerClass), y)
	}
	if err != nil {
		return nil, err
	}
	return y, nil
}
