package memory

import (
	"math"
	"runtime"
	"runtime/debug"
	"sync"
)

// Floor is the ballast: a part of the heap that PrepareHeap keeps and never touches. It
// takes no real memory, and spares a small heap a collection for each image.
const Floor = 96 << 20

// SmallFloor is the ballast of a process that holds no images.
const SmallFloor = 16 << 20

const piece = 8 << 20

var (
	prepare sync.Once
	floor   []byte
)

// PrepareHeap asks for the heap's next bytes to come in huge pages. In a virtual
// machine, faulting them in 4 kB at a time takes longer than reading the images,
// and no less long on two threads. Only its first call counts.
func PrepareHeap(bytes, ballast int64) {
	prepare.Do(func() {
		if Limit() < 2<<30 { // a tight limit may count untouched addresses too
			return
		}
		defer debug.SetGCPercent(debug.SetGCPercent(-1))
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
		// In pieces, since Go zeroes all of an allocation that reuses any memory.
		pieces := make([][]byte, min(bytes, 512<<20)/piece)
		for i := range pieces {
			pieces[i] = make([]byte, piece)
			PreferHugePages(pieces[i])
		}
		floor = make([]byte, ballast)
		clear(pieces)
		runtime.GC() // which frees their addresses for use, with the hint still on them
		runtime.KeepAlive(floor)
	})
}
