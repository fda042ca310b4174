package solvers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/inference"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/test/brute"
)

// draft is a problem with 4 or 6 neighbours, before an oddity changes it.
type draft struct {
	shape          grid.Shape
	gain           []float64
	smooth         float64
	truth, strokes []uint8
	// own hides the loss's form behind a set function.
	own bool
}

func newDraft(r *rand.Rand, shape grid.Shape) *draft {
	n := shape.Len()
	d := &draft{shape: shape, gain: make([]float64, n), smooth: r.Float64(), truth: brute.Truth(r, n), strokes: brute.Strokes(r, n)}
	fill(d.gain, func(i int) float64 { return 4*float64(d.truth[i]&1) - 2 + 2*r.NormFloat64() })
	return d
}

func fill[T any](values []T, at func(i int) T) {
	for i := range values {
		values[i] = at(i)
	}
}

func scaled(gain, smooth float64) func(*rand.Rand, *draft) {
	return func(_ *rand.Rand, d *draft) {
		fill(d.gain, func(i int) float64 { return gain * d.gain[i] })
		d.smooth *= smooth
	}
}

func allOf(label uint8) func(*rand.Rand, *draft) {
	return func(_ *rand.Rand, d *draft) { fill(d.truth, func(int) uint8 { return label }) }
}

var oddities = map[string]func(r *rand.Rand, d *draft){
	"all unknown":    allOf(grid.Unknown),
	"no foreground":  allOf(grid.Background),
	"no background":  allOf(grid.Foreground),
	"zero weights":   scaled(0, 0),
	"zero unaries":   scaled(0, 1),
	"zero smoothing": scaled(1, 0),
	"tiny weights":   scaled(1e-300, 1e-300),
	"tiny unaries":   scaled(1e-12, 1),
	"tiny smoothing": scaled(1, 1e-12),
	"huge weights":   scaled(1e30, 1e30),
	"huge unaries":   scaled(1e12, 1),
	"huge smoothing": scaled(1, 1e9),
	"no strokes":     func(_ *rand.Rand, d *draft) { d.strokes = nil },
	"all stroked":    func(r *rand.Rand, d *draft) { fill(d.strokes, func(int) uint8 { return uint8(1 + r.IntN(2)) }) },
	"one huge unary": func(r *rand.Rand, d *draft) {
		i := r.IntN(len(d.gain))
		d.truth[i], d.strokes[i], d.gain[i] = grid.Foreground, 0, 1e30
	},
	"ties": func(r *rand.Rand, d *draft) {
		fill(d.gain, func(i int) float64 { return math.Round(d.gain[i]) })
		d.smooth = float64(r.IntN(3)) / 4
	},
	"checkerboard": func(_ *rand.Rand, d *draft) {
		fill(d.truth, func(i int) uint8 { return uint8((i%d.shape.Width + i/d.shape.Width) % 2) })
	},
}

// problem also returns the objective, written from the definition, and the
// magnitude of the terms in it. Terms that cancel are left out of both.
func (d *draft) problem(t *testing.T, lossName string) (*inference.Problem, func(y []uint8) (value, magnitude float64)) {
	loss, err := losses.Parse(lossName)
	if err != nil {
		t.Fatal(err)
	}
	p := &inference.Problem{Energy: inference.Energy{Shape: d.shape, Gain: d.gain, Strokes: d.strokes}, Truth: d.truth}
	for _, o := range grid.AxisOffsets(d.shape) {
		p.Edges = append(p.Edges, maxflow.Edges{Offset: o, Weight: d.smooth})
	}
	p.Reference, p.Loss = grid.FillUnknown(d.shape, d.truth), loss.Bind(p.TrueMask())
	if d.own {
		p.Loss = asSetFunction(p)
	}
	pairs, delta := brute.Pairs(d.shape, false), brute.Loss(lossName, d.shape, d.truth)
	return p, func(y []uint8) (value, magnitude float64) {
		value = delta(y)
		magnitude = 1 + value
		for i, g := range d.gain {
			if y[i] != p.Reference[i] {
				value, magnitude = value+g*(2*float64(y[i])-1), magnitude+math.Abs(g)
			}
		}
		var before, after float64
		for _, pair := range pairs {
			before, after = before+float64(p.Reference[pair[0]]^p.Reference[pair[1]]), after+float64(y[pair[0]]^y[pair[1]])
		}
		return value + d.smooth*(before-after), magnitude + d.smooth*(before+after)
	}
}

// heaviest is the largest weight of a pair. A cut rounds in proportion to it.
func (d *draft) heaviest(lossName string) float64 {
	gamma, _ := strconv.ParseFloat(strings.TrimPrefix(lossName, "eight:"), 64)
	return d.smooth + gamma
}

