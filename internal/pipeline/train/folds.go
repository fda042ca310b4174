package train

import (
	"cmp"
	"slices"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/task"
)

// leastForFolds is the fewest images of which a network can spare some.
const leastForFolds = 5

// WithFolds returns a copy of the data whose items say which of the recipe's
// networks must not see them. A group stays in one fold, and the folds get alike
// numbers of images and amounts of foreground. Names play no part. No item has a
// fold if the recipe has none, or if there are too few images or groups.
func (d *Data) WithFolds(recipe features.Recipe) *Data {
	folded := *d
	if d.class() > 0 { // which has the folds of all classes together
		return &folded
	}
	if recipe.Folds() == 0 && !slices.ContainsFunc(d.Items, func(item task.Item) bool { return item.Source.Fold != 0 }) {
		return &folded
	}
	folded.Items = slices.Clone(d.Items)
	sizes, groups := make([]int, recipe.Folds()), d.groupsBySize()
	for _, group := range groups {
		fold := 0
		if len(sizes) > 0 && len(groups) > 1 && len(d.Items) >= leastForFolds {
			fold = slices.Index(sizes, slices.Min(sizes)) + 1
			sizes[fold-1] += len(group)
		}
		for _, i := range group {
			folded.Items[i].Source.Fold = fold
		}
	}
	return &folded
}

// groupsBySize lists each group's images. Those with the most images come first,
// and among equals those with the most foreground.
func (d *Data) groupsBySize() (groups [][]int) {
	numbers := map[string]int{}
	for i := range d.Items {
		if d.Groups != nil {
			if k, ok := numbers[d.Groups[i]]; ok {
				groups[k] = append(groups[k], i)
				continue
			}
			numbers[d.Groups[i]] = len(groups)
		}
		groups = append(groups, []int{i})
	}
	foreground := func(group []int) (n int) {
		for _, i := range group {
			n += d.Facts[i].Foreground
		}
		return n
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Or(len(b)-len(a), foreground(b)-foreground(a)) })
	return groups
}

// OutOfFold reports whether each image's features come from networks that were
// not fitted to it. Scores on p.Data then say what to expect on new images.
func (p *Problem) OutOfFold() bool { return p.Data.Items[0].Source.Fold > 0 }
