package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// splitTrials are the trials of one loss in one split.
type splitTrials struct {
	// grid has a row for each C, in rising order, with a trial for each fold.
	grid  [][]*trial
	refit *trial
	// known is for the trial on all the data, and nil if its features differ.
	known planeCache
}

// runSplit chooses C by cross-validation, trains with it on all the folds, and
// scores that model on the test images.
func (s *Sweep) runSplit(ctx context.Context, a *lossTrials, number int) (*splitTrials, error) {
	whole := s.newTrainer(ctx, a, partition{number, noFold})
	values, err := whole.valuesOfC(ctx)
	if err != nil {
		return nil, err
	}
	st, known, c := &splitTrials{}, planeCache{}, values[0]
	var start []float64
	if s.settings.validates() {
		if st.grid, err = s.crossValidate(ctx, a, number, values, known); err != nil {
			return nil, err
		}
		c = s.choose(a, st)
		if s.sameFeatures() {
			start = st.grid[slices.Index(values, c)][0].Model.Weights
		}
	}
	if st.refit, err = whole.run(ctx, c, known, start); err != nil {
		return nil, err
	}
	known.take(whole.training, st.refit)
	if s.sameFeatures() {
		st.known = known
	}
	return st, nil
}

// valuesOfC centres on the default for the trainer's own training images, since
// that depends on their masks.
func (tr *trainer) valuesOfC(ctx context.Context) ([]float64, error) {
	if len(tr.settings.C) > 0 {
		return tr.settings.C, nil
	}
	return memoize(ctx, tr.state, tr.key("grid"), func() (values []float64, err error) {
		problem, err := tr.problem()
		if err != nil {
			return nil, err
		}
		for decade := -tr.settings.Decades; decade <= tr.settings.Decades; decade++ {
			c, _ := strconv.ParseFloat(fmt.Sprintf("1e%d", int(math.Round(math.Log10(problem.DefaultC())))+decade), 64)
			values = append(values, c)
		}
		return values, nil
	})
}

// crossValidate trains on every fold with every C. It goes in waves: the trials
// of a wave run side by side, and start from all that the earlier waves found.
// Folds that share planes follow each other a wave apart, so that at each C the
// first does the searching and the last have little left to do.
func (s *Sweep) crossValidate(ctx context.Context, a *lossTrials, number int, values []float64, known planeCache) ([][]*trial, error) {
	trainers, caches, lag := make([]*trainer, s.settings.Folds), make([]planeCache, s.settings.Folds), 1
	for fold := range trainers {
		trainers[fold], caches[fold] = s.newTrainer(ctx, a, partition{number, fold}), known
		if !s.sameFeatures() {
			caches[fold], lag = planeCache{}, 0
		}
	}
	grid := make([][]*trial, len(values))
	for row := range grid {
		grid[row] = make([]*trial, len(trainers))
	}
	for _, wave := range waves(len(values), len(trainers), lag) {
		err := sideBySide(ctx, len(wave), len(wave), func(ctx context.Context, k int) (err error) {
			row, fold := wave[k].row, wave[k].fold
			grid[row][fold], err = trainers[fold].run(ctx, values[row], caches[fold], s.startOf(grid, row, fold))
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, c := range wave {
			caches[c.fold].take(trainers[c.fold].training, grid[c.row][c.fold])
		}
	}
	return grid, nil
}

// cell is a trial's position in the grid.
type cell struct{ row, fold int }

// waves puts each fold lag waves behind the one before it.
func waves(rows, folds, lag int) [][]cell {
	all := make([][]cell, rows+lag*(folds-1))
	for row := range rows {
		for fold := range folds {
			all[row+lag*fold] = append(all[row+lag*fold], cell{row, fold})
		}
	}
	return all
}

// startOf returns the weights of the nearest trial of an earlier wave that has
// the same features, if there is one.
func (s *Sweep) startOf(grid [][]*trial, row, fold int) []float64 {
	switch {
	case fold > 0 && s.sameFeatures():
		return grid[row][fold-1].Model.Weights
	case row > 0:
		return grid[row-1][fold].Model.Weights
	}
	return nil
}

// runFinal trains on all the data, with the C that did best over all splits.
func (s *Sweep) runFinal(ctx context.Context, a *lossTrials) (err error) {
	tr, known, c := s.newTrainer(ctx, a, allImages), planeCache{}, a.splits[0].refit.Model.Training.C
	if s.settings.validates() {
		c = s.choose(a, a.splits...)
	}
	var start []float64
	for _, st := range a.splits {
		for image, found := range st.known {
			known.add(image, found)
		}
		if st.known != nil && st.refit.Model.Training.C == c {
			start = st.refit.Model.Weights
		}
		st.known = nil
	}
	if a.final, err = tr.run(ctx, c, known, start); err == nil {
		a.final.Found = nil
	}
	return err
}
