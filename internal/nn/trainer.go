package nn

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/nn/kernel"
)

// MaxGradientNorm is the length that Step shortens a longer gradient to.
const MaxGradientNorm = 1

// A Trainer fits a network: call Forward, Backward and Step in turn. It allocates
// only when the batch grows, and is not safe for concurrent use.
type Trainer struct {
	config Config
	net    *unet
	steps  uint64
	// state is the weights, Adam's two moments, and the units' running statistics.
	state, weights, mean, square []float32
	gradient                     []float32
	matrices                     int // how many of the weights decay
	inputs, logits               buffer
	squares                      *channelSums
}

// NewTrainer returns a network with random weights. The Config must be valid.
func NewTrainer(c Config, seed uint64) *Trainer {
	t := newTrainer(c)
	random := rand.NewPCG(seed, 0)
	t.net.eachMatrix(func(p *parameter, fanIn, out int) {
		bound := math.Sqrt(float64(fanIn)) * (1 << 23)
		for i := range p.values {
			if p != &t.net.head.parameter || i%out < c.Outputs {
				p.values[i] = float32(float64(int64(random.Uint64())>>40) / bound)
			}
		}
	})
	for _, u := range t.net.units {
		for c := range u.out {
			u.gain.values[c], u.running[u.out+c] = 1, 1
		}
	}
	return t
}

func newTrainer(c Config) *Trainer {
	t := &Trainer{config: c, net: newUnet(c), squares: newChannelSums(kernel.Lanes)}
	t.net.workspace, t.net.training, t.net.logits.sums = new(workspace), true, make([]float64, c.Outputs)
	_, n := t.net.bind(nil, nil)
	statistics := 0
	for _, u := range t.net.units {
		statistics += 2 * u.out
	}
	t.state, t.gradient = new(buffer).sized(3*n+statistics), new(buffer).sized(n)
	t.weights, t.mean, t.square = t.state[:n], t.state[n:2*n], t.state[2*n:3*n]
	t.matrices, _ = t.net.bind(t.weights, t.gradient)
	rest := t.state[3*n:]
	for _, u := range t.net.units {
		u.running, rest = rest[:2*u.out], rest[2*u.out:]
		u.norm, u.sums, u.variance = make([]float32, 3*u.out), newChannelSums(u.out), make([]float64, u.out)
		u.back = unitGradient{unit: u, terms: make([]float32, 3*u.out)}
	}
	return t
}

// SetOutputBias sets the last layer's bias, one for each output.
func (t *Trainer) SetOutputBias(bias []float32) {
	copy(t.net.logits.bias.values[:t.config.Outputs], bias)
}

// Forward takes inputs as [batch][Inputs][z][y][x], and returns logits as [batch][Outputs][z][y][x].
// It normalises by the batch's own statistics. The logits are the caller's until the next Forward.
func (t *Trainer) Forward(inputs []float32, batch int, shape grid.Shape) []float32 {
	e := t.config.extentOf(inputs, batch, shape)
	copy(t.inputs.sized(len(inputs)), inputs)
	logits := t.logits.sized(e.pixels() * t.config.Outputs)
	t.net.forward(logits, t.inputs, e)
	return logits
}

// Backward sets the weights' gradient, from that of the last Forward's logits.
func (t *Trainer) Backward(dLogits []float32) {
	if want := t.net.logits.pixels() * t.config.Outputs; len(dLogits) != want || want == 0 {
		panic(fmt.Sprintf("nn: a gradient of %d values for %d logits", len(dLogits), want))
	}
	t.net.backward(dLogits, t.inputs)
}

