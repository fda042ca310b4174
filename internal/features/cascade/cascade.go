// Package cascade fits and runs a chain of small networks, in which each reads
// the answers of the last (stacking). The strokes and context recipes are cascades.
package cascade

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
)

// Folds is the number of parts that training images are dealt into.
const Folds = 3

// Stage describes one step of a cascade.
//
// A network is overconfident on its training images, and the next one would learn
// to trust it too much. So a stage is an ensemble: each member is fitted without
// one fold of the images, and answers alone for that fold while later stages are
// fitted. In prediction, the members' answers are averaged.
type Stage struct {
	Inputs, Members int
	Settings        mlp.Settings
	// FirstOnly predicts with one member, where averaging would only cost time.
	FirstOnly bool
}

// Cascade is the networks that have been fitted so far, in their stored form.
type Cascade struct {
	Without string           `json:"without,omitempty"` // a group of inputs that is left out
	Stages  [][]*mlp.Network `json:"stages,omitempty"`
	// HashedFolds is version 1's rule: a hash of the mask picks an image's fold,
	// and only while stages are fitted. Otherwise the example says its fold.
	HashedFolds bool `json:"-"`
	plan        []Stage
}

// Init sets the stages to fit, and checks the stored networks against them.
func (c *Cascade) Init(plan []Stage) error {
	if c.plan = plan; len(c.Stages) > len(plan) {
		return errors.New("there are too many stages")
	}
	for k, ensemble := range c.Stages {
		misfit := func(n *mlp.Network) bool { return n == nil || n.Inputs() != plan[k].Inputs }
		if len(ensemble) != plan[k].Members || slices.ContainsFunc(ensemble, misfit) {
			return fmt.Errorf("stage %d has the wrong networks", k+1)
		}
	}
	return nil
}

// Ready reports whether all stages are fitted.
func (c Cascade) Ready() bool { return len(c.Stages) == len(c.plan) }

// SampleVersion starts every sample.
const SampleVersion = 1

// ErrDamagedSample is returned for a sample that cannot be parsed.
var ErrDamagedSample = errors.New("a sample of a training image is damaged, or from another version")

// SampleStage encodes the training rows that draw takes from one of that many images.
func (c Cascade) SampleStage(ex *grid.Example, images int, draw func(*Pass, *grid.Example) *mlp.Table) []byte {
	h := fnv.New64a()
	h.Write(ex.Truth)
	hash := h.Sum64() >> 16 // FNV's low bits are poor, and they would pick the fold.
	p := c.NewPass(ex)
	if c.HashedFolds {
		p.fold = hash
	}
	p.Images, p.Random = max(images, 1), rand.New(rand.NewPCG(hash, uint64(len(c.Stages))))
	return draw(p, ex).Append(binary.LittleEndian.AppendUint64([]byte{SampleVersion}, p.fold))
}

// FitStage appends the next stage, fitted to samples whose order does not matter.
func (c *Cascade) FitStage(ctx context.Context, samples [][]byte) error {
	s := c.plan[len(c.Stages)]
	samples = slices.SortedFunc(slices.Values(samples), bytes.Compare)
	tables, folds, sizes := make([]*mlp.Table, len(samples)), make([]uint64, len(samples)), make([]int, s.Members)
	for i, sample := range samples {
		if len(sample) < 9 || sample[0] != SampleVersion {
			return ErrDamagedSample
		}
		t, err := mlp.ParseTable(sample[9:])
		if err != nil {
			return err
		}
		if t.Rows() > 0 && t.Columns() != s.Inputs {
			return fmt.Errorf("%w: it has %d inputs, not %d", ErrDamagedSample, t.Columns(), s.Inputs)
		}
		if tables[i], folds[i] = t, binary.LittleEndian.Uint64(sample[1:]); folds[i] != noFold {
			folds[i] %= uint64(s.Members)
			sizes[folds[i]]++
		}
	}
	ensemble := make([]*mlp.Network, s.Members)
	var group errgroup.Group
	for k := range ensemble {
		var seen []*mlp.Table
		for i, t := range tables {
			// A handful of images is too few to spare any.
			if t.Rows() > 0 && (folds[i] != uint64(k) || c.HashedFolds && len(tables)-sizes[k] < 3) {
				seen = append(seen, t)
			}
		}
		settings := s.Settings
		settings.Seed = uint64(k)
		group.Go(func() (err error) {
			ensemble[k], err = mlp.Fit(ctx, seen, s.Inputs, settings)
			return err
		})
	}
	c.Stages = append(slices.Clip(c.Stages), ensemble)
	return group.Wait()
}
