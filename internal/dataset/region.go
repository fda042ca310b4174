package dataset

import "github.com/supercut-ml/supercut/internal/grid"

// readRegion leaves out the pixels outside the region, and those without data.
func (c *Case) readRegion(files Files) error {
	for _, extra := range files.extras(RoleRegion) {
		m, err := c.readMask(extra.File, extra.Data, labelRules{ignore: Labels{NoLabel}})
		if err != nil {
			return err
		}
		if grid.Count(m.truth, grid.Foreground) == 0 {
			m.notes.add("the region is empty, so nothing of this image is learnt, scored or predicted")
		}
		c.hasRegion = true
		c.exclude(func(i int) bool { return m.truth[i] != grid.Foreground })
		c.addNotes(extra.File, m.notes)
	}
	fillExcluded(c, c.Truth, grid.Unknown)
	return nil
}

func (c *Case) exclude(pixel func(i int) bool) {
	c.Excluded = marked(c.Excluded, c.Image.Shape.Len(), pixel)
}

// ClearExcluded makes a prediction background outside the region, and where there is no data.
func (c *Case) ClearExcluded(y []uint8) { fillExcluded(c, y, grid.Background) }

func fillExcluded[T any](c *Case, y []T, label T) {
	for i, excluded := range c.Excluded[:min(len(y), len(c.Excluded))] {
		if excluded {
			y[i] = label
		}
	}
}
