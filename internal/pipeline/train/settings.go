package train

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/internal/inference/solvers"
	"github.com/supercut-ml/supercut/internal/model/pairwise"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// The defaults that do not depend on the data.
const (
	DefaultTolerance = 0.01
	DefaultMaxRounds = 1000
	defaultMetric    = "dice"
)

// C is kept to a range in which the QP cannot overflow.
const smallestC, largestC = 1e-30, 1e30

const largestEffort = 1000

// Settings say what to train. A zero field stands for its default.
type Settings struct {
	// Loss is built in, or the one that the executor was given.
	Loss                       losses.Loss
	Features, Pairwise, Solver string
	C, Tolerance               float64
	MaxRounds                  int
	// Auto chooses the loss and C on held-out images. It is the default for a
	// fitted recipe, if none of Loss, C and Solver is given.
	Auto bool
	// Metric is what Auto aims at and validation reports: "dice", "iou" or a loss.
	Metric string
	// Group is a pattern whose first submatch in an image's name is its group.
	Group string
	// Effort multiplies the training steps of the unet recipe's networks.
	Effort float64
}

// Validate checks what can be checked without data.
func (s Settings) Validate() error {
	_, featuresErr := features.New(cmp.Or(s.Features, features.Names()[0]))
	_, pairwiseErr := pairwise.Named(cmp.Or(s.Pairwise, pairwise.Names()[0]))
	_, metricErr := losses.Parse(cmp.Or(s.Metric, defaultMetric))
	_, groupErr := compileGroup(s.Group)
	err := cmp.Or(featuresErr, pairwiseErr, groupErr, s.solverFits(1))
	switch {
	case err != nil:
		return err
	case metricErr != nil:
		return fmt.Errorf("--metric takes dice, iou or a loss: %w", metricErr)
	case s.Auto && s.Loss != nil:
		return errors.New("a loss is named, and is also to be chosen")
	case s.Auto && s.C != 0:
		return errors.New("--loss auto chooses C too, and each loss has its own scale: leave out --c, or name a loss")
	case s.C != 0 && !(s.C >= smallestC && s.C <= largestC):
		return fmt.Errorf("the weight C must be from %g to %g, not %g", smallestC, largestC, s.C)
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return fmt.Errorf("the tolerance must be between 0 and 1, not %g", s.Tolerance)
	case !(s.Effort >= 0 && s.Effort <= largestEffort):
		return fmt.Errorf("the effort must be above 0 and at most %d, not %g", largestEffort, s.Effort)
	case s.MaxRounds < 0:
		return fmt.Errorf("the round limit must be positive, not %d", s.MaxRounds)
	}
	return nil
}

func (s Settings) solverFits(pixels int) error {
	solver, err := solvers.Named(cmp.Or(s.Solver, inference.ADMM))
	if err != nil || s.Loss == nil || !solver.IsBaseline() {
		return err
	}
	onePixel := losses.Truth{Shape: grid.Shape{Width: 1, Height: 1, Depth: 1}, Labels: []uint8{grid.Foreground}}
	return solver.Fits(s.Loss.Bind(onePixel), pixels)
}

// Resolve fills in the defaults that suit the data, all but C, which needs the
// features. It refuses data on which the settings cannot train.
func (d *Data) Resolve(s Settings) (Settings, error) {
	if err := s.Validate(); err != nil {
		return s, err
	}
	first, known := d.Facts[0], 0
	var err error
	if s.Features, err = d.resolveClasses(s.Features, features.Default(first.Shape, first.HasStrokes, first.Channels, first.Array)); err != nil {
		return s, err
	}
	for _, facts := range d.Facts {
		known += facts.Known
	}
	if problems := d.oddOnesOut(s.Features); problems != nil {
		return s, problems
	}
	if known == 0 {
		return s, errors.New("the masks have no known pixel")
	}
	recipe, err := features.New(s.Features)
	if err == nil && s.Loss == nil {
		s.Auto = s.Auto || !recipe.Ready() && s.C == 0 && s.Solver == ""
		s.Loss, err = losses.Parse(recipe.Defaults().Loss)
	}
	if err != nil {
		return s, err
	}
	s.Pairwise, s.Solver = cmp.Or(s.Pairwise, recipe.Defaults().Pairwise), cmp.Or(s.Solver, inference.ADMM)
	s.Tolerance, s.MaxRounds = cmp.Or(s.Tolerance, DefaultTolerance), cmp.Or(s.MaxRounds, DefaultMaxRounds)
	metric, _ := losses.Parse(cmp.Or(s.Metric, defaultMetric)) // which Validate has tried
	s.Metric = metric.Name()
	return s, s.solverFits(d.largest())
}

func (d *Data) largest() (pixels int) {
	for _, facts := range d.Facts {
		pixels = max(pixels, facts.Shape.Len())
	}
	return pixels
}

// defaultC is K·u/pixels. The loss's scale u is a geometric mean,
// so that one image with a tiny foreground does not set it for all.
func defaultC(k float64, pixelCosts []float64, pixels int) float64 {
	logCost := 0.0
	for _, cost := range pixelCosts {
		logCost += math.Log(cost) / float64(len(pixelCosts))
	}
	return roundC(k * math.Exp(logCost) / float64(pixels))
}

// roundC keeps three digits, and the range.
func roundC(x float64) float64 {
	x = min(max(x, smallestC), largestC)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64) // its own output parses
	return rounded
}
