package nn

import (
	"unsafe"

	"github.com/supercut-ml/supercut/internal/memory"
	"github.com/supercut-ml/supercut/internal/nn/kernel"
)

// A buffer is memory that is kept between calls, and begins on a cache line.
type buffer []float32

// sized returns n values, which are stale unless the buffer has had to grow.
func (b *buffer) sized(n int) []float32 {
	if cap(*b) < n {
		values := make([]float32, n+kernel.Lanes)
		if n >= 1<<17 {
			memory.PreferHugePages(values)
		}
		*b = values[-uintptr(unsafe.Pointer(&values[0]))%64/4:]
	}
	return (*b)[:n]
}

// A tensor holds a batch with its channels last.
type tensor struct {
	extent
	channels int
	gap      int // spare rows after each slice
	values   []float32
}

func (b *buffer) tensor(e extent, channels int) tensor {
	return tensor{e, channels, 0, b.sized(e.pixels() * channels)}
}

// overlaid returns one of a series of tensors that share the buffer. Each begins a row before
// the last, so a convolution can write it over its input: what it overwrites, it is done with.
func (b *buffer) overlaid(e extent, channels, index int) tensor {
	const gap = 3
	row := e.x * channels
	return tensor{e, channels, gap, b.sized(e.images * e.z * (e.y + gap) * row)[(gap-index)*row:]}
}

func (t *tensor) row(i int) []float32 {
	if t.gap > 0 {
		i += i / t.y * t.gap
	}
	return t.values[i*t.x*t.channels:][:t.x*t.channels]
}

// Layers pass rows to each other through the cache. A source computes a row of a layer's
// input, and a sink takes a row of its result. Each can tell what memory that will touch.
type (
	source interface {
		read(row int, into []float32)
		willRead(row int, p *prefetcher)
	}
	sink interface {
		write(row int, values []float32)
		willWrite(row int, p *prefetcher)
	}
)

func (t *tensor) willRead(row int, p *prefetcher)  { p.add(t.row(row)) }
func (t *tensor) willWrite(row int, p *prefetcher) { p.add(t.row(row)) }

func (t *tensor) read(row int, into []float32)    { copy(into, t.row(row)) }
func (t *tensor) write(row int, values []float32) { copy(t.row(row), values) }

// scratch is the memory that layers use in turn.
type scratch struct {
	filter, filterGradient, flipped buffer // a convolution's weights
	data, products                  buffer // a block of Winograd's tiles
	band, line                      buffer // a few rows
	ahead                           prefetcher
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

var identity = func() (m [kernel.Lanes * kernel.Lanes]float32) {
	for i := range kernel.Lanes {
		m[i*kernel.Lanes+i] = 1
	}
	return m
}()

// transpose sets dst to the transpose of src, by products with the identity.
func (s *scratch) transpose(dst, src []float32, rows, columns int) {
	const lanes = kernel.Lanes
	p := kernel.Product{Rows: columns, Inner: lanes, Columns: lanes, ARow: 1, AColumn: columns}
	part := s.line.sized(columns * lanes)
	for i := 0; i < rows; i += lanes {
		p.Into(part, src[i*columns:], identity[:])
		for j := range columns {
			values := *(*[lanes]float32)(part[j*lanes:])
			*(*[lanes]float32)(dst[j*rows+i:]) = values
		}
	}
}
