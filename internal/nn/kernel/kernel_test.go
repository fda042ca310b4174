package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func eachSet(t *testing.T, test func(t *testing.T, random *rand.Rand)) {
	t.Helper()
	defer func(set Set) { Active = set }(Active)
	for _, Active = range Available() {
		t.Run(string(Active), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func normal(random *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(random.NormFloat64())
	}
	return values
}

func checkNear(t *testing.T, what string, got float32, want float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= 2e-5*(1+math.Abs(want))) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func TestProductSumsInOrder(t *testing.T) {
	eachSet(t, func(t *testing.T, random *rand.Rand) {
		for trial := range 120 {
			p := Product{
				Rows: TileRows * (1 + random.IntN(6)), Inner: 1 + random.IntN(9), Columns: Lanes * (1 + random.IntN(4)),
				ARow: random.IntN(9), AColumn: random.IntN(9), Taps: 1 + random.IntN(3), ATap: random.IntN(50),
				Add: trial%2 == 0, Unfused: trial%3 == 0, Ahead: make([]float32, random.IntN(99)),
			}
			if p.Unfused {
				p.Rows -= random.IntN(2) * TileRows / 2
			}
			a, b, c := normal(random, 600), normal(random, p.Taps*p.Inner*p.Columns), normal(random, (p.Rows+TileRows)*p.Columns)
			want := slices.Clone(c)
			for at := range p.Rows * p.Columns {
				if !p.Add {
					want[at] = 0
				}
				for k := range p.Taps * p.Inner {
					x, w := a[at/p.Columns*p.ARow+k%p.Inner*p.AColumn+k/p.Inner*p.ATap], b[k*p.Columns+at%p.Columns]
					if p.Unfused {
						want[at] += float32(x * w)
					} else {
						want[at] = fma(x, w, want[at])
					}
				}
			}
			if p.Into(c, a, b); !slices.Equal(c, want) {
				t.Fatalf("%+v differs from its definition", p)
			}
		}
	})
}

func TestFMARoundsOnce(t *testing.T) {
	twiceWrong := 0
	exact := func(x float32) *big.Float { return big.NewFloat(float64(x)).SetPrec(600) }
	for i := range 2000 {
		// The product is just short of half of c's last place.
		a, b, c := 1+float32(i%50)*0x1p-23, (1-float32(i%50)*0x1p-23)*0x1p-24, 1+float32(i/50)*0x1p-23
		if i%3 == 0 {
			a, b, c = -a*0x1p-60, b*0x1p-66, c*0x1p-126
		}
		sum := exact(a)
		want, _ := sum.Add(sum.Mul(sum, exact(b)), exact(c)).Float32()
		if got := fma(a, b, c); got != want {
			t.Fatalf("%x·%x + %x is %x, want %x", a, b, c, got, want)
		}
		if float32(float64(a)*float64(b)+float64(c)) != want {
			twiceWrong++
		}
	}
	if twiceWrong == 0 {
		t.Error("no case tells rounding once from rounding twice")
	}
}

// The matrices are Lavin and Gray's.
func TestTransformsMatchTheirMatrices(t *testing.T) {
	bT := [][]float64{{4, 0, -5, 0, 1, 0}, {0, -4, -4, 1, 1, 0}, {0, 4, -4, -1, 1, 0}, {0, -2, -1, 2, 1, 0}, {0, 2, -1, -2, 1, 0}, {0, 4, 0, -5, 0, 1}}
	aT := [][]float64{{1, 1, 1, 1, 1, 0}, {0, 1, -1, 2, -2, 0}, {0, 1, 1, 4, 4, 0}, {0, 1, -1, 8, -8, 1}}
	g := [][]float64{{.25, 0, 0}, {-1. / 6, -1. / 6, -1. / 6}, {-1. / 6, 1. / 6, -1. / 6}, {1. / 24, 1. / 12, 1. / 6}, {1. / 24, -1. / 12, 1. / 6}, {0, 0, 1}}
	transposed := func(m [][]float64) [][]float64 {
		result := make([][]float64, len(m[0]))
		for _, row := range m {
			for j, v := range row {
				result[j] = append(result[j], v)
			}
		}
		return result
	}
	reversed := transposed(g)
	slices.Reverse(reversed)
	eachSet(t, func(t *testing.T, random *rand.Rand) {
		for name, transform := range map[string]struct {
			apply  func(int, int, []float32, int, int, []float32, int, int)
			matrix [][]float64
		}{
			"Bᵀ": {WinogradData, bT}, "Aᵀ": {WinogradResult, aT}, "A": {WinogradResultAdjoint, transposed(aT)},
			"G": {WinogradFilter, g}, "Gᵀ": {WinogradFilterAdjoint, reversed},
		} {
			dst, src := make([]float32, 600), normal(random, 600)
			transform.apply(32, 3, dst, 32, 100, src, 200, 33)
			for at := range 3 * 32 {
				for i, row := range transform.matrix {
					want := 0.0
					for j, v := range row {
						want += v * float64(src[at/32*200+j*33+at%32])
					}
					checkNear(t, name, dst[at+100*i], want)
				}
			}
		}
	})
}

func TestRowKernelsMatchTheirFormulas(t *testing.T) {
	const channels, n = 48, 5
	eachSet(t, func(t *testing.T, random *rand.Rand) {
		z, g, table := normal(random, channels*n), normal(random, channels*n), normal(random, 3*channels)
		fresh := func() []float32 { return make([]float32, channels*n) }
		active, gated, back, copied, gateSums, sums := fresh(), fresh(), fresh(), fresh(), fresh(), fresh()
		Activate(channels, n, active, z, table)
		Gate(channels, n, gated, g, z, table, gateSums)
		NormGradient(channels, n, back, g, z, table)
		Moments(channels, n, copied, z, sums)
		for c := range channels {
			first, second, third := float64(table[c]), float64(table[channels+c]), float64(table[2*channels+c])
			var want [4]float64
			for at := c; at < len(z); at += channels {
				x, d, slope := float64(z[at]), float64(g[at]), 1.0
				if first*x+second < 0 {
					slope = 0.01
				}
				checkNear(t, "Activate", active[at], slope*(first*x+second))
				checkNear(t, "Gate", gated[at], slope*d)
				checkNear(t, "NormGradient", back[at], first*d+second*x+third)
				checkNear(t, "Moments", copied[at], x)
				want = [4]float64{want[0] + x, want[1] + x*x, want[2] + slope*d, want[3] + slope*d*(x-third)}
			}
			for i, got := range []float32{sums[c], sums[channels+c], gateSums[c], gateSums[channels+c]} {
				checkNear(t, "a sum", got, want[i])
			}
		}
	})
}

func TestUnpoolGivesTheGradientToTheFirstMaximum(t *testing.T) {
	eachSet(t, func(t *testing.T, random *rand.Rand) {
		x := make([]float32, 4*Lanes)
		for i := range x {
			x[i] = float32(random.IntN(3) - 1)
		}
		pooled, gradient, sum := make([]float32, 2*Lanes), normal(random, 2*Lanes), normal(random, 4*Lanes)
		want := slices.Clone(sum)
		for i, g := range gradient {
			at := i/Lanes*2*Lanes + i%Lanes
			if x[at+Lanes] > x[at] {
				at += Lanes
			}
			want[at] += g
		}
		Copy(Lanes, 2, pooled, Lanes, x, 2*Lanes)
		Max(Lanes, 2, pooled, Lanes, x[Lanes:], 2*Lanes)
		Unpool(Lanes, 2, sum, 2*Lanes, x, 2*Lanes, gradient, pooled)
		Unpool(Lanes, 2, sum[Lanes:], 2*Lanes, x[Lanes:], 2*Lanes, gradient, pooled)
		if !slices.Equal(sum, want) {
			t.Errorf("got %v, want %v", sum, want)
		}
	})
}
