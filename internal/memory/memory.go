// Package memory says how much memory this process may use, so that work which
// cannot fit is refused before it freezes the machine.
package memory

import (
	"fmt"
	"math"
	"sync"

	"github.com/dustin/go-humanize"
)

// Unlimited is the limit on a system that does not tell.
const Unlimited = math.MaxInt64

// Limit returns the least of the machine's memory, its container's, and the
// process's own resource limits, in bytes.
var Limit = sync.OnceValue(systemLimit)

// Check refuses a need that is over the limit. Its text follows a subject.
func Check(bytes float64) error {
	if bytes <= float64(Limit()) {
		return nil
	}
	return fmt.Errorf("would need about %s of memory, and this process may use %s",
		humanize.Bytes(uint64(bytes)), humanize.Bytes(uint64(Limit())))
}
