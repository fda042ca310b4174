package cascade

import (
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/mlp"
)

// Inputs collects a network's inputs, one column at a time.
type Inputs struct {
	rows    int
	values  []float32
	without string // the group that is left as zeros, to measure what it adds
}

// Add appends columns of a group.
func (c *Inputs) Add(group string, columns ...[]float32) {
	for _, column := range columns {
		start := len(c.values)
		c.values = append(c.values, make([]float32, mlp.RoundUp(c.rows))...)
		if group != c.without {
			copy(c.values[start:], column[:c.rows])
		}
	}
}

// Matrix returns the inputs as a network reads them.
func (c *Inputs) Matrix() mlp.Matrix {
	return mlp.Matrix{Values: c.values, RowStride: 1, ColumnStride: mlp.RoundUp(c.rows)}
}

// Table returns the rows as training data.
func (c *Inputs) Table(targets, weights []float32) *mlp.Table {
	return mlp.NewTable(c.Matrix(), c.columns(), targets, weights)
}

// Pick returns the listed rows.
func (c *Inputs) Pick(rows []int32) *Inputs {
	picked := &Inputs{rows: len(rows)}
	for rest := c.values; len(rest) > 0; rest = rest[mlp.RoundUp(c.rows):] {
		picked.Add("picked", f32.Gather(rest, rows))
	}
	return picked
}

// Concat returns the rows of all parts, which have the same columns.
func Concat(parts []*Inputs) *Inputs {
	joined, columns := &Inputs{}, 0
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

func (c *Inputs) columns() int { return len(c.values) / max(mlp.RoundUp(c.rows), 1) }

// Reset drops all columns, and keeps their memory.
func (c *Inputs) Reset(rows int) { c.rows, c.values = rows, c.values[:0] }
