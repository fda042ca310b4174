package mlp

import (
	"context"
	"math"
	"math/rand/v2"
)

const batch = 256

// Settings says how a network is fitted.
type Settings struct {
	// Hidden has each hidden layer's width, a multiple of TileColumns.
	Hidden []int
	// Steps is the most batches to learn from, and Epochs the most passes over
	// the rows; a tiny table still gets enough steps to learn.
	Steps, Epochs int
	Rate          float64 // Adam's greatest step size
	Decay         float64 // of the weights, per unit of step size
	// Noise is the standard deviation of an error that is added to each
	// standardised input, so that the network leans on no single one.
	Noise float32
	Seed  uint64
}

// Fit minimises the weighted logistic loss over tables of the given number of
// columns, with Adam and decoupled weight decay.
func Fit(ctx context.Context, tables []*Table, columns int, s Settings) (*Network, error) {
	random := rand.New(rand.NewPCG(s.Seed, 0))
	n := &Network{widths: append([]int{columns}, s.Hidden...)}
	n.weights = make([]float32, weightCount(n.widths))
	batches := newBatcher(tables, columns, s.Noise, random)
	if len(batches.order) == 0 {
		return n, nil
	}
	d := newAdam(n, random)
	steps := min(s.Steps, max(300, s.Epochs*len(batches.order)/batch))
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		batches.next()
		d.differentiate(batches.inputs, batches.targets[:], batches.weights[:])
		progress := (float64(step) + 0.5) / float64(steps)
		d.update(s.Rate*min(20*progress, 1-progress), s.Decay)
	}
	batches.absorbScaling(d.hidden[0])
	return n, nil
}

// adam is the state of the optimiser.
type adam struct {
	weights, gradient, mean, square []float32
	hidden, hiddenGradient          []layer
	output, outputGradient          layer
	runner                          Runner
	errors                          [maxLayers][]float32 // the loss's derivative at each unit
	spare                           []float32
	meanLag, squareLag              float64 // Adam's β₁ᵗ and β₂ᵗ
}

func newAdam(n *Network, random *rand.Rand) *adam {
	size := len(n.weights)
	d := &adam{
		weights: n.weights, gradient: make([]float32, size), mean: make([]float32, size), square: make([]float32, size),
		meanLag: 1, squareLag: 1,
	}
	d.hidden, d.output = layersOf(n.widths, d.weights)
	d.hiddenGradient, d.outputGradient = layersOf(n.widths, d.gradient)
	for _, l := range append([]layer{d.output}, d.hidden...) {
		limit := float32(math.Sqrt(3 / float64(l.inputs)))
		for i := range l.matrix {
			l.matrix[i] = limit * (2*random.Float32() - 1)
		}
	}
	for l, h := range d.hidden {
		d.errors[l] = make([]float32, batch*h.units)
	}
	return d
}

// differentiate sets the gradient of one batch's loss, by back-propagation.
// Rows of x are paddedWidth apart, and have a 1 after their inputs.
func (d *adam) differentiate(x, targets, weights []float32) {
	var logits [batch]float32
	stride := paddedWidth(d.hidden[0].inputs)
	d.runner.forward(logits[:], d.hidden, d.output, Matrix{x, stride, 1})
	last, units := len(d.hidden)-1, d.output.inputs
	clear(d.outputGradient.matrix)
	d.outputGradient.bias[0] = 0
	for i, z := range logits {
		e := float32((Sigmoid(z) - targets[i]) * weights[i] / batch)
		d.outputGradient.bias[0] += e
		active, errs, sums := d.runner.activations[last][i*units:][:units], d.errors[last][i*units:][:units], d.outputGradient.matrix[:units]
		for k, w := range d.output.matrix[:units] {
			sums[k] += float32(e * active[k])
			errs[k] = ifActive(active[k], e*w)
		}
	}
	for l := last; l > 0; l-- {
		d.backward(l)
	}
	// The first layer's biases follow its matrix, as the 1 follows the inputs.
	first := d.hidden[0]
	scratch := d.scratch(stride * first.units)
	Product{Rows: stride, Inner: batch, Columns: first.units, A: Matrix{x, 1, stride}, B: d.errors[0]}.Into(scratch)
	copy(d.gradient[:(first.inputs+1)*first.units], scratch)
}

// backward sets the gradient of hidden layer l, and the errors of the one below.
func (d *adam) backward(l int) {
	h, g, below, errs := d.hidden[l], d.hiddenGradient[l], d.runner.activations[l-1], d.errors[l]
	Product{Rows: h.inputs, Inner: batch, Columns: h.units, A: Matrix{below, 1, h.inputs}, B: errs}.Into(g.matrix)
	sums := d.scratch(TileRows * h.units)
	Product{Rows: TileRows, Inner: batch, Columns: h.units, A: Matrix{Values: []float32{1}}, B: errs}.Into(sums)
	copy(g.bias, sums)
	transposed := d.scratch(len(h.matrix))
	for i := range h.inputs {
		for k, w := range h.matrix[i*h.units:][:h.units] {
			transposed[k*h.inputs+i] = w
		}
	}
	lower := d.errors[l-1]
	Product{Rows: batch, Inner: h.units, Columns: h.inputs, A: Matrix{errs, h.units, 1}, B: transposed}.Into(lower)
	for i, activation := range below[:len(lower)] {
		lower[i] = ifActive(activation, lower[i])
	}
}

func (d *adam) scratch(size int) []float32 {
	if len(d.spare) < size {
		d.spare = make([]float32, size)
	}
	return d.spare[:size]
}

// ifActive returns v if a rectified activation is positive, and otherwise 0,
// without a branch that could not be predicted.
func ifActive(activation, v float32) float32 {
	return math.Float32frombits(math.Float32bits(v) & uint32(-int32(math.Float32bits(activation))>>31))
}

func (d *adam) update(rate, decay float64) {
	const beta1, beta2 = 0.9, 0.99
	d.meanLag, d.squareLag = d.meanLag*beta1, d.squareLag*beta2
	size, keep := float32(rate*math.Sqrt(1-d.squareLag)/(1-d.meanLag)), float32(1-rate*decay)
	weights, means, squares := d.weights[:len(d.gradient)], d.mean[:len(d.gradient)], d.square[:len(d.gradient)]
	for i, g := range d.gradient {
		// The small constants keep an idle unit's numbers from turning subnormal, which is slow.
		mean := float32(beta1*means[i]) + float32((1-beta1)*g) + 1e-20
		square := float32(beta2*squares[i]) + float32((1-beta2)*g*g) + 1e-16
		means[i], squares[i] = mean, square
		weights[i] = float32(keep*weights[i]) - size*mean/float32(math.Sqrt(float64(square)))
	}
}

// Sigmoid turns a log-odds into a probability.
func Sigmoid(z float32) float32 {
	if z < -30 {
		z = -30
	}
	return 1 / (1 + Exp(-z))
}

// Exp is eˣ to four digits, for x below 80, and never less than e⁻⁴⁰. Unlike
// math.Exp it gives the same bits on every processor.
func Exp(x float32) float32 {
	if x < -40 {
		x = -40
	}
	t := float32(x*math.Log2E) + 127
	whole := int32(t)
	f := t - float32(whole)
	power := 1 + float32(f*(0.6951786+float32(f*(0.2261269+float32(f*0.0786945)))))
	return power * math.Float32frombits(uint32(whole)<<23)
}
