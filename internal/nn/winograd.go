package nn

import "github.com/supercut-ml/supercut/internal/nn/kernel"

// Winograd's F(4×4, 3×3) turns a 6×6 patch of input into 36 values, multiplies each by a
// transformed weight, and turns the 36 products into a 4×4 tile of output: a quarter of direct
// convolution's multiplications (Lavin and Gray, 2016). Over many tiles and channels, that is 36
// matrix products. Along z, the convolution is direct.
const (
	tileSide  = 4
	patchSide = 6
	points    = patchSide * patchSide
)

// A block has this many values at each point, and at least this many tiles: few enough for the
// second-level cache, and enough to repay reading the weights. They change no bit.
const blockValues, blockTiles = 512, 24

// A convolution has 3×3×depth kernels, with weights in the order [y][x][z][in][out].
type convolution struct {
	parameter
	in, out, depth int
}

// planes is a matrix for each of the 36 points.
type planes struct {
	values []float32
	stride int
}

// planes parts the matrices by an odd number of cache lines, so that they fall in different sets.
func (b *buffer) planes(size int) planes {
	stride := size | kernel.Lanes
	return planes{b.sized(points * stride), stride}
}

func (p planes) at(point, offset int) []float32 { return p.values[point*p.stride+offset:] }

// A tiling cuts a batch into strips, each one row of tiles, and takes them in blocks. With 3-D
// kernels the strips run along z first, so that a strip's neighbours in z are next to it, and
// a blank strip parts one such run from the next.
type tiling struct {
	extent
	across, down  int // tiles in a slice
	halo          int // strips that a block needs on either side
	strips, block int
}

func (c *convolution) tiling(e extent) tiling {
	t := tiling{extent: e, across: (e.x + tileSide - 1) / tileSide, down: (e.y + tileSide - 1) / tileSide, halo: c.depth / 2}
	t.strips = e.images*t.down*(e.z+t.halo) - t.halo
	tiles := max(blockValues/max(c.in, c.out), blockTiles) * (1 + t.halo)
	t.block = min(t.strips, (tiles+t.across-1)/t.across)
	return t
}

// locate returns the first row of a strip's slice, and the strip's y. It is not ok if blank.
func (t *tiling) locate(strip int) (base, y int, ok bool) {
	if t.halo == 0 {
		return strip / t.down * t.y, strip % t.down * tileSide, true
	}
	run, z := strip/(t.z+1), strip%(t.z+1)
	return (run/t.down*t.z + z) * t.y, run % t.down * tileSide, strip >= 0 && z < t.z
}

// planes returns room for a block and its halo.
func (t *tiling) planes(b *buffer, channels int) planes {
	return b.planes(((t.block+2*t.halo)*t.across + kernel.TileRows) * channels)
}

// band returns room for six rows with their padding, and the distance between them.
func (t *tiling) band(s *scratch, channels int) ([]float32, int) {
	stride := (t.across*tileSide+2)*channels | kernel.Lanes
	return s.band.sized(patchSide * stride), stride
}

// transform puts a strip in a slot of the planes: its 6×6 patches if the border is 1, and its
// 4×4 tiles, for the weights' gradient, if the border is 0.
func (t *tiling) transform(s *scratch, to planes, slot int, from source, channels, strip, border int) {
	offset := slot * t.across * channels
	base, y, ok := t.locate(strip)
	if !ok {
		for point := range points {
			clear(to.at(point, offset)[:t.across*channels])
		}
		return
	}
	band, stride := t.band(s, channels)
	width := (t.across*tileSide + 2*border) * channels
	for i := range tileSide + 2*border {
		row := band[i*stride:][:width]
		if at := y + i - border; at < 0 || at >= t.y {
			clear(row)
		} else {
			clear(row[:border*channels])
			from.read(base+at, row[border*channels:][:t.x*channels])
			clear(row[(border+t.x)*channels:])
		}
	}
	apply := kernel.WinogradData
	if border == 0 {
		apply = kernel.WinogradResultAdjoint
	}
	apply(width, 1, band, 0, stride, band, 0, stride)
	for i := range patchSide {
		apply(channels, t.across, to.at(i*patchSide, offset), channels, to.stride, band[i*stride:], tileSide*channels, channels)
	}
}

// load transforms n strips and their halo. What the block before has transformed is moved.
func (t *tiling) load(s *scratch, to planes, from source, channels, first, n int) {
	kept := 0
	if first > 0 && t.halo > 0 {
		kept = 2 * t.halo
		for point := range points {
			copy(to.at(point, 0)[:kept*t.across*channels], to.at(point, t.block*t.across*channels))
		}
	}
	for slot := kept; slot < n+2*t.halo; slot++ {
		t.transform(s, to, slot, from, channels, first-t.halo+slot, 1)
	}
}

// emit turns the products of n strips into rows.
func (t *tiling) emit(s *scratch, to sink, from planes, channels, first, n int) {
	band, stride := t.band(s, channels)
	for slot := range n {
		base, y, ok := t.locate(first + slot)
		if !ok {
			continue
		}
		for i := range patchSide {
			kernel.WinogradResult(channels, t.across, band[i*stride:], tileSide*channels, channels,
				from.at(i*patchSide, slot*t.across*channels), channels, from.stride)
		}
		kernel.WinogradResult(t.x*channels, 1, band, 0, stride, band, 0, stride)
		for i := range min(tileSide, t.y-y) {
			to.write(base+y+i, band[i*stride:][:t.x*channels])
		}
	}
}

