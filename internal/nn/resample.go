package nn

import "github.com/supercut-ml/supercut/internal/nn/kernel"

// A link joins a level to the one below it: by pooling on the way down, and by enlargement on the way up.
type link struct {
	by     [3]int
	skip   *unit  // the upper level's result on the way down
	pooled tensor // its maxima
	lifted tensor // the lower level's result, in the upper level's channels

	skipGradient, pooledGradient, liftedGradient tensor
}

// pool sets the maxima.
func (l *link) pool(s *scratch) {
	e, channels := l.skip.z.extent, l.skip.out
	line := s.line.sized(e.x * channels)
	for row := range e.rows() {
		l.skip.read(row, line)
		to := l.pooled.row(e.pooledRow(row, l.by))
		if row%l.by[1] == 0 && row/e.y%l.by[2] == 0 {
			kernel.Copy(channels, l.pooled.x, to, channels, line, l.by[0]*channels)
		}
		for x := range l.by[0] {
			kernel.Max(channels, l.pooled.x, to, channels, line[x*channels:], l.by[0]*channels)
		}
	}
}

// unpool adds the gradient of the maxima to the skip's, and sends on the sum.
func (l *link) unpool(s *scratch, to sink) {
	e, channels := l.skip.z.extent, l.skip.out
	line, step := s.line.sized(e.x*channels), l.by[0]*channels
	for row := range e.rows() {
		l.skip.read(row, line)
		sum, below := l.skipGradient.row(row), e.pooledRow(row, l.by)
		for x := range l.by[0] {
			kernel.Unpool(channels, l.pooled.x, sum[x*channels:], step, line[x*channels:], step, l.pooledGradient.row(below), l.pooled.row(below))
		}
		to.write(row, sum)
	}
}

// read gives the skip plus the enlarged result from below.
func (l *link) read(row int, into []float32) {
	l.skip.read(row, into)
	channels, below := l.skip.out, l.lifted.row(l.skip.z.pooledRow(row, l.by))
	for x := range l.by[0] {
		kernel.Add(channels, l.lifted.x, into[x*channels:], l.by[0]*channels, below, channels)
	}
}

// write takes the gradient of what read gives.
func (l *link) write(row int, values []float32) {
	l.skipGradient.write(row, values)
	channels, below := l.skip.out, l.liftedGradient.row(l.skip.z.pooledRow(row, l.by))
	for x := range l.by[0] {
		kernel.Add(channels, l.lifted.x, below, channels, values[x*channels:], l.by[0]*channels)
	}
}

func (l *link) willRead(row int, p *prefetcher) { l.willJoin(row, p, &l.skip.z, &l.lifted) }
func (l *link) willWrite(row int, p *prefetcher) {
	l.willJoin(row, p, &l.skipGradient, &l.liftedGradient)
}

func (l *link) willJoin(row int, p *prefetcher, upper, lower *tensor) {
	p.add(upper.row(row))
	if row%l.by[1] == 0 {
		p.add(lower.row(upper.pooledRow(row, l.by)))
	}
}
