package mlp

import (
	"math"
	"math/rand/v2"
)

// paddedWidth is the room for a row of inputs and a 1, in whole tiles.
func paddedWidth(inputs int) int { return (inputs + TileRows) / TileRows * TileRows }

// batcher yields shuffled batches of standardised rows.
type batcher struct {
	tables       []*Table
	random       *rand.Rand
	order        []rowIndex
	used         int
	mean, scale  []float32   // per column: a standardised input is (x − mean)·scale
	offset, gain [][]float32 // per table and column: it is offset + gain·level
	noise        []float32
	meanWeight   float32

	inputs           []float32
	targets, weights [batch]float32
}

type rowIndex struct{ table, row int32 }

func newBatcher(tables []*Table, columns int, noise float32, random *rand.Rand) *batcher {
	f := &batcher{tables: tables, random: random, inputs: make([]float32, batch*paddedWidth(columns))}
	var total float64
	for k, t := range tables {
		for i, w := range t.weight {
			if w > 0 {
				f.order = append(f.order, rowIndex{int32(k), int32(i)})
				total += float64(w)
			}
		}
	}
	f.meanWeight, f.used = float32(total/float64(max(len(f.order), 1))), len(f.order)
	f.standardise(columns)
	f.noise = make([]float32, 1<<12+columns)
	for i := range f.noise {
		f.noise[i] = noise * 2 * (random.Float32() + random.Float32() + random.Float32() - 1.5)
	}
	return f
}

func (f *batcher) standardise(columns int) {
	const leastDeviation = 0.01 // so that a nearly constant input gets no huge weight
	sums, squares := make([]float64, columns), make([]float64, columns)
	every, count := len(f.order)/20000+1, 1e-9
	for k := 0; k < len(f.order); k += every {
		t := f.tables[f.order[k].table]
		for c, level := range t.row(int(f.order[k].row)) {
			v := float64(t.low[c] + float32(t.step[c]*float32(level)))
			sums[c], squares[c] = sums[c]+v, squares[c]+v*v
		}
		count++
	}
	for c, sum := range sums {
		mean := sum / count
		deviation := math.Sqrt(max(squares[c]/count-float64(mean*mean), 0))
		f.mean, f.scale = append(f.mean, float32(mean)), append(f.scale, float32(1/max(deviation, leastDeviation)))
		if deviation < 1e-5 {
			f.scale[c] = 0 // Nothing can be learnt about this input, so it must have no effect.
		}
	}
	for _, t := range f.tables {
		offset, gain := make([]float32, columns), make([]float32, columns)
		for c, scale := range f.scale {
			offset[c], gain[c] = (t.low[c]-f.mean[c])*scale, t.step[c]*scale
		}
		f.offset, f.gain = append(f.offset, offset), append(f.gain, gain)
	}
}

// next fills inputs, targets and weights.
func (f *batcher) next() {
	columns := len(f.mean)
	for i := range batch {
		if f.used == len(f.order) {
			f.random.Shuffle(len(f.order), func(a, b int) { f.order[a], f.order[b] = f.order[b], f.order[a] })
			f.used = 0
		}
		at := f.order[f.used]
		f.used++
		t, row := f.tables[at.table], f.inputs[i*paddedWidth(columns):][:columns+1]
		offset, gain, noise := f.offset[at.table][:columns], f.gain[at.table][:columns], f.noise[f.random.Uint32()>>20:][:columns]
		for c, level := range t.row(int(at.row))[:columns] {
			row[c] = offset[c] + float32(gain[c]*float32(level)) + noise[c]
		}
		row[columns] = 1
		f.targets[i], f.weights[i] = t.targets[at.row], t.weight[at.row]/f.meanWeight
	}
}

// absorbScaling changes a first layer to take inputs that are not standardised.
func (f *batcher) absorbScaling(first layer) {
	for c, scale := range f.scale {
		row := first.matrix[c*first.units:][:first.units]
		for k := range row {
			row[k] *= scale
			first.bias[k] -= float32(row[k] * f.mean[c])
		}
	}
}
