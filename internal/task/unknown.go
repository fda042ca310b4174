package task

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
)

// withStrokes returns strokes that also hold each pixel for which label gives one.
func withStrokes(strokes []uint8, pixels int, label func(i int) uint8) []uint8 {
	held := make([]uint8, pixels)
	for i := range held {
		held[i] = [...]uint8{grid.Background: grid.BackgroundStroke, grid.Foreground: grid.ForegroundStroke, grid.Unknown: grid.NoStroke}[label(i)]
		if strokes != nil && strokes[i] != grid.NoStroke {
			held[i] = strokes[i]
		}
	}
	return held
}

// holdNoData makes the pixels without data background, in training and prediction alike.
func (p *prepared) holdNoData(noData []bool) {
	if noData == nil {
		return
	}
	p.strokes = withStrokes(p.strokes, len(noData), func(i int) uint8 {
		if noData[i] {
			return grid.Background
		}
		return grid.Unknown
	})
}

// holdingUnknown returns the image as training sees it. The grey of a mask is a thin
// band, in which a model may as well learn the nearest known label. What --ignore,
// a region or an annotation leaves out may be anything, so those pixels are held at
// their reference label, where their features add nothing to any cutting plane.
func (p *prepared) holdingUnknown(view View, source Source) *prepared {
	hasRegion := slices.ContainsFunc(source.More, func(e dataset.Extra[File]) bool { return e.Role == dataset.RoleRegion })
	if view.Read.Ignore == nil && !hasRegion && !dataset.IsDrawing(source.Mask.Name) || !slices.Contains(p.truth, grid.Unknown) {
		return p
	}
	held := *p
	held.strokes = withStrokes(p.strokes, len(p.truth), func(i int) uint8 {
		if p.truth[i] == grid.Unknown {
			return p.reference[i]
		}
		return grid.Unknown
	})
	return &held
}
