package kernel

// TileRows is what a Product's rows are rounded up to. A and C must have room for them.
const TileRows = 8

// Product describes C = A·B, with each entry summed in order. B and C are stored by rows.
type Product struct {
	Rows, Inner   int
	Columns       int // a multiple of Lanes
	ARow, AColumn int // entry (i, k) of A is at i·ARow + k·AColumn
	// With Taps above 1, A is that many matrices side by side, each ATap after the last,
	// and B has Taps·Inner rows.
	Taps, ATap int
	Add        bool // the sums start from C, not from zero
	// Unfused rounds each product before adding it, and rounds the rows up to half of TileRows.
	Unfused bool
	// Ahead is memory that the caller will soon need, of at most Reach values.
	// On x86 it is brought into the cache during the arithmetic.
	Ahead []float32
}

// panelLayout is a Product as the assembly reads it. Distances are in bytes.
type panelLayout struct {
	rows, inner, taps  int
	row, aRow, aColumn int
	aTap               int // from the end of one tap
	add                int
	ahead              *float32
	aheadStep          int // for each term of each tile
}

// Reach returns how many values the product has time to prefetch.
func (p *Product) Reach() int { return (p.Rows + Lanes - 1) &^ (Lanes - 1) * p.Inner * max(p.Taps, 1) }

// Into computes the product.
func (p *Product) Into(c, a, b []float32) {
	rows, taps := (p.Rows+TileRows-1)&^(TileRows-1), max(p.Taps, 1)
	if p.Unfused {
		rows = (p.Rows + TileRows/2 - 1) &^ (TileRows/2 - 1)
	}
	checkSize(p.Columns, min(p.Rows, p.Inner))
	_, _ = c[rows*p.Columns-1], b[taps*p.Inner*p.Columns-1]
	_ = a[(rows-1)*p.ARow+(p.Inner-1)*p.AColumn+(taps-1)*p.ATap]
	if Active == Plain {
		p.plain(c, a, b, rows, taps)
		return
	}
	var layout panelLayout
	layout.rows, layout.inner, layout.taps, layout.ahead = rows, p.Inner, taps, &b[0]
	layout.row, layout.aRow, layout.aColumn, layout.aTap = 4*p.Columns, 4*p.ARow, 4*p.AColumn, 4*(p.ATap-p.Inner*p.AColumn)
	if len(p.Ahead) > 0 {
		layout.ahead, layout.aheadStep = &p.Ahead[0], 4*len(p.Ahead)*p.tileHeight()/(rows*p.Inner*taps)
	}
	if p.Add {
		layout.add = 1
	}
	for j := 0; j < p.Columns; {
		j += p.panel(&c[j], &a[0], &b[j], &layout, p.Columns-j)
		layout.aheadStep = 0
	}
}

func (p *Product) plain(c, a, b []float32, rows, taps int) {
	for i := range rows {
		sums := c[i*p.Columns:][:p.Columns]
		if !p.Add {
			clear(sums)
		}
		for tap := range taps {
			for k := range p.Inner {
				p.addTerm(sums, a[i*p.ARow+k*p.AColumn+tap*p.ATap], b[(tap*p.Inner+k)*p.Columns:][:len(sums)])
			}
		}
	}
}

func (p *Product) addTerm(sums []float32, x float32, row []float32) {
	if p.Unfused {
		for j, w := range row {
			sums[j] += float32(x * w)
		}
		return
	}
	for j, w := range row {
		sums[j] = fma(x, w, sums[j])
	}
}
