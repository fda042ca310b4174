package unet

import (
	"math"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/intensity"
	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/features/recipe"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// measureClasses adds the Thickness and the Layout of each class, if the example has classes.
func (g *geometry) measureClasses(ex *grid.Example) {
	s := ex.Image.Shape
	for class := 1; class <= ex.ClassCount; class++ {
		mask, outline := grid.OfClass(ex.Classes, nil, class), 0
		for _, o := range grid.AxisOffsets(s)[:2] {
			outline += grid.CountBoundary(s, o, mask)
		}
		own := geometry{Layout: resample(f32.Generate(len(mask), func(i int) float32 { return float32(mask[i]) }), s, layoutShape(s.Depth > 1))}
		if pixels := grid.Count(mask, grid.Foreground); outline > 0 {
			own.Thickness = 2 * float64(min(pixels, len(mask)-pixels)) / float64(outline)
		}
		g.Classes, g.Thickness = append(g.Classes, own), max(g.Thickness, own.Thickness)
	}
}

// byClass returns, for each class, its geometry in every image.
func byClass(images []geometry) [][]geometry {
	classes := make([][]geometry, len(images[0].Classes))
	for _, g := range images {
		for k := range min(len(classes), len(g.Classes)) {
			classes[k] = append(classes[k], g.Classes[k])
		}
	}
	return classes
}

// thinnestClass returns its usual thickness, or +Inf without classes.
func thinnestClass(images []geometry) float64 {
	thinnest := math.Inf(1)
	for _, class := range byClass(images) {
		if t := quantile(class, 0.5, func(g geometry) float64 { return g.Thickness }); t > 0 {
			thinnest = min(thinnest, t)
		}
	}
	return thinnest
}

// keepClassesInPlace rules out the flips and turns that would take a class to where
// it never is, as a mirror swaps the left kidney with the right.
func (p *Plan) keepClassesInPlace(images []geometry) {
	for _, class := range byClass(images) {
		masks := align(class, p.Volumes)
		if !masks.linesUp() {
			continue
		}
		for a := range p.axes() {
			p.Mirror[a] = p.Mirror[a] && masks.survives(func(cell *[3]int) { cell[a] = sides(masks.shape)[a] - 1 - cell[a] })
		}
		p.Position = true
		p.Turn = p.Turn && p.Mirror[0] && p.Mirror[1] && masks.survives(func(cell *[3]int) { cell[0], cell[1] = cell[1], cell[0] })
	}
}

// splitIntoClasses gives the image's foreground the example's classes, with anchors for each.
func (im *Image) splitIntoClasses(ex *grid.Example, anchors int) {
	from := ex.Image.Shape
	classes := make([]uint8, 0, len(im.labels))
	xs, ys, zs := filter.Cells(im.shape, from)
	for _, z := range zs {
		for _, y := range ys {
			for _, x := range xs {
				class := uint8(0)
				if label := &im.labels[len(classes)]; *label != unknown {
					class = ex.Classes[(z*from.Height+y)*from.Width+x]
					*label = uint16(class)
				}
				classes = append(classes, class)
			}
		}
	}
	im.anchors = nil
	for class := 1; class <= ex.ClassCount; class++ {
		if picked := recipe.SpacedPixels(classes, uint8(class), anchors); len(picked) > 0 {
			im.anchors = append(im.anchors, picked)
		}
	}
}

// emphasis returns how many times each class's pixels count in a patch's cross-entropy,
// or nil for one class. Dice alone does not save a small class: its gradient vanishes
// while the class's probability is near 0.
func emphasis(labels []uint16, classes int) []float32 {
	const leastShare, most = 1.0 / 32, 16
	if classes == 1 {
		return nil
	}
	pixels := make([]float32, classes)
	for _, label := range labels {
		if label != 0 && label != unknown {
			pixels[label-1]++
		}
	}
	return f32.Map(pixels, func(n float32) float32 { return f32.Clamp(leastShare*float32(len(labels))/max(n, 1), 1, most) })
}

// classFeatures returns the features of each class in turn: those of its log-odds against
// all other labels. The logits have the shape from, and are of a window with the shape part.
func classFeatures(logits [][]float32, from, part grid.Shape, w intensity.Window) *featuremap.Set {
	for k := range logits {
		logits[k] = filter.Resize(logits[k], from, part)
	}
	toLogOdds(logits)
	var set featuremap.Set
	for k, logOdds := range logits {
		set.Join(recipe.LogOddsFeatures(logOdds, part, part, w))
		logits[k] = nil
	}
	return &set
}

// toLogOdds replaces each class's logits, beside the background's of 0, by log(p / (1 − p)).
func toLogOdds(logits [][]float32) {
	const limit = 1e4
	shares := make([]float32, len(logits))
	for i := range logits[0] {
		top := float32(0)
		for k, channel := range logits {
			if shares[k] = f32.Clamp(channel[i], -limit, limit); math.IsNaN(float64(channel[i])) { // from weights that overflow
				shares[k] = 0
			}
			top = max(top, shares[k])
		}
		total := float64(mlp.Exp(max(-top, -40)))
		for k, logit := range shares {
			shares[k] = mlp.Exp(max(logit-top, -40))
			total += float64(shares[k])
		}
		for k, share := range shares {
			odds := float64(share) / max(total-float64(share), 1e-9)
			logits[k][i] = f32.Clamp(f32.Log(float32(odds)), -recipe.MaxLogOdds, recipe.MaxLogOdds)
		}
	}
}
