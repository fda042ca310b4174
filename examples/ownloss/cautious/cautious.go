// Package cautious has a loss that Supercut lacks.
package cautious

import "github.com/supercut-ml/supercut/pkg/losses"

// Loss minds a missed pixel four times as much as a false alarm, and minds
// it more the more of the object is missed.
var Loss = losses.Supermodular("cautious", func(misses, falseAlarms int, size losses.Size) float64 {
	missed := float64(misses)
	return 4*missed + float64(falseAlarms) + 4*missed*missed/float64(max(size.Foreground, 1))
})
