package mlp

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// Table is training rows. Each input takes one byte, spread over its column's range.
type Table struct {
	low, step       []float32 // per column
	targets, weight []float32 // per row
	levels          []uint8   // by rows
}

// NewTable packs the rows of x, which has the given number of columns. A target
// is a probability, and a weight says how much its row counts.
func NewTable(x Matrix, columns int, targets, weights []float32) *Table {
	t := &Table{
		low: make([]float32, columns), step: make([]float32, columns),
		targets: targets, weight: weights, levels: make([]uint8, len(targets)*columns),
	}
	for k := 0; k < columns && len(targets) > 0; k++ {
		column := x.Values[k*x.ColumnStride:]
		low, high := column[0], column[0]
		for i := range targets {
			if v := column[i*x.RowStride]; v < low {
				low = v
			} else if v > high {
				high = v
			}
		}
		t.low[k], t.step[k] = low, max(high-low, 1e-20)/255
		scale := 1 / t.step[k]
		for i := range targets {
			t.levels[i*columns+k] = uint8(float32((column[i*x.RowStride]-low)*scale) + 0.5)
		}
	}
	return t
}

// Columns returns the number of inputs in a row.
func (t *Table) Columns() int { return len(t.low) }

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.targets) }

func (t *Table) row(i int) []uint8 { return t.levels[i*len(t.low):][:len(t.low)] }

// Append appends the table's binary form to data.
func (t *Table) Append(data []byte) []byte {
	data = binary.LittleEndian.AppendUint32(data, uint32(t.Columns()))
	data = binary.LittleEndian.AppendUint32(data, uint32(t.Rows()))
	for _, v := range slices.Concat(t.low, t.step, t.targets, t.weight) {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
	}
	return append(data, t.levels...)
}

// ParseTable reads the output of Append, and keeps data.
func ParseTable(data []byte) (*Table, error) {
	errDamaged := errors.New("the table of training rows is damaged")
	if len(data) < 8 {
		return nil, errDamaged
	}
	columns, rows := uint64(binary.LittleEndian.Uint32(data)), uint64(binary.LittleEndian.Uint32(data[4:]))
	if data = data[8:]; columns > maxWidth || uint64(len(data)) != 8*(columns+rows)+columns*rows {
		return nil, errDamaged
	}
	values := make([]float32, 2*(columns+rows))
	for i := range values {
		values[i] = math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:]))
		if v := float64(values[i]); math.IsNaN(v) || math.Abs(v) > 1e12 {
			return nil, errDamaged
		}
	}
	perRow := values[2*columns:]
	return &Table{values[:columns], values[columns : 2*columns], perRow[:rows], perRow[rows:], data[4*len(values):]}, nil
}
