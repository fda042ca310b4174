package inference

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/supercut-ml/supercut/internal/brute"
)

func TestBaselinesAgainstBruteForce(t *testing.T) {
	for _, lossName := range brute.Losses {
		t.Run(lossName, func(t *testing.T) {
			r := rand.New(rand.NewPCG(11, 12))
			for trial := range 200 {
				p, value := randomProblem(t, r, lossName, brute.Shape(r, 10))
				optimum := brute.Max(len(p.Gain), p.Strokes, value)
				for _, s := range solvers {
					if !s.IsBaseline() || s.Fits(p.Loss, len(p.Gain)) != nil {
						continue
					}
					switch a := mustSolve(t, s.Name, p, Options{}); {
					case !brute.Obeys(p.Strokes, a.Labels) || math.Abs(a.Value-value(a.Labels)) > 1e-9:
						t.Fatalf("trial %d, %s: reports %g for %v, worth %g", trial, s.Name, a.Value, a.Labels, value(a.Labels))
					case a.Upper < optimum-1e-11:
						t.Fatalf("trial %d, %s: bound %g is below the optimum %g", trial, s.Name, a.Upper, optimum)
					case s.Name == "qpbo" && a.Unlabelled == 0 && a.Upper-a.Value > 1e-6:
						t.Fatalf("trial %d: qpbo labels every pixel, yet leaves %g to %g", trial, a.Value, a.Upper)
					}
				}
			}
		})
	}
}
