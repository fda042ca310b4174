package mlp

import "github.com/supercut-ml/supercut/internal/nn/kernel"

// Tile sizes of a product: its rows and columns come in these multiples.
const (
	TileRows    = kernel.TileRows / 2
	TileColumns = kernel.Lanes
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

var zeros [TileColumns]float32

// Into writes the product to c.
func (p Product) Into(c []float32) {
	if p.Rows%TileRows != 0 {
		panic("mlp: a product must be whole tiles")
	}
	if p.Bias != nil {
		kernel.Copy(p.Columns, p.Rows, c, p.Columns, p.Bias, 0)
	}
	product := kernel.Product{
		Rows: p.Rows, Inner: p.Inner, Columns: p.Columns, ARow: p.A.RowStride, AColumn: p.A.ColumnStride,
		Add: p.Bias != nil, Unfused: true,
	}
	product.Into(c, p.A.Values, p.B)
	if p.Rectify {
		kernel.Max(TileColumns, p.Rows*p.Columns/TileColumns, c, TileColumns, zeros[:], 0)
	}
}

// RoundUp returns the least multiple of TileColumns, and so of TileRows, that
// is at least n.
func RoundUp(n int) int { return (n + TileColumns - 1) / TileColumns * TileColumns }
