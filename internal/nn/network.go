package nn

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"

	"github.com/supercut-ml/supercut/internal/grid"
)

// A Network predicts with fixed weights. It is safe for concurrent use.
type Network struct {
	config  Config
	weights []float32
}

// workspaces are shared by all networks, so that several used in turn take the memory of one.
var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// Open reads the result of Trainer.Weights.
func Open(c Config, weights []byte) (*Network, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	_, count := newUnet(c).bind(nil, nil)
	if len(weights) != 2*count {
		return nil, fmt.Errorf("the network has %d bytes of weights, and its shape needs %d", len(weights), 2*count)
	}
	n := &Network{config: c, weights: new(buffer).sized(count)}
	for i := range n.weights {
		half := binary.LittleEndian.Uint16(weights[2*i:])
		if half&halfExponent == halfExponent {
			return nil, fmt.Errorf("weight %d of the network is not finite", i)
		}
		n.weights[i] = fromHalf(half)
	}
	return n, nil
}

// Predict takes one image or tile as [Inputs][z][y][x], and returns logits as [Outputs][z][y][x].
// Its scratch memory is about 8 bytes a pixel for each channel of the first level, or 6 a voxel.
func (n *Network) Predict(inputs []float32, shape grid.Shape) []float32 {
	e := n.config.extentOf(inputs, 1, shape)
	net := newUnet(n.config)
	net.bind(n.weights, nil)
	for _, u := range net.units {
		u.norm = append(slices.Repeat([]float32{1}, u.out), u.bias.values...)
	}
	net.workspace = workspaces.Get().(*workspace)
	defer workspaces.Put(net.workspace)
	logits := make([]float32, e.pixels()*n.config.Outputs)
	net.forward(logits, inputs, e)
	return logits
}