// checkOdd runs every solver that fits. The optimum is at least the value of known.
func checkOdd(t *testing.T, d *draft, lossName string, known []uint8) {
	t.Helper()
	p, objective := d.problem(t, lossName)
	floor, floorMagnitude := objective(known)
	weights := float64(len(d.gain)) * d.heaviest(lossName)
	for _, s := range registry {
		if s.Fits(p.Loss, len(d.gain)) != nil {
			continue
		}
		runs := []inference.Options{{}}
		if !s.IsBaseline() { // this start ignores the strokes
			runs = append(runs, inference.Options{Warm: slices.Repeat([]uint8{1}, len(d.gain)), Gap: 0.01})
		}
		for _, opts := range runs {
			a := mustSolve(t, s.Name, p, opts)
			value, magnitude := objective(a.Labels)
			switch {
			case !brute.Obeys(d.strokes, a.Labels):
				t.Errorf("%s, %s: %v breaks a stroke of %+v", s.Name, lossName, a.Labels, *d)
			case !(math.Abs(a.Value-value) <= 1e-12*(magnitude+weights)):
				t.Errorf("%s, %s: reports %g for a labelling worth %g, on %+v", s.Name, lossName, a.Value, value, *d)
			case !(a.Upper >= floor-1e-12*floorMagnitude):
				t.Errorf("%s, %s: bound %g is below %g, on %+v", s.Name, lossName, a.Upper, floor, *d)
			case s.Name == inference.Exact && !(a.Upper-a.Value <= (opts.Gap+1e-4)*magnitude+1e-7*weights):
				t.Errorf("%s, %s: leaves %g to %g around %g, on %+v", s.Name, lossName, a.Value, a.Upper, floor, *d)
			}
		}
	}
}

func TestOddProblemsAgainstBruteForce(t *testing.T) {
	for name, oddity := range oddities {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(23, 24))
			for trial := range 14 {
				for _, lossName := range append([]string{"eight:0", "eight:1e9", "square:1e-9", "square:1e9"}, brute.Losses...) {
					d := newDraft(r, brute.Shape(r, 9))
					d.own = trial >= 12 && lossName != "labelcount"
					oddity(r, d)
					_, objective := d.problem(t, lossName)
					var optimum []uint8
					best := math.Inf(-1)
					brute.Max(len(d.gain), d.strokes, func(y []uint8) float64 {
						if value, _ := objective(y); value > best {
							optimum, best = slices.Clone(y), value
						}
						return best
					})
					checkOdd(t, d, lossName, optimum)
				}
			}
		})
	}
}

// These are too large to list, so ADMM's answer stands in for the optimum.
func TestOddShapes(t *testing.T) {
	for name, oddity := range oddities {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(25, 26))
			for _, size := range [][3]int{{1, 1, 1}, {1, 70, 1}, {70, 1, 1}, {1, 1, 70}, {5, 1, 9}, {1, 6, 7}, {5, 4, 3}} {
				for _, lossName := range brute.Losses {
					d := newDraft(r, grid.Shape{Width: size[0], Height: size[1], Depth: size[2]})
					oddity(r, d)
					p, _ := d.problem(t, lossName)
					checkOdd(t, d, lossName, mustSolve(t, inference.ADMM, p, inference.Options{}).Labels)
				}
			}
		})
	}
}

// checkEnds asks that each solver ends, and that a failure shows: as an error,
// or as a value that is not finite, which training refuses.
func checkEnds(t *testing.T, p *inference.Problem) {
	t.Helper()
	for _, s := range registry {
		t.Run(s.Name, func(t *testing.T) {
			a, err := s.Solve(t.Context(), p, inference.Options{})
			if err == nil && math.Abs(a.Value) <= math.MaxFloat64 && !brute.Obeys(p.Strokes, a.Labels) {
				t.Errorf("answers %v, worth %g, to the strokes %v", a.Labels, a.Value, p.Strokes)
			}
		})
	}
}

var notFinite = []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64}

func TestSolversEndOnWeightsThatAreNotFinite(t *testing.T) {
	r := rand.New(rand.NewPCG(27, 28))
	for _, bad := range notFinite {
		for _, lossName := range []string{"hamming", "eight:2", "square", "biconvex", "labelcount"} {
			for name, spoil := range map[string]func(*draft){
				"one unary":   func(d *draft) { d.gain[7] = bad },
				"all unaries": func(d *draft) { fill(d.gain, func(int) float64 { return bad }) },
				"smoothing":   func(d *draft) { d.smooth = math.Abs(bad) },
			} {
				d := newDraft(r, grid.Shape{Width: 5, Height: 4, Depth: 1})
				spoil(d)
				p, _ := d.problem(t, lossName)
				t.Run(fmt.Sprint(lossName, ", ", name, " ", bad), func(t *testing.T) { checkEnds(t, p) })
			}
		}
	}
}

// Training samples a user's loss, and so can miss the counts at which it fails.
func TestSolversEndOnALossThatIsNotFinite(t *testing.T) {
	r := rand.New(rand.NewPCG(29, 30))
	for _, bad := range notFinite {
		for _, at := range []int{1, 2, 5, 12, 20} {
			p, _ := newDraft(r, grid.Shape{Width: 5, Height: 4, Depth: 1}).problem(t, "hamming")
			p.Loss = losses.Convex("", func(e int, _ losses.Size) float64 {
				if e == at {
					return bad
				}
				return float64(e*e) / 4
			}).Bind(p.TrueMask())
			for form, loss := range map[string]losses.Instance{"counts": p.Loss, "opaque": opaque{p.Loss}, "set": asSetFunction(p)} {
				p.Loss = loss
				t.Run(fmt.Sprint(form, ", ", bad, " at ", at), func(t *testing.T) { checkEnds(t, p) })
			}
		}
	}
}
