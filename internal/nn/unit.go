package nn

import (
	"math"

	"github.com/supercut-ml/supercut/internal/nn/kernel"
)

// epsilon is added to a variance.
const epsilon = 1e-5

// A unit is a convolution, batch normalisation and leaky ReLU. It stores only the convolution's
// result, as a sink. As a source it normalises and rectifies a row each time that it is read.
type unit struct {
	convolution
	gain, bias parameter
	z          tensor
	norm       []float32 // rows of scale, shift and mean

	// The rest is for training.
	storage  buffer
	sums     *channelSums
	variance []float64
	running  []float32 // rows of mean and variance
	back     unitGradient
}

func (u *unit) read(row int, into []float32) {
	kernel.Activate(u.out, u.z.x, into, u.z.row(row), u.norm)
}

func (u *unit) willRead(row int, p *prefetcher)  { p.add(u.z.row(row)) }
func (u *unit) willWrite(row int, p *prefetcher) { p.add(u.z.row(row)) }

func (u *unit) write(row int, values []float32) {
	if u.sums == nil {
		u.z.write(row, values)
		return
	}
	kernel.Moments(u.out, u.z.x, u.z.row(row), values, u.sums.next(u.z.x))
}

// normalise sets the scale and shift from the batch's statistics, if in training.
// Here and below, conversions keep the compiler from fusing a product with a sum.
func (u *unit) normalise() {
	if u.sums == nil {
		return
	}
	n := float64(u.z.pixels())
	for c := range u.out {
		sum, squares := u.sums.take(c)
		mean := sum / n
		u.variance[c] = max(squares/n-float64(mean*mean), 0)
		scale, shift := u.affine(c, mean, u.variance[c])
		u.norm[c], u.norm[u.out+c], u.norm[2*u.out+c] = scale, shift, float32(mean)
	}
}

func (u *unit) affine(c int, mean, variance float64) (scale, shift float32) {
	factor := float64(u.gain.values[c]) / math.Sqrt(variance+epsilon)
	return float32(factor), float32(float64(u.bias.values[c]) - float64(factor*mean))
}

// remember moves the running statistics some of the way to the last batch's.
func (u *unit) remember(share float64) {
	for c := range u.out {
		for i, now := range [2]float64{float64(u.norm[2*u.out+c]), u.variance[c]} {
			old := float64(u.running[i*u.out+c])
			u.running[i*u.out+c] = float32(old + float64(share*(now-old)))
		}
	}
}

// A unitGradient is a unit run backward. As a sink it takes the gradient of the unit's output
// through the ReLU. Once it has every row, it is the source of the convolution's gradient.
type unitGradient struct {
	unit  *unit
	g     tensor
	terms []float32
}

// gradientIn returns the sink for the unit's gradient, which is kept in b.
func (u *unit) gradientIn(b *buffer) sink {
	u.back.g = b.tensor(u.z.extent, u.out)
	return &u.back
}

// gradientOut sets the gradients of gain and bias, and returns the source of the convolution's.
func (u *unit) gradientOut() source {
	n := float64(u.z.pixels())
	for c := range u.out {
		sum, moment := u.sums.take(c)
		scale, mean, variance := float64(u.norm[c]), float64(u.norm[2*u.out+c]), u.variance[c]+epsilon
		u.bias.gradient[c], u.gain.gradient[c] = float32(sum), float32(moment/math.Sqrt(variance))
		slope := -scale * moment / (n * variance)
		u.back.terms[c], u.back.terms[u.out+c] = u.norm[c], float32(slope)
		u.back.terms[2*u.out+c] = float32(-scale*sum/n - float64(slope*mean))
	}
	return &u.back
}

func (b *unitGradient) write(row int, values []float32) {
	u := b.unit
	kernel.Gate(u.out, u.z.x, b.g.row(row), values, u.z.row(row), u.norm, u.sums.next(u.z.x))
}

func (b *unitGradient) read(row int, into []float32) {
	u := b.unit
	kernel.NormGradient(u.out, u.z.x, into, b.g.row(row), u.z.row(row), b.terms)
}

// willWrite leaves out z, which the layer above has just read as its input.
func (b *unitGradient) willWrite(row int, p *prefetcher) { p.add(b.g.row(row)) }

func (b *unitGradient) willRead(row int, p *prefetcher) {
	p.add(b.g.row(row))
	p.add(b.unit.z.row(row))
}

// channelSums holds two sums for each channel. Kernels add a few hundred pixels in float32,
// and those parts are added in float64.
type channelSums struct {
	part   []float32
	total  []float64
	pixels int
}

func newChannelSums(channels int) *channelSums {
	return &channelSums{part: make([]float32, 2*channels), total: make([]float64, 2*channels)}
}

// next returns the sums that some more pixels are to be added to.
func (s *channelSums) next(pixels int) []float32 {
	if s.pixels >= 256 {
		s.flush()
	}
	s.pixels += pixels
	return s.part
}

func (s *channelSums) flush() {
	for i, v := range s.part {
		s.total[i] += float64(v)
	}
	clear(s.part)
	s.pixels = 0
}

// take returns a channel's sums, and resets them.
func (s *channelSums) take(c int) (first, second float64) {
	if s.pixels > 0 {
		s.flush()
	}
	other := len(s.total)/2 + c
	first, second, s.total[c], s.total[other] = s.total[c], s.total[other], 0, 0
	return first, second
}
