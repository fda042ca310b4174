//go:build linux

package main

import (
	"encoding/binary"
	"math"
	"os"

	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// problem is one graph file, in the format that graphs.py describes.
type problem struct {
	shape maxflow.Shape
	edges []maxflow.Edges
	gain  []float64
}

func readProblem(path string) (problem, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return problem{}, err
	}
	v := make([]float64, len(data)/8)
	if _, err := binary.Decode(data, binary.LittleEndian, v); err != nil {
		return problem{}, err
	}
	p := problem{shape: maxflow.Shape{Width: int(v[0]), Height: int(v[1]), Depth: int(v[2])}}
	offsets, v := int(v[3]), v[4:]
	for range offsets {
		e := maxflow.Edges{Offset: maxflow.Offset{X: int(v[0]), Y: int(v[1]), Z: int(v[2])}, Weight: v[4]}
		count := int(v[3])
		if count > 1 {
			e.Weights = v[4 : 4+count]
		}
		p.edges, v = append(p.edges, e), v[4+count:]
	}
	p.gain = v
	return p, nil
}

// cutValue is the capacity of the cut y: the gains that it goes against, and the edges that it severs.
func (p problem) cutValue(y []uint8) float64 {
	w, h, d := p.shape.Width, p.shape.Height, p.shape.Depth
	sum := 0.0
	for i, gain := range p.gain {
		if (gain > 0) != (y[i] == 1) {
			sum += math.Abs(gain)
		}
		for _, e := range p.edges {
			col, row, slice := i%w+e.Offset.X, i/w%h+e.Offset.Y, i/w/h+e.Offset.Z
			if min(col, row, slice) < 0 || col >= w || row >= h || slice >= d || y[i] == y[col+w*(row+h*slice)] {
				continue
			}
			if e.Weights != nil {
				sum += e.Weights[i]
			} else {
				sum += e.Weight
			}
		}
	}
	return sum
}
