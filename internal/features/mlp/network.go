// Package mlp fits and runs the small neural networks inside feature recipes:
// rectified hidden layers, and one output that is a log-odds.
package mlp

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
)

const (
	maxWidth  = 4096
	maxLayers = 3
	// maxWeight keeps every sum finite, for inputs of any sensible size.
	maxWeight = 1e6
)

// Network is a fitted multi-layer perceptron. It is safe for concurrent use.
type Network struct {
	// widths has the number of inputs, then of each hidden layer's units.
	widths []int
	// weights has each layer's matrix (inputs × units) and then its biases,
	// ending with the layer of the one output.
	weights []float32
}

type layer struct {
	inputs, units int
	matrix, bias  []float32
}

func weightCount(widths []int) int {
	count := widths[len(widths)-1] + 1
	for l := 1; l < len(widths); l++ {
		count += (widths[l-1] + 1) * widths[l]
	}
	return count
}

// layersOf cuts a list laid out like Network.weights into layers.
func layersOf(widths []int, weights []float32) (hidden []layer, output layer) {
	take := func(inputs, units int) layer {
		l := layer{inputs, units, weights[:inputs*units], weights[inputs*units:][:units]}
		weights = weights[(inputs+1)*units:]
		return l
	}
	for l := 1; l < len(widths); l++ {
		hidden = append(hidden, take(widths[l-1], widths[l]))
	}
	return hidden, take(widths[len(widths)-1], 1)
}

// Inputs returns the number of inputs.
func (n *Network) Inputs() int { return n.widths[0] }

// Runner evaluates networks, and owns the memory for that. The zero value is
// ready to use.
type Runner struct {
	activations [maxLayers][]float32
}

// Add adds the network's output for each row of x to sums. x must be readable
// up to RoundUp(len(sums)) rows.
func (r *Runner) Add(sums []float32, n *Network, x Matrix) {
	const block = 256
	hidden, output := layersOf(n.widths, n.weights)
	for from := 0; from < len(sums); from += block {
		rows := x
		rows.Values = x.Values[from*x.RowStride:]
		r.forward(sums[from:min(from+block, len(sums))], hidden, output, rows)
	}
}

func (r *Runner) forward(sums []float32, hidden []layer, output layer, x Matrix) {
	rows := RoundUp(len(sums))
	for l, h := range hidden {
		if len(r.activations[l]) < rows*h.units {
			r.activations[l] = make([]float32, rows*h.units)
		}
		Product{Rows: rows, Inner: h.inputs, Columns: h.units, A: x, B: h.matrix, Bias: h.bias, Rectify: true}.Into(r.activations[l])
		x = Matrix{r.activations[l], h.units, 1}
	}
	for i := range sums {
		sums[i] += output.bias[0] + dot(x.Values[i*output.inputs:], output.matrix)
	}
}

// dot takes the length of b, which is a multiple of 4.
func dot(a, b []float32) float32 {
	var s0, s1, s2, s3 float32
	for k := 0; k+4 <= len(b); k += 4 {
		x, w := (*[4]float32)(a[k:]), (*[4]float32)(b[k:])
		s0, s1, s2, s3 = s0+float32(x[0]*w[0]), s1+float32(x[1]*w[1]), s2+float32(x[2]*w[2]), s3+float32(x[3]*w[3])
	}
	return s0 + s1 + (s2 + s3)
}

type storedNetwork struct {
	Widths  []int  `json:"widths"`
	Weights []byte `json:"weights"` // little-endian float32
}

// MarshalJSON implements json.Marshaler.
func (n *Network) MarshalJSON() ([]byte, error) {
	weights, err := binary.Append(nil, binary.LittleEndian, n.weights)
	if err != nil {
		return nil, err
	}
	return json.Marshal(storedNetwork{n.widths, weights})
}

// UnmarshalJSON accepts only a network that is safe to run.
func (n *Network) UnmarshalJSON(data []byte) error {
	var s storedNetwork
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	if len(s.Widths) < 2 || len(s.Widths) > maxLayers+1 {
		return errors.New("a network has too few or too many layers")
	}
	for l, width := range s.Widths {
		if width < 1 || width > maxWidth || l > 0 && width%TileColumns != 0 {
			return errors.New("a network has a layer of an impossible width")
		}
	}
	if len(s.Weights) != 4*weightCount(s.Widths) {
		return errors.New("a network's weights do not match its layers")
	}
	n.widths, n.weights = s.Widths, make([]float32, len(s.Weights)/4)
	for i := range n.weights {
		n.weights[i] = math.Float32frombits(binary.LittleEndian.Uint32(s.Weights[4*i:]))
		if w := float64(n.weights[i]); math.IsNaN(w) || math.Abs(w) > maxWeight {
			return errors.New("a network has a weight that is out of range")
		}
	}
	return nil
}
