package expansion

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// potts is the cost of a border between two disputed pixels, in the units of a logit.
const potts = 0.5

// Claims joins the masks of several classes, each cut against the rest, into one
// labelling. Classes count from 1, and 0 is the background.
type Claims struct {
	Shape   grid.Shape
	Classes int
	// Mask returns the pixels that a class claims. Logits returns the logarithm of its
	// probability over the background's, or nil for a class that no pixel may take.
	Mask   func(class int) ([]uint8, error)
	Logits func(class int) []float32
	// Strokes, unless nil, hold pixels at the background, or at any class.
	Strokes []uint8
	// NoBackground says that every pixel has a class.
	NoBackground bool
}

// Settle returns the labelling. A pixel that one class claims has that class.
// α-expansion decides those that several claim, and those that none does because
// classes compete for them. The rest are background.
func (c Claims) Settle() ([]uint8, error) {
	n := c.Shape.Len()
	y, claims, likely := make([]uint8, n), make([]uint8, n), make([]uint8, n)
	for class := 1; class <= c.Classes; class++ {
		logits := c.Logits(class)
		if logits == nil {
			continue
		}
		mask, err := c.Mask(class)
		if err != nil {
			return nil, err
		}
		for i, claimed := range mask {
			if claimed == grid.Foreground {
				y[i], claims[i] = uint8(class), claims[i]+1
			}
			if logits[i] > 0 {
				likely[i]++
			}
		}
	}
	e, seams, background := Energy{Shape: c.Shape, Potts: potts}, seamsOf(c.Shape, y), []float32{}
	for i, count := range claims {
		switch stroke := c.stroke(i); {
		case count == 1 || stroke == grid.BackgroundStroke:
		case count > 1 || c.NoBackground || stroke == grid.ForegroundStroke:
			e.Open, background = append(e.Open, i), append(background, forbidden)
		case likely[i] > 1 || seams[i]:
			e.Open, background = append(e.Open, i), append(background, 0)
		}
	}
	if len(e.Open) == 0 {
		return y, nil
	}
	e.Costs = [][]float32{background}
	for class := 1; class <= c.Classes; class++ {
		e.Costs = append(e.Costs, costsAt(e.Open, c.Logits(class)))
	}
	for k, i := range e.Open {
		for label, costs := range e.Costs {
			if costs[k] < e.Costs[y[i]][k] {
				y[i] = uint8(label)
			}
		}
	}
	return y, e.Minimise(y)
}

func (c Claims) stroke(i int) uint8 {
	if c.Strokes == nil {
		return grid.NoStroke
	}
	return c.Strokes[i]
}

func costsAt(open []int, logits []float32) []float32 {
	costs := slices.Repeat([]float32{forbidden}, len(open))
	for k := 0; logits != nil && k < len(open); k++ {
		costs[k] = -logits[open[k]]
	}
	return costs
}

// seamsOf marks the background pixels that touch two different classes.
func seamsOf(s grid.Shape, y []uint8) []bool {
	seams, touched := make([]bool, len(y)), make([]uint8, len(y))
	for _, o := range grid.AllOffsets(s) {
		stride := grid.Stride(s, o)
		grid.EachBoundary(s, o, y, func(i int) {
			here, class := i, y[i+stride]
			if class == 0 {
				here, class = i+stride, y[i]
			}
			if y[here] == 0 {
				seams[here], touched[here] = seams[here] || touched[here] != 0 && touched[here] != class, class
			}
		})
	}
	return seams
}
