package mlp

import "math"

// Tile sizes of a product: its rows and columns come in these multiples.
const (
	TileRows    = 4
	TileColumns = 16
)

// Matrix is a view of values, with entry (i, k) at i·RowStride + k·ColumnStride.
type Matrix struct {
	Values                  []float32
	RowStride, ColumnStride int
}

// Product is the sum C = max(Floor, Bias + A·B). B and C are stored by rows.
// Each entry is summed in order and without fused operations, so every
// processor gives the same bits.
type Product struct {
	Rows, Inner, Columns int
	A                    Matrix
	B                    []float32
	Bias                 []float32 // one per column; nil is zeros
	Rectify              bool      // Floor is 0 if set, and −∞ otherwise
}

// Into writes the product to c.
func (p Product) Into(c []float32) { p.run(c, fastTile) }

// tileFunc computes one tile of a product. Strides count values.
type tileFunc func(c, a, b, bias []float32, inner, aRow, aColumn, columns int, floor float32)

var noBias [TileColumns]float32

func (p Product) run(c []float32, tile tileFunc) {
	// The assembly checks no bounds.
	_ = p.A.Values[(p.Rows-1)*p.A.RowStride+(p.Inner-1)*p.A.ColumnStride]
	_, _ = p.B[p.Inner*p.Columns-1], c[p.Rows*p.Columns-1]
	if p.Rows%TileRows != 0 || p.Columns%TileColumns != 0 {
		panic("mlp: a product must be whole tiles")
	}
	floor := float32(math.Inf(-1))
	if p.Rectify {
		floor = 0
	}
	for i := 0; i < p.Rows; i += TileRows {
		a := p.A.Values[i*p.A.RowStride:]
		for j := 0; j < p.Columns; j += TileColumns {
			bias := noBias[:]
			if p.Bias != nil {
				bias = p.Bias[j : j+TileColumns]
			}
			tile(c[i*p.Columns+j:], a, p.B[j:], bias, p.Inner, p.A.RowStride, p.A.ColumnStride, p.Columns, floor)
		}
	}
}

func portableTile(c, a, b, bias []float32, inner, aRow, aColumn, columns int, floor float32) {
	for i := range TileRows {
		for j := 0; j < TileColumns; j += 8 {
			s := (*[8]float32)(bias[j:])
			s0, s1, s2, s3, s4, s5, s6, s7 := s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
			for k := range inner {
				x, w := a[i*aRow+k*aColumn], (*[8]float32)(b[k*columns+j:])
				s0, s1, s2, s3 = s0+float32(x*w[0]), s1+float32(x*w[1]), s2+float32(x*w[2]), s3+float32(x*w[3])
				s4, s5, s6, s7 = s4+float32(x*w[4]), s5+float32(x*w[5]), s6+float32(x*w[6]), s7+float32(x*w[7])
			}
			for l, sum := range [8]float32{s0, s1, s2, s3, s4, s5, s6, s7} {
				c[i*columns+j+l] = max(sum, floor)
			}
		}
	}
}

// RoundUp returns the least multiple of TileColumns, and so of TileRows, that
// is at least n.
func RoundUp(n int) int { return (n + TileColumns - 1) / TileColumns * TileColumns }
