package train

import (
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/task"
)

const (
	rawFeatures    = "raw"
	colourChannels = 3
)

// mixesGreyWithColour reports whether grey pictures have to be read as colour.
// Every recipe but raw sees to that itself.
func (d *Data) mixesGreyWithColour(recipe string) bool {
	return recipe == rawFeatures && slices.ContainsFunc(d.Facts, func(f task.Facts) bool { return f.Grey }) &&
		slices.ContainsFunc(d.Facts, func(f task.Facts) bool { return f.Channels == colourChannels })
}

// oddOnesOut lists the examples that differ from most, in a way that the recipe
// cannot take.
func (d *Data) oddOnesOut(recipe string) task.Problems {
	widened := d.mixesGreyWithColour(recipe) || recipe != rawFeatures
	problems := d.unlike("one model needs the same channels in all", func(f task.Facts) string {
		if widened && (f.Grey || f.Channels == colourChannels) || recipe != rawFeatures && f.Channels == 1 {
			return "is grey or RGB"
		}
		return fmt.Sprintf("has %d channels", f.Channels)
	})
	if recipe == rawFeatures {
		return problems
	}
	return slices.Concat(problems, d.unlike("give strokes for every image, or for none", func(f task.Facts) string {
		return map[bool]string{true: "has strokes", false: "has no strokes"}[f.HasStrokes]
	}), d.unlike("--slice takes one slice of each volume", func(f task.Facts) string {
		return map[bool]string{true: "is a volume", false: "is 2-D"}[f.Shape.Depth > 1]
	}))
}

// unlike has a problem for each example whose trait is not the commonest.
func (d *Data) unlike(advice string, trait func(task.Facts) string) (problems task.Problems) {
	counts, usual := map[string]int{}, 0
	for i, facts := range d.Facts {
		if counts[trait(facts)]++; counts[trait(facts)] > counts[trait(d.Facts[usual])] {
			usual = i
		}
	}
	for i, facts := range d.Facts {
		if want := trait(d.Facts[usual]); trait(facts) != want {
			problems = append(problems, fmt.Sprintf("%s %s, but %s %s: %s",
				d.Items[i].Source.Image.Name, trait(facts), d.Items[usual].Source.Image.Name, want, advice))
		}
	}
	return problems
}
