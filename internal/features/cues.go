package features

import (
	"math"

	"github.com/supercut-ml/supercut/internal/features/mlp"
)

// cues collects a network's inputs, one column at a time.
type cues struct {
	rows    int
	values  []float32
	without string // the group that is left as zeros, to measure what it adds
}

func (c *cues) add(group string, columns ...[]float32) {
	for _, column := range columns {
		start := len(c.values)
		c.values = append(c.values, make([]float32, mlp.RoundUp(c.rows))...)
		if group != c.without {
			copy(c.values[start:], column[:c.rows])
		}
	}
}

func (c *cues) matrix() mlp.Matrix {
	return mlp.Matrix{Values: c.values, RowStride: 1, ColumnStride: mlp.RoundUp(c.rows)}
}

func (c *cues) table(targets, weights []float32) *mlp.Table {
	return mlp.NewTable(c.matrix(), c.columns(), targets, weights)
}

// column returns f(0) to f(n − 1).
func column(n int, f func(i int) float32) []float32 {
	out := make([]float32, n)
	for i := range out {
		out[i] = f(i)
	}
	return out
}

func constant(n int, v float32) []float32 { return column(n, func(int) float32 { return v }) }

func apply(values []float32, f func(float32) float32) []float32 {
	out := make([]float32, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

func combine(a, b []float32, f func(a, b float32) float32) []float32 {
	out := make([]float32, len(a))
	for i, v := range a {
		out[i] = f(v, b[i])
	}
	return out
}

func times(a, b float32) float32 { return a * b }
func minus(a, b float32) float32 { return a - b }

// logs returns log(floor + v), with negative values taken as 0.
func logs(values []float32, floor float32) []float32 {
	out := make([]float32, len(values))
	for i, v := range values {
		out[i] = log(floor + clamp(v, 0, math.MaxFloat32))
	}
	return out
}

// shares returns a/(a + b), drawn towards a half by floor.
func shares(a, b []float32, floor float32) []float32 {
	return combine(a, b, func(a, b float32) float32 { return (a + floor) / (a + b + 2*floor) })
}

func sum(values []float32) float32 {
	var total float64
	for _, v := range values {
		total += float64(v)
	}
	return float32(total)
}

func mean(values []float32) float32 { return sum(values) / float32(max(len(values), 1)) }

// log is the natural logarithm of a positive number, to four digits. Unlike
// math.Log it gives the same bits on every processor.
func log(v float32) float32 {
	bits := math.Float32bits(v)
	m := math.Float32frombits(bits&(1<<23-1) | 127<<23)
	z := (m - 1) / (m + 1)
	return float32(int32(bits>>23)-127)*math.Ln2 + z*(2+z*z*(2.0/3+z*z*0.436))
}

func sqrt(v float32) float32     { return float32(math.Sqrt(float64(v))) }
func abs(v float32) float32      { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
func hypot(x, y float32) float32 { return sqrt(x*x + y*y) }

// pick returns the listed rows.
func (c *cues) pick(rows []int32) *cues {
	picked := &cues{rows: len(rows)}
	for rest := c.values; len(rest) > 0; rest = rest[mlp.RoundUp(c.rows):] {
		picked.add("picked", gatherOne(rest, rows))
	}
	return picked
}

func gatherOne(values []float32, indices []int32) []float32 {
	return column(len(indices), func(k int) float32 { return values[indices[k]] })
}

// joinCues returns the rows of all parts, which have the same columns.
func joinCues(parts []*cues) *cues {
	joined, columns := &cues{}, 0
	for _, part := range parts {
		joined.rows, columns = joined.rows+part.rows, max(columns, part.columns())
	}
	stride, start := mlp.RoundUp(joined.rows), 0
	joined.values = make([]float32, stride*columns)
	for _, part := range parts {
		for k := range part.columns() {
			copy(joined.values[k*stride+start:], part.values[k*mlp.RoundUp(part.rows):][:part.rows])
		}
		start += part.rows
	}
	return joined
}

func (c *cues) columns() int { return len(c.values) / max(mlp.RoundUp(c.rows), 1) }
