package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// The paper's protocol, and how much of it runs at once.
const (
	DefaultFolds      = 4
	DefaultDecades    = 2
	DefaultSplits     = 5
	DefaultSideBySide = 8
)

// mostSplits keeps a slip of the finger from asking for all the memory.
const mostSplits = 1000

// mostDecades keeps C where the cuts' rounding does not swamp the gap.
const mostDecades = 6

// standardMetrics are scored in every sweep.
var standardMetrics = []string{"iou", "dice", "hamming", "eight", "square", "biconvex"}

// Settings say what to compare, and how.
type Settings struct {
	// Training is what all trials share. Its Loss and C are not used.
	Training train.Settings
	// Losses keep their spelling in the results.
	Losses []string
	// C lists the values to try; nil means the power of ten nearest each loss's
	// default, and Decades more to each side.
	C       []float64
	Decades int
	// Select is the metric that chooses C; "" means each trial's training loss.
	Select        string
	Folds, Splits int
	Seed          uint64
	// SideBySide is how many pairs of a loss and a split are worked on at once.
	// It changes no result.
	SideBySide int
	// MustResume refuses to replace the state of a different sweep.
	MustResume bool
}

// Validate checks what can be checked without data. Errors name the flag.
func (s Settings) Validate() error {
	switch {
	case len(s.Losses) == 0:
		return errors.New("give at least one --loss")
	case s.Folds < 2:
		return fmt.Errorf("--folds must be 2 or more, not %d", s.Folds)
	case s.Splits < 1 || s.Splits > mostSplits:
		return fmt.Errorf("--splits must be from 1 to %d, not %d", mostSplits, s.Splits)
	case s.Decades < 0 || s.Decades > mostDecades:
		return fmt.Errorf("--decades must be from 1 to %d, not %d", mostDecades, s.Decades)
	case s.SideBySide < 1:
		return fmt.Errorf("--side-by-side must be 1 or more, not %d", s.SideBySide)
	}
	if _, err := meaning(s.Select); err != nil && s.Select != "" {
		return fmt.Errorf("--metric and --select take iou, dice or a loss: %w", err)
	}
	for _, c := range s.C {
		if c == 0 {
			return errors.New("--c: C must be more than 0")
		}
		if err := (train.Settings{C: c}).Validate(); err != nil {
			return fmt.Errorf("--c: %w", err)
		}
	}
	spelt := map[string]string{}
	for _, text := range s.Losses {
		training, err := s.trainingWith(text)
		if err != nil {
			return err
		}
		if first, repeated := spelt[training.Loss.Name()]; repeated {
			return fmt.Errorf("--loss %s repeats --loss %s", text, first)
		}
		spelt[training.Loss.Name()] = text
	}
	return nil
}

func (s Settings) trainingWith(loss string) (training train.Settings, err error) {
	if training = s.Training; spelling(loss) == "auto" {
		return training, errors.New("--loss auto is for train: name each loss that the sweep is to compare")
	}
	if training.Loss, err = losses.Parse(loss); err != nil {
		return training, err
	}
	return training, training.Validate()
}

// spelling removes what losses.Parse ignores.
func spelling(metric string) string { return strings.Join(strings.Fields(strings.ToLower(metric)), "") }

// meaning returns the same text for every spelling of one metric.
func meaning(metric string) (string, error) {
	loss, err := losses.Parse(spelling(metric))
	if err != nil {
		return "", err
	}
	return loss.Name(), nil
}

// metricIndex finds a valid metric in a list, however it is spelt, or returns -1.
func metricIndex(metrics []string, metric string) int {
	want, _ := meaning(metric)
	return slices.IndexFunc(metrics, func(m string) bool {
		got, _ := meaning(m)
		return got == want
	})
}

// metrics lists the standard metrics, then the other losses of valid settings.
func (s Settings) metrics() []string {
	metrics := slices.Clone(standardMetrics)
	for _, metric := range append(slices.Clone(s.Losses), s.Select) {
		if metric != "" && metricIndex(metrics, metric) < 0 {
			metrics = append(metrics, spelling(metric))
		}
	}
	return metrics
}

// validates reports whether there is a C to choose.
func (s Settings) validates() bool { return len(s.C) != 1 }

// fits checks that there is an image or a group for the test, and one for each fold.
func (s Settings) fits(images int, unit string) error {
	switch training := images - testSize(images); {
	case images < 2:
		return fmt.Errorf("a sweep needs at least 2 %ss: one to train on and one to test on", unit)
	case s.validates() && training < s.Folds:
		return fmt.Errorf("%d %ss leave %d to train on, too few for %d folds: give fewer --folds, or a single --c", images, unit, training, s.Folds)
	}
	return nil
}
