package nn

import "github.com/supercut-ml/supercut/internal/nn/kernel"

// The network's first convolution is direct, since it has few inputs. It reads them as the
// caller lays them out, with each channel whole.

// gather returns, for each of a kernel's weights, the row of inputs that it multiplies.
func (c *convolution) gather(s *scratch, e extent, inputs []float32, row int) (rows []float32, stride int) {
	stride = roundUp(e.x, kernel.Lanes) | kernel.Lanes
	taps := c.depth * c.in
	rows = s.data.sized(roundUp(9*taps, kernel.TileRows) * stride)
	image, z, y := row/e.y/e.z, row/e.y%e.z, row%e.y
	for dy := range 3 {
		for dz := range c.depth {
			atY, atZ := y+dy-1, z+dz-c.depth/2
			for channel := range c.in {
				left := rows[(3*dy*taps+dz*c.in+channel)*stride:]
				middle, right := left[taps*stride:][:e.x], left[2*taps*stride:][:e.x]
				if atY < 0 || atY >= e.y || atZ < 0 || atZ >= e.z {
					clear(middle)
				} else {
					copy(middle, inputs[(((image*c.in+channel)*e.z+atZ)*e.y+atY)*e.x:])
				}
				left[0], right[e.x-1] = 0, 0
				copy(left[1:e.x], middle)
				copy(right, middle[1:])
			}
		}
	}
	return rows, stride
}

func (c *convolution) forwardDirect(s *scratch, e extent, to sink, inputs []float32) {
	result := s.band.sized(roundUp(e.x, kernel.TileRows) * c.out)
	for row := range e.rows() {
		rows, stride := c.gather(s, e, inputs, row)
		s.ahead.reset()
		to.willWrite(e.after(row), &s.ahead)
		p := kernel.Product{Rows: e.x, Inner: 9 * c.depth * c.in, Columns: c.out, ARow: 1, AColumn: stride}
		s.ahead.multiply(&p, result, rows, c.values)
		to.write(row, result[:e.x*c.out])
	}
}

func (c *convolution) backwardDirect(s *scratch, e extent, gradient source, inputs []float32) {
	weights := 9 * c.depth * c.in
	sums, line := s.filterGradient.sized(roundUp(weights, kernel.TileRows)*c.out), s.band.sized(e.x*c.out)
	for row := range e.rows() {
		rows, stride := c.gather(s, e, inputs, row)
		gradient.read(row, line)
		s.ahead.reset()
		gradient.willRead(e.after(row), &s.ahead)
		p := kernel.Product{Rows: weights, Inner: e.x, Columns: c.out, ARow: stride, AColumn: 1, Add: row > 0}
		s.ahead.multiply(&p, sums, rows, line)
	}
	copy(c.gradient, sums)
}

// A pointwise layer is a 1×1 convolution, with weights in the order [in][out].
type pointwise struct {
	parameter
	in, out int
}

func (c *pointwise) forward(s *scratch, e extent, to sink, from source) {
	padded := roundUp(e.x, kernel.TileRows)
	line, result := s.data.sized(padded*c.in), s.products.sized(padded*c.out)
	p := kernel.Product{Rows: e.x, Inner: c.in, Columns: c.out, ARow: c.in, AColumn: 1}
	for row := range e.rows() {
		from.read(row, line[:e.x*c.in])
		s.ahead.reset()
		from.willRead(e.after(row), &s.ahead)
		s.ahead.multiply(&p, result, line, c.values)
		to.write(row, result[:e.x*c.out])
	}
}

func (c *pointwise) backward(s *scratch, e extent, to sink, gradient, input source) {
	flipped := s.flipped.sized(len(c.values))
	s.transpose(flipped, c.values, c.in, c.out)
	padded := roundUp(e.x, kernel.TileRows)
	line, above := s.data.sized(padded*c.in), s.products.sized(padded*c.out)
	forInput := kernel.Product{Rows: e.x, Inner: c.out, Columns: c.in, ARow: c.out, AColumn: 1}
	forWeights := kernel.Product{Rows: c.in, Inner: e.x, Columns: c.out, ARow: 1, AColumn: c.in}
	for row := range e.rows() {
		input.read(row, line[:e.x*c.in])
		gradient.read(row, above[:e.x*c.out])
		s.ahead.reset()
		input.willRead(e.after(row), &s.ahead)
		to.willWrite(e.after(row), &s.ahead)
		forWeights.Add = row > 0
		s.ahead.multiply(&forWeights, c.gradient, line, above)
		s.ahead.multiply(&forInput, line, above, flipped)
		to.write(row, line[:e.x*c.in])
	}
}

// logits passes rows between the last layer and the caller's layout. As a sink it adds the
// bias, and as a source of the gradient it sums the bias's.
type logits struct {
	extent
	outputs int
	bias    parameter
	values  []float32
	sums    []float64
}

func (l *logits) row(row, output int) []float32 {
	rows := l.y * l.z
	return l.values[((row/rows*l.outputs+output)*rows+row%rows)*l.x:][:l.x]
}

func (l *logits) write(row int, values []float32) {
	width := len(l.bias.values)
	for output, bias := range l.bias.values[:l.outputs] {
		to := l.row(row, output)
		for x := range to {
			to[x] = values[x*width+output] + bias
		}
	}
}

// negligible is a gradient so small that it would only breed denormals, which are slow.
const negligible = 1e-15

func (l *logits) read(row int, into []float32) {
	clear(into)
	width := len(l.bias.values)
	for output := range l.outputs {
		sum := 0.0
		for x, g := range l.row(row, output) {
			if wide := float64(g); wide*wide < negligible*negligible {
				continue
			}
			into[x*width+output] = g
			sum += float64(g)
		}
		l.sums[output] += sum
	}
}

func (*logits) willRead(int, *prefetcher)  {}
func (*logits) willWrite(int, *prefetcher) {}
