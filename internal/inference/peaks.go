package inference

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/admm"
	"github.com/supercut-ml/supercut/pkg/losses"
)

// There is a probe for each such factor between two peaks' errors, up to a limit.
const probeRatio, maxProbes = 1.3, 8

// startsFor picks where ADMM climbs from. A supermodular loss tends to have two
// peaks, one near the truth and one with most of a class wrong. The far one leads
// while the weights are small, so a run that stays on it misses the other's rise.
func startsFor(p *Problem, loss countLoss, warm []uint8) [][]uint8 {
	size := p.truth().Size()
	if _, falseAlarm := loss.CountSlopes(size.Foreground, 0); falseAlarm < 0 {
		// One kind of error makes up for the other, so each has a peak of its own.
		return [][]uint8{make([]uint8, len(p.Gain)), bytes.Repeat([]uint8{grid.Foreground}, len(p.Gain))}
	}
	if warm == nil {
		return [][]uint8{p.Reference, p.opposite()}
	}
	if misses, falseAlarms := p.truth().Errors(warm); 4*misses > 3*size.Foreground || 2*falseAlarms > size.Known-size.Foreground {
		return [][]uint8{warm, p.Reference}
	}
	return [][]uint8{warm}
}

// climbPeaks climbs from two starts. If they end far apart there may be a higher
// peak between them. So it probes the way with one iteration each, and climbs
// where the probes turn from gaining errors to losing them.
func climbPeaks(ctx context.Context, p admm.Problem, truth losses.Truth, settings admm.Settings) (best Answer, err error) {
	best.Upper = math.Inf(1)
	climb := func(start []uint8, limit int) (r admm.Result) {
		s := settings
		s.Starts, s.MaxIterations = [][]uint8{start}, limit
		if r, err = admm.Solve(ctx, p, s); err != nil {
			return admm.Result{Labels: start}
		}
		if best.Iterations += r.Iterations; best.Labels == nil || r.Value > best.Value {
			best.Labels, best.Value = r.Labels, r.Value
		}
		return r
	}
	errorsOf := func(r admm.Result) float64 {
		misses, falseAlarms := truth.Errors(r.Labels)
		return float64(misses + falseAlarms + 1)
	}
	near, far := climb(settings.Starts[0], 0), climb(settings.Starts[1], 0)
	few, many := errorsOf(near), errorsOf(far)
	probes := min(int(math.Log(many/few)/math.Log(probeRatio)), maxProbes)
	var below []uint8 // the last probe, if it rose
	for k := 1; k <= probes; k++ {
		wrong := few + (many-few)*math.Pow(float64(k)/float64(probes+1), 1.5)
		probe := climb(blend(near.Labels, far.Labels, (wrong-few)/(many-few)), 1)
		if errorsOf(probe) >= wrong {
			below = probe.Labels
		} else if below != nil || k == 1 {
			below = nil
			climb(probe.Labels, 0)
		}
	}
	if below != nil {
		climb(below, 0)
	}
	return best, err
}

// blend returns a, with a share of each stretch in which b differs taken from b.
func blend(a, b []uint8, share float64) []uint8 {
	y, owed := slices.Clone(a), 0.0
	grid.EachDifference(a, b, func(from, to int) {
		owed += share * float64(to-from)
		owed -= float64(copy(y[from:to], b[from:min(from+int(owed), to)]))
	})
	return y
}