// eachRow visits the rows of a block, from each strip's y+from up to its y+to.
func (t *tiling) eachRow(first, from, to int, visit func(row int)) {
	for strip := first; strip < min(first+t.block, t.strips); strip++ {
		if base, y, ok := t.locate(strip); ok {
			for at := max(y+from, 0); at < min(y+to, t.y); at++ {
				visit(base + at)
			}
		}
	}
}

// foresee lists the memory that this block's results and the next block's patches will touch.
func (t *tiling) foresee(p *prefetcher, to sink, from source, first int) {
	p.reset()
	t.eachRow(first, 0, tileSide, func(row int) { to.willWrite(row, p) })
	t.eachRow(first+t.block+t.halo, 1-2*t.halo, tileSide+1, func(row int) { from.willRead(row, p) })
}

// filterChunk is how many kernels are transformed at once, within the first-level cache.
const filterChunk = 15 * kernel.Lanes

func (s *scratch) transformFilter(weights []float32) planes {
	size := len(weights) / 9
	filter, half := s.filter.planes(size), s.band.sized(3*patchSide*filterChunk)
	for at := 0; at < size; at += filterChunk {
		n := min(filterChunk, size-at)
		kernel.WinogradFilter(n, 3, half, n, 3*n, weights[at:], size, 3*size)
		kernel.WinogradFilter(n, patchSide, filter.at(0, at), patchSide*filter.stride, filter.stride, half, 3*n, n)
	}
	return filter
}

// untransformGradient also turns the kernels back, which backward has flipped.
func (s *scratch) untransformGradient(gradient []float32, from planes) {
	size := len(gradient) / 9
	half := s.band.sized(3 * patchSide * filterChunk)
	for at := 0; at < size; at += filterChunk {
		n := min(filterChunk, size-at)
		kernel.WinogradFilterAdjoint(n, patchSide, half, 3*n, n, from.at(0, at), patchSide*from.stride, from.stride)
		kernel.WinogradFilterAdjoint(n, 3, gradient[at:], size, 3*size, half, n, 3*n)
	}
}

func (c *convolution) forward(s *scratch, e extent, to sink, from source) {
	t := c.tiling(e)
	filter, data, products := s.transformFilter(c.values), t.planes(&s.data, c.in), t.planes(&s.products, c.out)
	p := kernel.Product{Inner: c.in, Columns: c.out, ARow: c.in, AColumn: 1, Taps: c.depth, ATap: t.across * c.in}
	for first := 0; first < t.strips; first += t.block {
		n := min(t.block, t.strips-first)
		t.load(s, data, from, c.in, first, n)
		p.Rows = n * t.across
		t.foresee(&s.ahead, to, from, first)
		for point := range points {
			s.ahead.multiply(&p, products.at(point, 0), data.at(point, 0), filter.at(point, 0))
		}
		t.emit(s, to, products, c.out, first, n)
	}
}

// backward sets the weights' gradient, and sends on the input's. The latter is the convolution of
// the output's gradient with the flipped kernels, and the former shares its transformed patches.
func (c *convolution) backward(s *scratch, e extent, to sink, gradient, input source) {
	size, flipped := c.in*c.out, s.flipped.sized(len(c.values))
	for tap := range 9 * c.depth {
		s.transpose(flipped[len(flipped)-(tap+1)*size:], c.values[tap*size:], c.in, c.out)
	}
	t := c.tiling(e)
	filter, sums := s.transformFilter(flipped), s.filterGradient.planes(c.depth*size)
	data, tiles := t.planes(&s.data, c.out), t.planes(&s.products, c.in)
	forInput := kernel.Product{Inner: c.out, Columns: c.in, ARow: c.out, AColumn: 1, Taps: c.depth, ATap: t.across * c.out}
	forWeights := kernel.Product{Rows: c.in, Columns: c.out, ARow: 1, AColumn: c.in}
	for first := 0; first < t.strips; first += t.block {
		n := min(t.block, t.strips-first)
		t.load(s, data, gradient, c.out, first, n)
		for slot := range n {
			t.transform(s, tiles, slot, input, c.in, first+slot, 0)
		}
		forInput.Rows, forWeights.Inner, forWeights.Add = n*t.across, n*t.across, first > 0
		t.foresee(&s.ahead, to, gradient, first)
		t.eachRow(first+t.block, 0, tileSide, func(row int) { input.willRead(row, &s.ahead) })
		for point := range points {
			for z := range c.depth {
				s.ahead.multiply(&forWeights, sums.at(point, (c.depth-1-z)*size), tiles.at(point, 0), data.at(point, z*forInput.ATap))
			}
			// The products take the place of the tiles, which are in the cache and done with.
			s.ahead.multiply(&forInput, tiles.at(point, 0), data.at(point, 0), filter.at(point, 0))
		}
		t.emit(s, to, tiles, c.in, first, n)
	}
	s.untransformGradient(c.gradient, sums)
}
