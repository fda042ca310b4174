// Package brute gives tests small random problems and their answers, from the
// definitions and by listing every labelling. It shares no code with the solvers.
package brute

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Losses names every built-in loss, with a few parameters.
var Losses = []string{"hamming", "balanced", "eight:0.5", "eight:2", "square", "square:1.5", "biconvex", "labelcount", "weighted:2.5", "dice", "iou"}

// Shape draws a picture or a volume of at most that many pixels.
func Shape(r *rand.Rand, most int) grid.Shape {
	for {
		s := grid.Shape{Width: 1 + r.IntN(5), Height: 1 + r.IntN(5), Depth: 1 + r.IntN(4)/3}
		if s.Len() <= most {
			return s
		}
	}
}

// Truth draws a mask, at times of one class or with unknown pixels.
func Truth(r *rand.Rand, n int) []uint8 {
	foreground, unknown := 1.2*r.Float64()-0.1, 0.6*r.Float64()-0.3
	truth := make([]uint8, n)
	for i := range truth {
		if r.Float64() < unknown {
			truth[i] = grid.Unknown
		} else if r.Float64() < foreground {
			truth[i] = grid.Foreground
		}
	}
	return truth
}

// Strokes draws a few strokes, or none.
func Strokes(r *rand.Rand, n int) []uint8 {
	strokes, share := make([]uint8, n), 0.6*r.Float64()-0.3
	for i := range strokes {
		if r.Float64() < share {
			strokes[i] = uint8(1 + r.IntN(2))
		}
	}
	return strokes
}

// Obeys reports whether y keeps every stroke's label.
func Obeys(strokes, y []uint8) bool {
	for i, stroke := range strokes {
		if stroke == grid.ForegroundStroke && y[i] != 1 || stroke == grid.BackgroundStroke && y[i] != 0 {
			return false
		}
	}
	return true
}

// Max returns the highest value over the labellings that obey the strokes.
func Max(n int, strokes []uint8, value func(y []uint8) float64) float64 {
	best, y := math.Inf(-1), make([]uint8, n)
	for bits := range 1 << n {
		for i := range y {
			y[i] = uint8(bits >> i & 1)
		}
		if Obeys(strokes, y) {
			best = max(best, value(y))
		}
	}
	return best
}

// Pairs lists the pixels i < j that touch: by a side only, or by a corner too.
func Pairs(s grid.Shape, corners bool) [][2]int {
	var pairs [][2]int
	for i := range s.Len() {
		for j := i + 1; j < min(s.Len(), i+s.Width*(s.Height+1)+2); j++ {
			dx, dy, dz := i%s.Width-j%s.Width, i/s.Width%s.Height-j/s.Width%s.Height, i/(s.Width*s.Height)-j/(s.Width*s.Height)
			if dx*dx+dy*dy+dz*dz == 1 || corners && max(dx*dx, dy*dy, dz*dz) == 1 {
				pairs = append(pairs, [2]int{i, j})
			}
		}
	}
	return pairs
}

// Loss returns a built-in loss, written straight from its definition.
func Loss(name string, s grid.Shape, truth []uint8) func(y []uint8) float64 {
	kind, text, _ := strings.Cut(name, ":")
	parameter, err := strconv.ParseFloat(text, 64)
	pairs := Pairs(s, true)
	return func(y []uint8) float64 {
		var misses, alarms, m, known, touching float64
		wrong := func(i int) bool { return truth[i] != grid.Unknown && truth[i] != y[i] }
		for i, label := range truth {
			if label != grid.Unknown {
				known, m = known+1, m+float64(label)
			}
			if wrong(i) {
				misses, alarms = misses+float64(label), alarms+float64(1-label)
			}
		}
		e := misses + alarms
		switch {
		case kind == "balanced":
			return known / 2 * (misses/max(m, 1) + alarms/max(known-m, 1))
		case kind == "square" && err != nil:
			return e * e / max(m, 1)
		case kind == "square":
			return e / parameter * e / parameter
		case kind == "biconvex":
			return e / (m - misses + 1)
		case kind == "weighted":
			return parameter*misses + alarms
		case (kind == "dice" || kind == "iou") && e == 0:
			return 0
		case kind == "dice":
			return 1 - 2*(m-misses)/(m+(m-misses+alarms))
		case kind == "iou":
			return 1 - (m-misses)/(m+alarms)
		case kind == "labelcount":
			return math.Abs(alarms - misses)
		case kind == "eight":
			for _, pair := range pairs {
				if wrong(pair[0]) && wrong(pair[1]) {
					touching++
				}
			}
		}
		return e + parameter*touching
	}
}
