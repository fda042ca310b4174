package choose

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
)

func singles(count, pixels int) (groups [][]Image) {
	for i := range count {
		groups = append(groups, []Image{{i, i, pixels}})
	}
	return groups
}

type trainerFunc func(factor float64) []float64

func (f trainerFunc) Try(_ context.Context, factor float64) ([]float64, error) { return f(factor), nil }

// scripted returns a search in which images differ widely, and a trial adds its lead to each.
func scripted(lead func(loss string, factor float64, image int) float64, calls *atomic.Int64) *Search {
	folds, _ := Split(singles(20, 1000))
	return &Search{
		Folds: folds, Metric: "dice", HigherIsBetter: true, OnLoss: func(string) error { return nil },
		Open: func(_ context.Context, loss string, fold Fold) (Trainer, error) {
			return trainerFunc(func(factor float64) (scores []float64) {
				calls.Add(1)
				for _, i := range Indices(fold.HeldOut) {
					scores = append(scores, 0.3+0.02*float64(i)+lead(loss, factor, i))
				}
				return scores
			}), nil
		},
	}
}

func TestChoice(t *testing.T) {
	for name, c := range map[string]struct {
		leads       map[string]float64
		lowerBetter bool
		want        string
	}{
		"all alike":                   {want: "hamming"},
		"a lead too small to matter":  {leads: map[string]float64{"dice": 0.001}, want: "hamming"},
		"a small but steady lead":     {leads: map[string]float64{"biconvex": 0.01}, want: "biconvex"},
		"the cheaper of two equals":   {leads: map[string]float64{"weighted:2": 0.02, "biconvex": 0.0205}, want: "weighted:2"},
		"heavier while that pays":     {leads: map[string]float64{"weighted:2": 0.01, "weighted:4": 0.02, "weighted:8": 0.04}, want: "weighted:8"},
		"lighter if heavier is worse": {leads: map[string]float64{"weighted:2": -0.02, "weighted:0.5": 0.02}, want: "weighted:0.5"},
		"a loss as the metric":        {leads: map[string]float64{"square": -0.02, "dice": 0.1}, lowerBetter: true, want: "square"},
	} {
		s := scripted(func(loss string, _ float64, _ int) float64 { return c.leads[loss] }, new(atomic.Int64))
		if c.lowerBetter {
			s.Metric, s.HigherIsBetter = "square", false
		}
		if got, err := s.Run(t.Context()); err != nil || got.Loss != c.want || got.Factor != 1 {
			t.Errorf("%s: chose %s × %g, %v; want %s × 1", name, got.Loss, got.Factor, err, c.want)
		}
	}
}

func TestOneLuckyImageDecidesNothingAndHopelessLossesAreDropped(t *testing.T) {
	s := scripted(func(loss string, factor float64, image int) float64 {
		switch {
		case loss == "dice" && image == 3:
			return 0.5
		case loss == "biconvex":
			return -0.2
		case loss == "weighted:2":
			return -0.001
		case loss == "eight:0.5":
			return 0.025 - 0.01*math.Abs(math.Log10(factor)+2)
		}
		return 0
	}, new(atomic.Int64))
	if got, err := s.Run(t.Context()); err != nil || got.Loss != "eight:0.5" || got.Factor != 0.01 {
		t.Errorf("chose %s × %g, %v", got.Loss, got.Factor, err)
	}
	if tried := slices.DeleteFunc(s.Trials, func(t Trial) bool { return t.Loss != "biconvex" }); len(tried) != 1 {
		t.Errorf("biconvex had %d trials", len(tried))
	}
}

func TestAResumedSearchRepeatsNothingAndEndsTheSame(t *testing.T) {
	lead := func(loss string, factor float64, _ int) float64 { return 0.003*float64(len(loss)) - factor/1000 }
	var straight, resumed atomic.Int64
	whole := scripted(lead, &straight)
	want, _ := whole.Run(t.Context())
	var trials []Trial
	for stop := errors.New("stop"); ; {
		s := scripted(lead, &resumed)
		s.Trials, s.OnLoss = trials, func(string) error { return stop }
		got, err := s.Run(t.Context())
		if trials = s.Trials; err == nil {
			if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(trials, whole.Trials) || resumed.Load() != straight.Load() {
				t.Errorf("%v after %d trials, want %v after %d", got, resumed.Load(), want, straight.Load())
			}
			return
		}
	}
}

func TestFoldsKeepGroupsApartAndBoundTheWork(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		groups, index := make([][]Image, 1+r.IntN(1<<r.IntN(12))), 0
		for g := range groups {
			for range 1 + r.IntN(3) {
				groups[g], index = append(groups[g], Image{index, g, 100_000}), index+1
			}
		}
		folds, enough := Split(groups)
		if enough != (len(groups) >= 4 && index >= 6) {
			t.Fatalf("trial %d: %d images in %d groups are enough: %t", trial, index, len(groups), enough)
		}
		for _, fold := range folds {
			if enough && (len(fold.Training) == 0 || len(fold.HeldOut) == 0) || pixelsOf(fold.Training) > mostPixels/len(folds) {
				t.Fatalf("trial %d: a fold trains on %d images, and scores %d", trial, len(fold.Training), len(fold.HeldOut))
			}
			for _, image := range fold.Training {
				if slices.ContainsFunc(fold.HeldOut, func(other Image) bool { return other.Group == image.Group }) {
					t.Fatalf("trial %d: group %d is on both sides", trial, image.Group)
				}
			}
		}
	}
}

func TestASearchInWhichNothingChangesAScoreIsShort(t *testing.T) {
	s := scripted(func(string, float64, int) float64 { return 0 }, new(atomic.Int64))
	var tried []string
	_, err := s.Run(t.Context())
	for _, trial := range s.Trials {
		tried = append(tried, trial.Loss)
	}
	if want := []string{"hamming", "hamming", "hamming", "weighted:2", "biconvex", "dice"}; err != nil || !slices.Equal(tried, want) {
		t.Errorf("tried %v, error %v", tried, err)
	}
}

func TestNoOtherLossIsTriedAfterAPerfectScore(t *testing.T) {
	s := scripted(func(_ string, _ float64, image int) float64 { return 0.699 - 0.02*float64(image) }, new(atomic.Int64))
	if got, err := s.Run(t.Context()); err != nil || got.Loss != "hamming" || s.Trials[len(s.Trials)-1].Loss != "hamming" {
		t.Errorf("chose %s after %d trials, %v", got.Loss, len(s.Trials), err)
	}
}