// Step moves the weights by AdamW, and returns the gradient's norm before clipping. If that is
// not finite, it changes nothing. Biases and gains do not decay.
func (t *Trainer) Step(rate, weightDecay float64) (gradientNorm float64) {
	norm := t.gradientNorm()
	if math.IsNaN(norm) || math.IsInf(norm, 0) {
		return norm
	}
	// The running statistics cover the last tenth of the steps, and at most about 50.
	share := max(10/float64(t.steps+10), 0.02)
	for _, u := range t.net.units {
		u.remember(share)
	}
	t.steps++
	const lanes = kernel.Lanes
	unbias := math.Sqrt(1 - power(0.999, t.steps))
	update := func(from, to int, keep float64) {
		var terms [4 * lanes]float32
		rows := [4]float64{MaxGradientNorm / max(norm, MaxGradientNorm), keep, -rate * unbias / (1 - power(0.9, t.steps)), 1e-8 * unbias}
		for i := range terms {
			terms[i] = float32(rows[i/lanes])
		}
		for ; from < to; from += stepChunk {
			n := min(stepChunk, to-from) / lanes
			kernel.Adam(lanes, n, t.weights[from:], t.gradient[from:], t.mean[from:], t.square[from:], terms[:])
		}
	}
	update(0, t.matrices, 1-float64(rate*weightDecay))
	update(t.matrices, len(t.weights), 1)
	return norm
}

// stepChunk is how many weights a kernel takes at once, since narrow vectors pass over them repeatedly.
const stepChunk = 1024

func (t *Trainer) gradientNorm() float64 {
	for from := 0; from < len(t.gradient); from += stepChunk {
		n := min(stepChunk, len(t.gradient)-from) / kernel.Lanes
		kernel.Moments(kernel.Lanes, n, t.gradient[from:], t.gradient[from:], t.squares.next(n))
	}
	total := 0.0
	for lane := range kernel.Lanes {
		_, squares := t.squares.take(lane)
		total += squares
	}
	return math.Sqrt(total)
}

// power is xⁿ with the same bits on every processor, which math.Pow does not promise.
func power(x float64, n uint64) float64 {
	result := 1.0
	for ; n > 0; n, x = n/2, x*x {
		if n%2 == 1 {
			result = float64(result * x)
		}
	}
	return result
}

// MarshalBinary returns all that RestoreTrainer needs to go on as if it had never stopped.
func (t *Trainer) MarshalBinary() ([]byte, error) {
	state := binary.LittleEndian.AppendUint64(make([]byte, 0, 8+4*len(t.state)), t.steps)
	return binary.Append(state, binary.LittleEndian, t.state)
}

// RestoreTrainer opens the result of MarshalBinary.
func RestoreTrainer(c Config, state []byte) (*Trainer, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	t := newTrainer(c)
	if want := 8 + 4*len(t.state); len(state) != want {
		return nil, fmt.Errorf("the network's training state has %d bytes, and its shape needs %d", len(state), want)
	}
	t.steps = binary.LittleEndian.Uint64(state)
	for i := range t.state {
		bits := binary.LittleEndian.Uint32(state[8+4*i:])
		if bits>>23&0xff == 0xff {
			return nil, fmt.Errorf("value %d of the network's training state is not finite", i)
		}
		t.state[i] = math.Float32frombits(bits)
	}
	return t, nil
}

// Weights returns the network for Open, as little-endian float16s in the order of unet.bind.
// The running statistics are folded into the convolutions and their biases.
func (t *Trainer) Weights() []byte {
	folded := newUnet(t.config)
	_, n := folded.bind(nil, nil)
	values := append([]float32(nil), t.weights[:n]...)
	folded.bind(values, nil)
	for i, u := range t.net.units {
		to := folded.units[i]
		for c := range u.out {
			scale, shift := u.affine(c, float64(u.running[c]), float64(u.running[u.out+c]))
			to.bias.values[c] = shift
			for at := c; at < len(to.values); at += u.out {
				to.values[at] *= scale
			}
		}
	}
	weights := make([]byte, 0, 2*n)
	for _, v := range values {
		weights = binary.LittleEndian.AppendUint16(weights, toHalf(v))
	}
	return weights
}
