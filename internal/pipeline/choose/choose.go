// Package choose is --loss auto: it finds the loss and the C that score best on
// held-out training images. It plans the trials and judges them; a Trainer runs them.
package choose

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/report/stats"
)

// A candidate is clearly ahead of another by this many standard errors of their
// paired difference, and by this share of the score.
const clearErrors, clearShare = 1.5, 0.003

// hopelessShare is how far behind a loss may be at its default C, and still be tried at others.
const hopelessShare = 0.03

// mostDecades limits the path of C, in powers of ten from each loss's default.
const mostDecades = 4

// Trainer trains with one loss on one fold's images, at one C after another.
type Trainer interface {
	// Try trains at a multiple of the default C, and scores each held-out image.
	Try(ctx context.Context, factor float64) (scores []float64, err error)
}

// Trial is one loss at one C. Its fields are stored in checkpoints.
type Trial struct {
	Loss string
	// Factor multiplies the loss's default C.
	Factor float64
	// Scores has one for each held-out image, fold by fold.
	Scores []float64
}

// Search is one choice of a loss.
type Search struct {
	Folds []Fold
	// Metric is "dice", "iou" or a loss's full name.
	Metric         string
	HigherIsBetter bool
	// Brief tries only the losses that take one cut, and each at its default C.
	Brief bool
	// Open returns a trainer, or nil to leave the loss out.
	Open func(ctx context.Context, loss string, fold Fold) (Trainer, error)
	// Trials has every trial of each loss that is done. A search that begins with
	// some ends as the one that made them would have.
	Trials []Trial
	// OnLoss is called when a loss has added its trials.
	OnLoss func(loss string) error

	best *Trial
}

// Run returns the chosen trial. It tries the losses from the cheapest to train to
// the dearest, and one replaces the choice so far only if it is clearly ahead.
func (s *Search) Run(ctx context.Context) (Trial, error) {
	hamming, err := s.tryLoss(ctx, "hamming")
	if err == nil {
		err = s.tryWeights(ctx, hamming)
	}
	others := []string{"eight:0.5", "biconvex", "dice"}
	if s.Metric == "iou" {
		others = others[:2]
	}
	if s.isStuck() { // as eight would be too, which is at its slowest there
		others = others[1:]
	}
	for _, loss := range append(others, s.Metric) {
		if err == nil && !s.Brief {
			_, err = s.tryLoss(ctx, loss)
		}
	}
	if err != nil {
		return Trial{}, err
	}
	return *s.best, nil
}

// tryWeights doubles the cost of a miss for as long as the score rises.
// If it falls at once, false alarms are the greater fault.
func (s *Search) tryWeights(ctx context.Context, last float64) error {
	const heaviest = 16
	for beta := 2; beta <= heaviest; beta *= 2 {
		score, err := s.tryLoss(ctx, fmt.Sprint("weighted:", beta))
		if err == nil && score < last && beta == 2 {
			_, err = s.tryLoss(ctx, "weighted:0.5")
		}
		if err != nil || score <= last {
			return err
		}
		last = score
	}
	return nil
}

// tryLoss returns the loss's best mean score, with its sign such that higher is better.
func (s *Search) tryLoss(ctx context.Context, loss string) (float64, error) {
	if !slices.ContainsFunc(s.Trials, func(t Trial) bool { return t.Loss == loss }) && !s.isUnbeatable() {
		trials, err := s.followPath(ctx, loss)
		if err != nil {
			return 0, fmt.Errorf("trying loss %s: %w", loss, err)
		}
		s.Trials = append(s.Trials, trials...)
		if err := s.OnLoss(loss); err != nil {
			return 0, err
		}
	}
	score := math.Inf(-1)
	for _, t := range s.Trials {
		if t.Loss != loss {
			continue
		}
		if score = max(score, s.sign()*s.Estimate(t).Mean); s.best == nil || s.isAhead(t, *s.best, clearShare) {
			s.best = &t
		}
	}
	return score, nil
}

// followPath tries the default C, then steps down and up by tens while that clearly pays.
func (s *Search) followPath(ctx context.Context, loss string) (trials []Trial, err error) {
	trainers := make([]Trainer, len(s.Folds))
	for k, fold := range s.Folds {
		if trainers[k], err = s.Open(ctx, loss, fold); err != nil || trainers[k] == nil {
			return nil, err
		}
	}
	first, err := try(ctx, trainers, loss, 1)
	if trials = append(trials, first); err != nil || s.Brief || s.best != nil && s.isAhead(*s.best, first, hopelessShare) {
		return trials, err
	}
	if s.best != nil && s.isLikeHamming(first) && s.isStuck() {
		return trials, nil
	}
	for _, direction := range []int{-1, 1} {
		for decade, last := 1, first; decade <= mostDecades; decade++ {
			t, err := try(ctx, trainers, loss, math.Pow10(direction*decade))
			if err != nil {
				return nil, err
			}
			if trials = append(trials, t); !s.isAhead(t, last, clearShare) {
				break
			}
			last = t
		}
	}
	return trials, nil
}

func try(ctx context.Context, trainers []Trainer, loss string, factor float64) (Trial, error) {
	scores := make([][]float64, len(trainers))
	group, ctx := errgroup.WithContext(ctx)
	for k, trainer := range trainers {
		group.Go(func() (err error) {
			scores[k], err = trainer.Try(ctx, factor)
			return err
		})
	}
	err := group.Wait()
	return Trial{loss, factor, slices.Concat(scores...)}, err
}

// isUnbeatable reports whether even a perfect score would not be clearly ahead of the choice so far.
func (s *Search) isUnbeatable() bool {
	if s.best == nil {
		return false
	}
	perfect := max(s.sign(), 0) // 1 for Dice and IoU, and 0 for a loss
	return !s.isAhead(Trial{Scores: slices.Repeat([]float64{perfect}, len(s.best.Scores))}, *s.best, clearShare)
}

// isStuck reports whether neither C nor a weight has changed any of Hamming's scores.
// The models are then all perfect, or all give one label.
func (s *Search) isStuck() bool {
	return !slices.ContainsFunc(s.Trials, func(t Trial) bool {
		return (t.Loss == "hamming" || strings.HasPrefix(t.Loss, "weighted")) && !s.isLikeHamming(t)
	})
}

// isLikeHamming reports whether each image scores just as in the first trial.
func (s *Search) isLikeHamming(t Trial) bool { return slices.Equal(t.Scores, s.Trials[0].Scores) }

// isAhead reports whether a beats b image by image, and by that share of b's score.
func (s *Search) isAhead(a, b Trial, share float64) bool {
	lead := Trial{Scores: make([]float64, len(a.Scores))}
	for i := range lead.Scores {
		lead.Scores[i] = s.sign() * (a.Scores[i] - b.Scores[i])
	}
	e := s.Estimate(lead)
	return e.Mean > clearErrors*e.SE && e.Mean > share*math.Abs(s.Estimate(b).Mean)
}

func (s *Search) sign() float64 {
	if s.HigherIsBetter {
		return 1
	}
	return -1
}

// Estimate returns a trial's mean score. Its standard error counts each group once.
func (s *Search) Estimate(t Trial) stats.Estimate {
	var images []Image
	for _, fold := range s.Folds {
		images = append(images, fold.HeldOut...)
	}
	return MeanOverGroups(t.Scores, images)
}
