package raster

import (
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
)

// axis is one axis of a stored array. Its role is 'x', 'y', 'z' or 'c', for channels.
type axis struct {
	role byte
	size int
}

// axisList has an array's axes, from the one that varies fastest. Axes that share a
// role count as one, in that order.
type axisList []axis

// size multiplies the axes that have one of the roles, and stops short of overflow.
func (l axisList) size(roles string) int {
	product := 1.0
	for _, a := range l {
		if strings.IndexByte(roles, a.role) >= 0 {
			product *= float64(max(0, a.size))
		}
	}
	return int(min(product, 1<<53))
}

func (l axisList) shape() grid.Shape {
	return grid.Shape{Width: l.size("x"), Height: l.size("y"), Depth: l.size("z")}
}

// position returns where along a role the array's index-th element lies.
func (l axisList) position(role byte, index int) (at int) {
	scale := 1
	for _, a := range l {
		if a.role == role {
			at, scale = at+index%a.size*scale, scale*a.size
		}
		index /= a.size
	}
	return at
}

// unfold deals an array's values into channels, which may share them. The axes of
// space must come in the order x, y, z, with channels anywhere among them.
func (l axisList) unfold(values []float32) [][]float32 {
	count, n := l.size("c"), l.size("xyz")
	run := 1 // how many values in a row belong to one channel
	for _, a := range l {
		if a.role == 'c' && a.size > 1 {
			break
		}
		run *= a.size
	}
	if run == n {
		channels := make([][]float32, count)
		for c := range channels {
			channels[c] = values[c*n : (c+1)*n : (c+1)*n]
		}
		return channels
	}
	channels, filled := newChannels(count, n), make([]int, count)
	for at := 0; at < len(values); at += run {
		c := l.position('c', at)
		filled[c] += copy(channels[c][filled[c]:], values[at:at+run])
	}
	return channels
}
