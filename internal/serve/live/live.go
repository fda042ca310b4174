// Package live segments one image again and again while its strokes change. What
// does not depend on the strokes is computed once, and the graph cut keeps its flow.
package live

import (
	"errors"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// ErrNeedsStrokes is returned for strokes that lack a class, unless the model does without them.
var ErrNeedsStrokes = errors.New("strokes of both classes are needed")

// Segmenter works on a copy of the image that is small enough to be quick. Its
// arguments and results have the image's own size. It is not safe for concurrent use.
type Segmenter struct {
	full   grid.Shape
	pixels int
	small  *grid.Example
	look   appearance
	paths  *geodesics
	learnt *learnt // nil without a model

	graph maxflow.Graph
	// base is the part of the gains that the pairwise term adds.
	base, gain []float64
}

// New prepares to segment an image at no more than about that many pixels. With
// a nil model, the strokes alone decide.
func New(ex *grid.Example, m *model.Model, pixels int) (s *Segmenter, err error) {
	if m != nil && m.Pixels > 0 {
		pixels = min(pixels, m.Pixels)
	}
	bare := &grid.Example{Name: ex.Name, Image: ex.Image}
	s = &Segmenter{full: ex.Image.Shape, pixels: pixels, small: dataset.Shrink(bare, pixels)}
	termName, weights := "contrast", classicalSmoothness
	if m != nil {
		if s.learnt, err = newLearnt(m, bare, s.small); err != nil {
			return nil, err
		}
		termName, weights = m.Pairwise, s.learnt.pair
	}
	term, err := pairwise.Named(termName)
	if err != nil {
		return nil, err
	}
	image := s.small.Image
	if m == nil || !s.learnt.readsStrokes {
		s.look = newAppearance(image)
		s.paths = newGeodesics(image, s.look.channels)
	}
	e := inference.Energy{Shape: image.Shape, Gain: make([]float64, image.Shape.Len())}
	term.AddTo(&e, pairwise.Measure(image), weights)
	s.base, s.gain = e.Gain, make([]float64, len(e.Gain))
	return s, s.graph.Reset(e.Shape, e.Edges)
}

// Segment returns the mask for the strokes.
func (s *Segmenter) Segment(strokes []uint8) ([]uint8, error) {
	small := s.shrink(nil, strokes).Strokes
	lacksClass := !slices.Contains(small, grid.ForegroundStroke) || !slices.Contains(small, grid.BackgroundStroke)
	if lacksClass && (s.learnt == nil || s.learnt.readsStrokes) {
		return nil, ErrNeedsStrokes
	}
	if err := s.setGains(small); err != nil {
		return nil, err
	}
	y := s.cut(small)
	if s.learnt != nil && s.learnt.keepsLargest && !slices.Contains(small, grid.ForegroundStroke) {
		measure.KeepLargest(s.small.Image.Shape, y)
	}
	return obey(s.enlarge(y), strokes), nil
}

func (s *Segmenter) setGains(strokes []uint8) error {
	if s.learnt == nil {
		s.paths.measure(strokes)
		s.look.colourGains(strokes, s.gain)
		s.paths.addNearness(s.gain)
		return nil
	}
	if err := s.learnt.gains(strokes, s.gain); err != nil {
		return err
	}
	if !s.learnt.readsStrokes {
		s.paths.measure(strokes)
		strength := pullStrength * meanMagnitude(s.gain)
		for i, own := range s.gain {
			pull := s.paths.pull(i)
			s.gain[i] = (1-math.Abs(pull))*own + strength*pull
		}
	}
	for i, g := range s.base {
		s.gain[i] += g
	}
	return nil
}

// Correct returns a mask that the strokes have changed in their own
// neighbourhood, and nowhere else. It is for a Segmenter without a model.
func (s *Segmenter) Correct(mask, strokes []uint8) []uint8 {
	const (
		leastPull = 0.1 // below which a pixel stays as it is
		inertia   = 1.5 // the gain of keeping a label
	)
	small := s.shrink(mask, strokes)
	s.paths.measure(small.Strokes)
	free := make([]uint8, len(s.gain))
	for i, label := range small.Truth {
		side, pull := [3]float64{grid.Background: -1, grid.Foreground: 1}[label], s.paths.pull(i)
		if s.gain[i] = inertia * (side + pullStrength*pull); math.Abs(pull) > leastPull && side*pull <= 0 {
			free[i] = 1
		} else if side != 0 {
			s.gain[i] = math.Inf(int(side))
		}
	}
	y, out := s.enlarge(s.cut(small.Strokes)), slices.Clone(mask)
	for i, isFree := range s.enlarge(free) {
		if isFree != 0 {
			out[i] = y[i]
		}
	}
	return obey(out, strokes)
}

// Doubt is from 0 to 1: the Dice loss that the model expects of its last mask.
func (s *Segmenter) Doubt() float64 { return s.learnt.doubt() }

func (s *Segmenter) shrink(mask, strokes []uint8) *grid.Example {
	return dataset.Shrink(&grid.Example{Image: &grid.Image{Shape: s.full}, Truth: mask, Strokes: strokes}, s.pixels)
}

func (s *Segmenter) enlarge(y []uint8) []uint8 {
	return dataset.Enlarge(y, s.small.Image.Shape, s.full)
}

func (s *Segmenter) cut(strokes []uint8) []uint8 {
	grid.EachStroke(strokes, func(i int, label uint8) { s.gain[i] = math.Inf(2*int(label) - 1) })
	y := make([]uint8, len(s.gain))
	s.graph.Solve(s.gain, y)
	return y
}

func obey(y, strokes []uint8) []uint8 {
	grid.EachStroke(strokes, func(i int, label uint8) { y[i] = label })
	return y
}

func meanMagnitude(values []float64) (mean float64) {
	for _, v := range values {
		mean += math.Abs(v)
	}
	return mean / float64(len(values))
}
