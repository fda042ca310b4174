package nn

import "github.com/supercut-ml/supercut/internal/nn/kernel"

// A prefetcher hands rows that will soon be needed to matrix products,
// so that waiting for memory overlaps with arithmetic.
type prefetcher struct {
	rows [][]float32
	next int
}

func (p *prefetcher) reset()            { p.rows, p.next = p.rows[:0], 0 }
func (p *prefetcher) add(row []float32) { p.rows = append(p.rows, row) }

// multiply computes a product, which fetches what it can of the next row.
func (p *prefetcher) multiply(product *kernel.Product, c, a, b []float32) {
	product.Ahead = nil
	if p.next < len(p.rows) {
		row := p.rows[p.next]
		n := min(len(row), product.Reach())
		if product.Ahead, p.rows[p.next] = row[:n], row[n:]; n == len(row) {
			p.next++
		}
	}
	product.Into(c, a, b)
}
