package train

import (
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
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

// Summaries describes each example.
func (d *Data) Summaries() (all []dataset.Summary) {
	for _, facts := range d.Facts {
		all = append(all, facts.Summary)
	}
	return all
}

// fillSpacing gives the examples that state no voxel size the usual one of the others.
func (d *Data) fillSpacing() {
	usual := dataset.SeenIn(d.Summaries()).UsualSpacing
	for i, facts := range d.Facts {
		if facts.Summary.Spacing == [3]float64{} && usual != [3]float64{} {
			d.Read.Spacing = usual
			d.Facts[i].Notes = append(d.Facts[i].Notes, d.Items[i].Source.Image.Name+": it has no voxel size, and is taken to have that of the other images")
		}
	}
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
