package cuttingplane

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// The examples are worked on in parts. The parts depend on their number alone,
// and sums over parts are taken in order, so threads change no result.
const (
	smallestPart = 512
	mostParts    = 64
)

func partsOf(examples int) int { return min(max(examples/smallestPart, 1), mostParts) }

// eachPart calls do with each part's number and range of examples, on all cores.
func eachPart(examples int, do func(part, from, to int)) {
	parts := partsOf(examples)
	var next atomic.Int64
	work := func() {
		for k := int(next.Add(1)) - 1; k < parts; k = int(next.Add(1)) - 1 {
			do(k, k*examples/parts, (k+1)*examples/parts)
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), parts) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}

// sumOver returns the sum of a term for each example.
func sumOver(examples int, term func(i int) float64) (total float64) {
	sums := make([]float64, partsOf(examples))
	eachPart(examples, func(part, from, to int) {
		sum := 0.0
		for i := from; i < to; i++ {
			sum += term(i)
		}
		sums[part] = sum
	})
	for _, sum := range sums {
		total += sum
	}
	return total
}
