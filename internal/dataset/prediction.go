package dataset

import (
	"fmt"
	"maps"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// Convention is a way in which a tool may have written its predictions.
type Convention int

// The conventions. One holds for a whole set of predictions.
const (
	// Plain has every label but 0 as foreground, or those of --pred-foreground.
	Plain Convention = iota
	// LikeMasks uses the labels of the true masks, and so is read by their flags.
	LikeMasks
	// Probabilities are foreground from one half of white.
	Probabilities
	conventions
)

// Predicted is a predicted mask as each convention reads it.
type Predicted struct {
	// Labellings are 0 and 1 on the case's grid. They may be dropped before ChooseConvention.
	Labellings [conventions][]uint8
	Errs       [conventions]error
	Notes      [conventions][]string

	labels, trueLabels []int
	soft, picked       bool // it holds probabilities; it has a label of --foreground
	wrong              [conventions]int
}

// DecodePrediction reads a predicted mask, ours or another tool's. A foreground,
// if given, settles the convention.
func (c *Case) DecodePrediction(file, voxels File, foreground Labels) (*Predicted, error) {
	var notes warnings
	r, view, err := c.readLayer(file, voxels, &notes)
	if err != nil {
		return nil, err
	}
	p := &Predicted{trueLabels: c.Labels}
	read := func(k Convention, r *raster.Raster, rules labelRules) *mask {
		m, err := interpretMask(r, rules)
		if p.Errs[k] = withFileName(file, err); err != nil {
			return nil
		}
		p.Labellings[k], p.Notes[k] = c.settle(raster.Gather(view, m.truth)), named(file, slices.Concat(notes, m.notes))
		p.labels = m.labels
		return m
	}
	spare := cloneFirstChannel(r)
	plain := read(Plain, r, labelRules{foreground: foreground, predicted: true})
	for _, k := range []Convention{LikeMasks, Probabilities} {
		p.Labellings[k], p.Errs[k], p.Notes[k] = p.Labellings[Plain], p.Errs[Plain], p.Notes[Plain]
	}
	if foreground == nil && plain != nil {
		if p.soft = plain.soft && plain.white > 0; !plain.soft && plain.white > 0 {
			halved := classify(plain.values, func(v float32) uint8 { return uint8(oneIf(2*v > plain.white)) })
			p.Labellings[Probabilities], p.Notes[Probabilities] = c.settle(raster.Gather(view, halved)), named(file, notes)
		}
	}
	if foreground == nil && (c.opts.Foreground != nil || c.opts.Ignore != nil || plain == nil || plain.soft) {
		like := read(LikeMasks, spare, c.opts.rules())
		p.picked = like != nil && like.holds(like.picks)
	}
	for k, y := range p.Labellings {
		for i, label := range c.Truth[:min(len(y), len(c.Truth))] {
			p.wrong[k] += oneIf(label != grid.Unknown && label != y[i])
		}
	}
	return p, nil
}

// settle makes unknown pixels background. Where a stroke has overruled the true
// mask, it overrules the prediction too, so that a copy of the mask is perfect.
func (c *Case) settle(y []uint8) []uint8 {
	for i, label := range y {
		if label == grid.Unknown {
			y[i] = grid.Background
		}
	}
	for _, i := range c.overruled {
		y[i] = strokeLabel(c.Strokes[i])
	}
	return y
}

// ChooseConvention decides how a set of predictions was written, from the labels in all
// of them and in all the true masks. It has a note where another choice is plausible.
func ChooseConvention(all []*Predicted, opts Options) (_ Convention, notes []string) {
	ours, theirs := map[int]bool{}, map[int]bool{}
	var wrong [conventions]int
	var failed [conventions]bool
	soft, picked := false, false
	for _, p := range all {
		for _, label := range p.labels {
			ours[label] = true
		}
		for _, label := range p.trueLabels {
			theirs[label] = true
		}
		for k := range conventions {
			wrong[k], failed[k] = wrong[k]+p.wrong[k], failed[k] || p.Errs[k] != nil
		}
		soft, picked = soft || p.soft, picked || p.picked
	}
	labels := slices.Sorted(maps.Keys(ours))
	only := func(allowed func(int) bool) bool {
		return !slices.ContainsFunc(labels, func(l int) bool { return !allowed(l) })
	}
	binary := only(func(l int) bool { return l == 0 || l == 1 }) || only(func(l int) bool { return l == 0 || l == foregroundShade })
	same, known := maps.Equal(ours, theirs), only(func(l int) bool { return theirs[l] })
	choice := Plain
	switch {
	case failed[LikeMasks] && !soft:
		return Plain, nil
	case failed[Plain], same && wrong[LikeMasks] == 0 && !failed[LikeMasks]:
		return LikeMasks, nil
	case soft:
		return Probabilities, []string{"the predictions are read as probabilities, and cut at one half; --pred-foreground reads them as labels"}
	case !binary && (known || picked):
		return LikeMasks, nil
	case binary && same && picked && wrong[LikeMasks] < wrong[Plain]:
		// With --foreground 0, black may be the object as in the masks, or white as in our own.
		choice = LikeMasks
	}
	if opts.Foreground == nil || wrong[LikeMasks] == wrong[Plain] || binary && !known && ours[foregroundShade] {
		return choice, nil
	}
	how := map[Convention]string{Plain: "every label but 0 is foreground", LikeMasks: "--foreground applies to them, which fits the masks better"}[choice]
	return choice, []string{fmt.Sprintf("the predictions hold the labels %s, and %s; --pred-foreground says which are", Numbers(labels[:min(8, len(labels))]...), how)}
}
