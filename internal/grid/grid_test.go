package grid_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/test/brute"
)

// streaks draws labels below limit, in runs both shorter and longer than a word.
func streaks(r *rand.Rand, n, limit int) []uint8 {
	y, change := make([]uint8, n), math.Pow(r.Float64(), 3)
	label := uint8(r.IntN(limit))
	for i := range y {
		if r.Float64() < change {
			label = uint8(r.IntN(limit))
		}
		y[i] = label
	}
	return y
}

func anyShape(r *rand.Rand) grid.Shape {
	return grid.Shape{Width: 1 + r.IntN(40), Height: 1 + r.IntN(5), Depth: 1 + r.IntN(3)}
}

func TestDifferencesAreTheMaximalRuns(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		n := r.IntN(200)
		a, b := streaks(r, n, 3), streaks(r, n, 2)
		var got, want [][2]int
		grid.EachDifference(a, b, func(from, to int) { got = append(got, [2]int{from, to}) })
		for i := range n {
			switch {
			case a[i] == b[i]:
			case i > 0 && a[i] == a[i-1] && b[i] == b[i-1]:
				want[len(want)-1][1]++
			default:
				want = append(want, [2]int{i, i + 1})
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%v and %v: got %v, want %v", a, b, got, want)
		}
	}
}

func TestRunsComeBackAtTheirOwnSizeAlone(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		y := streaks(r, 1+r.IntN(600), 2)
		runs, back := grid.EncodeRuns(y), streaks(r, len(y)+1, 2)
		if grid.DecodeRuns(runs, back) == nil || grid.DecodeRuns(runs, back[:len(y)-1]) == nil {
			t.Fatal("runs were decoded at another size")
		}
		if err := grid.DecodeRuns(runs, back[:len(y)]); err != nil || !slices.Equal(y, back[:len(y)]) {
			t.Fatalf("%v came back as %v, error %v", y, back, err)
		}
	}
}

func TestBoundariesAreThePairsThatDiffer(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for trial := range 300 {
		shape, corners := anyShape(r), trial%2 == 0
		y, offsets := streaks(r, shape.Len(), 2), grid.AxisOffsets(shape)
		if corners {
			offsets = grid.AllOffsets(shape)
		}
		var got [][2]int
		count := 0
		for _, o := range offsets {
			count += grid.CountBoundary(shape, o, y)
			grid.EachBoundary(shape, o, y, func(i int) { got = append(got, [2]int{i, i + grid.Stride(shape, o)}) })
		}
		slices.SortFunc(got, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
		want := slices.DeleteFunc(brute.Pairs(shape, corners), func(p [2]int) bool { return y[p[0]] == y[p[1]] })
		if !slices.Equal(got, want) || count != len(want) {
			t.Fatalf("%v: counted %d and visited %v, want %v", shape, count, got, want)
		}
	}
}

func TestUnknownPixelsTakeANearestLabel(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for range 200 {
		s := anyShape(r)
		truth := streaks(r, s.Len(), 3)
		for i, label := range grid.FillUnknown(s, truth) {
			nearest := [3]int{math.MaxInt, math.MaxInt}
			for j, other := range truth {
				dx, dy, dz := i%s.Width-j%s.Width, i/s.Width%s.Height-j/s.Width%s.Height, i/(s.Width*s.Height)-j/(s.Width*s.Height)
				nearest[other] = min(nearest[other], dx*dx+dy*dy+dz*dz)
			}
			if label > 1 || nearest[label] > nearest[1-label] {
				t.Fatalf("%v: pixel %d takes %d, at squared distances %v", s, i, label, nearest[:2])
			}
		}
	}
}
